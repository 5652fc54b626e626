"""The comparison of designs, and sweeps over many comparisons."""
