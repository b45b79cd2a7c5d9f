"""From cells or arrays to spectra with their conditions."""
