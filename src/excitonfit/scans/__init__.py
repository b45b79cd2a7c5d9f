"""Many spectra: measuring their lines, following them from step to step, and the result."""
