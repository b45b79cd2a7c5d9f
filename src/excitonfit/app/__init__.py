"""The local page of ``excitonfit app``: a thin face over the public functions."""
