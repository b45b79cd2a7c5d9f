"""The lines of a summary's tables, with their numbers rounded to their errors."""

from dataclasses import dataclass

from excitonfit.common.messages import listing
from excitonfit.common.rounding import decimals, plus_minus, rounded, shared_decimals, to_places
from excitonfit.data.measurements import Row
from excitonfit.inference.model.quantities import Quantity

# The sources of systematic error: in a sentence, and in a narrow column.
SOURCE_NAMES = {
    "nonparabolic": ("non-parabolic bands", "bands"),
    "thickness": ("layer thickness", "thickness"),
    "field-scale": ("field scale", "field scale"),
    "energy-offset": ("energy calibration", "calibration"),
    "surroundings": ("surroundings", "surroundings"),
}


@dataclass(frozen=True)
class TableEntry:
    """One line of the table of results."""

    name: str
    quantity: Quantity
    published: tuple[tuple[float, float | None, str], ...] = ()  # value, error, origin
    quotable: bool = True

    @property
    def stem(self) -> str:
        """The name without its file."""
        return self.name.partition("[")[0]

    def number(self, value: float) -> str:
        """Round a value of this quantity to its errors."""
        errors = self.quantity.error or 0.0, self.quantity.systematic or 0.0
        return to_places(value, shared_decimals(*errors)) if any(errors) else f"{value:.6g}"

    @property
    def value(self) -> str:
        return "" if self.quantity.value is None else self.number(self.quantity.value)

    @property
    def errors(self) -> tuple[str, ...]:
        """The statistical error: nothing, a symmetric one, or those upwards and downwards."""
        value, error, interval = self.quantity.value, self.quantity.error, self.quantity.interval68
        if value is None or not error:
            return ("0",) if self.quantity.systematic else ()
        # A difference of under a tenth between the two sides means nothing to a reader.
        if interval is None or abs(sum(interval) - 2 * value) < error / 10:
            return (self.number(error),)
        sides = self.number(interval[1] - value), self.number(value - interval[0])
        return tuple(dict.fromkeys(sides))

    def shift(self, size: float) -> str:
        """Round a systematic error or a part of it, of which no more than two digits are known."""
        error, systematic = self.quantity.error or 0.0, self.quantity.systematic
        if not systematic:
            return self.number(size) if error else "0"
        return to_places(size, min(decimals(systematic), shared_decimals(error, systematic)))

    @property
    def systematic(self) -> str:
        """The systematic error; nothing for a value without errors."""
        size = self.quantity.systematic
        return self.shift(size) if self.errors and size is not None else ""

    @property
    def largest(self) -> str | None:
        """The key of the largest shift, unless all vanish in the rounding."""
        shifts = self.quantity.shifts
        return (
            max(shifts, key=lambda key: abs(shifts[key])) if float(self.systematic or 0) else None
        )

    def source(self, *, brief: bool = False) -> str:
        """Name the largest source of systematic error, if there is one."""
        return SOURCE_NAMES[self.largest][brief] if self.largest else ""

    @property
    def statistical_text(self) -> str:
        """``4.21 ± 0.49``, ``0.52 +0.32 -0.13``, a fixed value, or nothing."""
        signs = ["± "] if len(self.errors) == 1 else ["+", "-"]
        return " ".join([self.value, *map(str.__add__, signs, self.errors)])

    @property
    def text(self) -> str:
        """The value ± the statistical ± the systematic error."""
        return " ± ".join(filter(None, [self.statistical_text, self.systematic]))

    @property
    def statistical_tex(self) -> str:
        """`statistical_text` as TeX math, without dollar signs."""
        if len(self.errors) == 2:
            return "{}^{{+{}}}_{{-{}}}".format(self.value, *self.errors)
        return r" \pm ".join([self.value, *self.errors])

    @property
    def intervals(self) -> tuple[tuple[float, float], ...]:
        """The statistical 68 and 95 % intervals; after least squares, normal ones."""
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
    def is_prediction(self) -> bool:
        """Whether it is the position of a state that was not measured."""
        return self.name.startswith(("peak_", "spacing_"))

    @property
    def status(self) -> str:
        """The status in a word that cannot pass a computed or doubtful value off as measured."""
        if self.quantity.status != "determined":
            return self.quantity.status
        if self.name.startswith(("radius_", "diamagnetic_")):
            return "computed"
        return "predicted" if self.is_prediction else "determined" if self.quotable else "in doubt"

    @property
    def note(self) -> str:
        """The status, and the kinds of prior that the value rests on. The verdict says whose."""
        priors = dict.fromkeys(name.partition("[")[0] for name in self.quantity.rests_on)
        return f"{self.status}, given {listing(priors)}" if priors else self.status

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
