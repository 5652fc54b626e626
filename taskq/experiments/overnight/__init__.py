"""What ``13_overnight_charging`` needs beside its argument, which is in the notebook.

Start with `window`, the hours for which the car is plugged in. `nights` cuts each home's readings
to those hours, `scores` compares schemes on them, and `export` and `ocpp` write for a charger.
"""
