"""The mathematics, on NumPy and SciPy. Start with `scheduling`.

- `scheduling`: §4.2 and after. The problem, water-filling, designs and quantizers.
- `curvature`: Props. 1 to 4. Designed sources, GOQ and Gaussian sources.
- `limits`: what no design beats. Exact optima, rate–distortion and lower bounds.
- `lloyd`: the one Lloyd loop, with its starts, its refinement and its kernels.
- `numerics`: descent, finite differences and dynamic programming.
- `arguments`: the checks on arguments that all of these share.
"""
