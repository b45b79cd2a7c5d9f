"""A finished run, and the file that keeps it."""
