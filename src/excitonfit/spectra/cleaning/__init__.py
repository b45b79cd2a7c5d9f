"""From a spectrum as it was read to traces with their noise."""
