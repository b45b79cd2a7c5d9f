"""From lines of cells to the checked rows of a peak table."""
