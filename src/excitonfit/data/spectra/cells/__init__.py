"""From any sheet of cells to recordings, by way of labelled blocks of numbers."""
