"""A table to readings. Start at `row_per_reading` or `row_per_day`, the two layouts.

`date_columns`, `time_columns`, `slot_columns`, `slot_edges` and `zones` find when each number was
measured, and `stated_units` in what unit. `row_selection` picks the rows. `series_checks` and
`running_totals` refuse what is not one series of loads.
"""
