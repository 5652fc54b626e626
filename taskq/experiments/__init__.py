"""The comparison of designs, sweeps over many comparisons, and charging profiles."""
