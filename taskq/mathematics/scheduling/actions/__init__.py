"""The sets of allowed actions, a file each. Start with `base`, which says what a set must do.

- `budget`: a fixed total, with limits on each slot. This is the paper's set.
- `water_level`, `water_level_kernel`: the loops of water-filling, in NumPy and in Numba.
- `charger`: each slot is off, or between a least and a most.
- `battery`: limits on the power and on the state of charge.
"""
