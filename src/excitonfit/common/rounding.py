"""Numbers rounded to their errors."""

import math


def decimals(error: float) -> int:
    """Return the decimal place that keeps two significant digits of `error`."""
    return 1 - math.floor(math.log10(float(f"{error:.1e}")))


def rounded(value: float, error: float) -> str:
    """Write `value` to the precision that `error` supports; with no error, to six digits."""
    if not 0 < error < math.inf:
        return f"{value:.6g}"
    return to_places(value, decimals(error))


def to_places(value: float, places: int) -> str:
    """Write `value` to this decimal place, which is negative for tens and hundreds."""
    return f"{round(value, places):z.{max(places, 0)}f}"


def shared_decimals(statistical: float, systematic: float) -> int:
    """Return the decimal place for a value with both errors, of which one at least is above zero.

    The larger keeps two digits. A smaller statistical error stays legible, since results compare by
    it: with one digit, or with two where one would be too coarse, as for 0.014.
    """
    places = decimals(max(statistical, systematic))
    if statistical > 0:
        own = decimals(statistical)
        places = max(places, own - (round(statistical * 10**own) >= 30))
    return places


def plus_minus(value: float, error: float) -> str:
    """Write ``4.21 ± 0.49``."""
    return f"{rounded(value, error)} ± {rounded(error, error)}"
