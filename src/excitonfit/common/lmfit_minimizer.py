"""lmfit's minimiser without its own error estimates, which are never used."""

from collections.abc import Callable
from typing import Any

import lmfit
import numpy as np

from excitonfit.common.array_types import Floats


class _Minimizer(lmfit.Minimizer):
    def _calculate_uncertainties_correlations(self) -> None:
        """Skip the step that warns of a singular covariance.

        Silencing it would take `warnings.catch_warnings`, which changes the filters of every
        thread, and can leave them changed. A test pins this method's name.
        """


def minimize(
    residuals: Callable[[lmfit.Parameters], Floats], start: lmfit.Parameters, **options: Any
) -> lmfit.minimizer.MinimizerResult:
    """Run lmfit's ``least_squares`` with these options. It is safe in threads."""
    with np.errstate(all="ignore"):
        return _Minimizer(residuals, start).least_squares(start, **options)
