"""From lines of cells to the axis and the traces of a spectrum."""
