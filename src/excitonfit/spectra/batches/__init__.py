"""The quick way to find and fit lines: in many spectra at once, for scans and sweeps."""
