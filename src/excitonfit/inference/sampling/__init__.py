"""The posterior, drawn with emcee."""
