"""The forward models. NumPy and SciPy only."""
