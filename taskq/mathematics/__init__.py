"""Water-filling, Lloyd iterations, exact optima and rate–distortion, on NumPy and SciPy."""
