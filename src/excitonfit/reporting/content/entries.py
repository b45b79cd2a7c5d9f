"""The lines of a summary's tables, with their numbers rounded to their errors."""

from dataclasses import dataclass

from excitonfit.common.messages import listing
from excitonfit.common.rounding import plus_minus, rounded
from excitonfit.data.measurements import Row
from excitonfit.inference.model.quantities import Quantity


@dataclass(frozen=True)
class Entry:
    """One line of the table of results."""

    name: str
    quantity: Quantity
    published: tuple[tuple[float, float | None, str], ...] = ()  # value, error, origin

    def number(self, value: float) -> str:
        """Round a value of this quantity to its error."""
        return rounded(value, self.quantity.error or 0.0)

    @property
    def value(self) -> str:
        return "" if self.quantity.value is None else self.number(self.quantity.value)

    @property
    def errors(self) -> tuple[str, ...]:
        """Nothing, one symmetric error, or the errors upwards and downwards."""
        value, error, interval = self.quantity.value, self.quantity.error, self.quantity.interval68
        if value is None or not error:
            return ()
        # A difference of under a tenth between the two sides means nothing to a reader.
        if interval is None or abs(sum(interval) - 2 * value) < error / 10:
            return (self.number(error),)
        return self.number(interval[1] - value), self.number(value - interval[0])

    @property
    def text(self) -> str:
        """``4.21 ± 0.49``, ``0.52 +0.32 -0.13``, a fixed value, or nothing."""
        signs = ["± "] if len(self.errors) == 1 else ["+", "-"]
        return " ".join([self.value, *map(str.__add__, signs, self.errors)])

    @property
    def intervals(self) -> tuple[tuple[float, float], ...]:
        """The 68 and 95 % intervals; after least squares, those of a normal distribution."""
        value, error = self.quantity.value, self.quantity.error
        if value is None or not error:
            return ()
        if self.quantity.interval68 and self.quantity.interval95:
            return self.quantity.interval68, self.quantity.interval95
        return tuple((value - k * error, value + k * error) for k in (1.0, 1.96))

    @property
    def spans(self) -> list[str]:
        """The two intervals in words, blank where there are none."""
        return [" to ".join(map(self.number, ends)) for ends in self.intervals] or ["", ""]

    @property
    def note(self) -> str:
        """The status, and what the value rests on."""
        if self.quantity.rests_on:
            return f"determined, given {listing(self.quantity.rests_on)}"
        return self.quantity.status

    @property
    def comparisons(self) -> list[str]:
        return [
            f"{value:g}{f' ± {error:g}' if error else ''} ({origin})"
            for value, error, origin in self.published
        ]


@dataclass(frozen=True)
class Residual:
    """One row against the best fit. `error` includes the scatter."""

    file: int
    row: Row
    model: float
    error: float

    @property
    def misfit(self) -> float:
        return self.row.value - self.model

    @property
    def cells(self) -> list[str]:
        """The measured value, the model's, the unit and the pull, as text."""
        return [
            plus_minus(self.row.value, self.error),
            rounded(self.model, self.error),
            self.row.unit,
            f"{self.misfit / self.error:+z.1f}",
        ]
