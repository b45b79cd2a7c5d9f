"""Measured rows, the files they come in, and the bundled datasets."""
