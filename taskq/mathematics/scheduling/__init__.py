"""The scheduling problem of §4.2, and its quantizers. Start with `problem`, then `design`.

Problems, which all answer the calls in `base`:

- `actions`: the sets of allowed actions. `problem`: such a set with the quadratic cost.
- `affine`: the reader's own cost and oracle. `goals`, `goal_problem`: any convex cost on a budget.
- `posing`: one of these from a function's arguments. `water_filling`: its oracle and its loss.

Designs, which all begin and end in `start_up`:

- `design`, with `methods` and `affine_rule`: Prop. 5 and its two baselines, over any link.
- `task_lloyd`, with `cell_solver`: the general iteration, for a goal.
- `goq_design`, with `goq_matrices`: GOQ. `precoding`: encoders that see a few features only.

What they return:

- `quantizer`, with its `encoders`, its file in `saving`, and its former classes in `released`.
- `channels`, `link_numbering`: noisy channels, and good indices for them.
- `slot_names`: matching a table's columns to the slots.
"""
