"""From cells to a peak table."""
