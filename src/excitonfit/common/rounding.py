"""Numbers rounded to their errors."""

import math


def decimals(error: float) -> int:
    """Return the decimal place that keeps two significant digits of `error`."""
    return 1 - math.floor(math.log10(float(f"{error:.1e}")))


def rounded(value: float, error: float) -> str:
    """Write `value` to the precision that `error` supports; with no error, to six digits."""
    if not 0 < error < math.inf:
        return f"{value:.6g}"
    places = decimals(error)
    return f"{round(value, places):z.{max(places, 0)}f}"


def plus_minus(value: float, error: float) -> str:
    """Write ``4.21 ± 0.49``."""
    return f"{rounded(value, error)} ± {rounded(error, error)}"
