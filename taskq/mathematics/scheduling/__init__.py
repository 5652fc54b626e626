"""The scheduling problem of §4.2, and its quantizers. Start with `design`, then `methods`.

Problems, which all answer the calls in `base`, and which `make_problem` builds:

- `problem`: the quadratic cost, on one of the sets in `actions`.
- `goal_problem`: a cost from `goals` on a convex set, with `cell_solver` and `mean_rule`.
- `affine`: the reader's own cost and oracle, with `affine_rule`.

Designs, which all begin with the `training` set:

- `design`: Prop. 5 and its two baselines, which are written out in `methods`.
- `task_lloyd`: the general iteration, for a goal.
- `goq_design`: GOQ.
- `precoding`: encoders that see a few features only.

They return a `quantizer`, which has one of the `encoders`, and whose file is described in `saving`.
`water_filling` offers any problem's oracle and loss as plain functions.
"""
