"""The sets of allowed actions, a file each. Start with `base`, which says what a set must do.

- `budget`: a fixed total, with limits on each slot. This is the paper's set.
- `charger`: each slot is off, or between a least and a most.
- `battery`: limits on the power and on the state of charge.
"""
