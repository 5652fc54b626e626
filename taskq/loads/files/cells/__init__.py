"""Text to numbers, dates and times. Start at `kinds`, which says what a cell holds.

`decimals`, `calendar_dates` and `clock_times` parse cells; `vocabulary` and `unit_names` list the
known words.
"""
