"""The lines in each spectrum, without their names, for many spectra at once."""
