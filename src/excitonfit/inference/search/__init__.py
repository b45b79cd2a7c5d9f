"""The best fit, found without starting values."""
