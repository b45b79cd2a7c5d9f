"""Doing the work in chunks: the workers, the progress, and what an interruption leaves."""
