"""Which lines a trace holds."""
