"""What ``13_overnight_charging`` needs beside its argument, which is in the notebook.

`window` is the hours for which the car is plugged in. `nights`, `prices` and `charger` read the
notebook's parameters. `scores` compares the schemes, `findings` and `figures` show the result, and
`export` and `profiles` write the design for a meter and a charger.
"""
