"""Quantizers whose encoder sees only a few linear features of the load. Start with `design`.

- `design`: `design_precoded`, with the two KLT baselines.
- `fixed`: the KLT baseline's method, behind any precoder.
- `training`: the training loads with their cost, which is the paper's or a `Goal`.
- `joint`: the search for precoder, cells and actions together.
- `scores`: the low-rank encoders among which it searches.
"""
