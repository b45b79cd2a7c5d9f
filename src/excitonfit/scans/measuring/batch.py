"""`Recipe` under the name by which scans/running imports it."""

from excitonfit.spectra.cleaning.batch import Recipe

__all__ = ["Recipe"]
