"""Global optima, and lower bounds on the distortion.

- `exhaustive`: the best quantizer of a tiny source, by trying every partition.
- `scalar_optimum`, `two_slots`, `exponential_pair`: global optima of one-dimensional problems.
- `variable_rate`: the entropy-constrained oracle design for two exponential slots.
- `sample_bound`, `k_means_bounds`: `lower_bound`, for any sample of loads.
- `certificate`, `multipliers`, `branch_and_bound`: a lower bound for a symmetric law.
- `oracle_law`: the law of the oracle action for exponential loads, and a quadrature of it.
- `blahut_arimoto`: the rate–distortion function of a finite source.
"""
