"""Keeping lmfit's warnings about its own error estimates, which are never used, from users."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def quiet_lmfit() -> Iterator[None]:
    """Silence what lmfit and its `uncertainties` say about a singular covariance."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
