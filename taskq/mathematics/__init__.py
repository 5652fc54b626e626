"""The mathematics, on NumPy and SciPy. Start with `scheduling`.

- `scheduling`: §4.2 and after. The problem, water-filling, designs and quantizers.
- `links`: noisy channels and priced bits.
- `curvature`: Props. 1 to 4. Designed sources, GOQ and Gaussian sources.
- `limits`: what no design beats. Exact optima, rate–distortion and lower bounds.
- `lloyd`: the one Lloyd loop, with its starts, its refinement and its kernels.
- `numerics`: descent, finite differences, dynamic programming, Numba and threads.
- `arguments`, `slot_names`: the checks on arguments that all of these share.
"""
