"""The energy of each line, and its error."""
