"""What is stated of a number: its value, its value and error, or its range."""

import math
from typing import Literal, NamedTuple


class Stated(NamedTuple):
    """A fixed value, a value with its error, or the two ends of a range."""

    form: Literal["fixed", "normal", "uniform", "free"]
    first: float = 0.0
    second: float = 0.0

    @property
    def centre(self) -> float:
        """The value, or the middle of the range."""
        if self.form == "free":  # which is flat in the logarithm
            return math.sqrt(self.first * self.second)
        return (self.first + self.second) / 2 if self.form == "uniform" else self.first

    def __str__(self) -> str:
        between = {"normal": " ± ", "uniform": " to "}.get(self.form)
        rest = f"{between}{self.second:g}" if between else ""
        return "free" if self.form == "free" else f"{self.first:g}{rest}"
