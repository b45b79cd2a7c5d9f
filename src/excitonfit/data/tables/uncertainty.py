"""The error of an entry as one standard deviation, however it was written."""

import re
from collections.abc import Sequence

from excitonfit.data.sheet import Line, Sheet
from excitonfit.data.tables.errors import deviations
from excitonfit.data.tables.layout import Table
from excitonfit.data.tables.rewriting import TWO_SIDES
from excitonfit.data.vocabulary.numerals import Number, fold, is_missing

SAME_UNIT = "same"  # of an error that has the unit of its value

_TIGHT = 0.05  # of the value: two numbers closer to it than this are no errors, but limits
_INTERVAL = re.compile(r"[\[(]? ?(\d[\d.,]*?)(?:, |; ?| ?[-–] ?| to |\.\.)(\d[\d.,]*) ?[\])]?")


class ErrorReader:
    """Reads the errors in the rows of one table."""

    def __init__(self, sheet: Sheet, table: Table) -> None:
        self.sheet, self.table = sheet, table
        self.factors = [deviations(label.text) or 1 for label in table.labels]

    def numbers(self, row: Line, columns: Sequence[int]) -> list[Number]:
        """Return the numbers in columns of errors. One cell may hold both ends of an interval."""
        numbers = []
        for column in columns:
            ends = _INTERVAL.fullmatch(row.cell(column)) if self.factors[column] != 1 else None
            for cell in ends.groups() if ends else [row.cell(column)]:
                if not is_missing(cell):
                    part = fold(cell).removeprefix("±") if fold(cell).startswith("±") else cell
                    number = self.table.number(self.sheet, row, column, part)
                    unit = number.unit or self.table.labels[column].unit
                    numbers.append(Number(number.value, unit=unit))
        return numbers

    def error(
        self, row: Line, number: Number, value: int, columns: Sequence[int]
    ) -> tuple[float | None, str]:
        """Return the error and its unit, from beside the number in `value` or from `columns`."""
        error, unit, heading = number.error, number.error_unit or SAME_UNIT, value
        if sides := self.numbers(row, columns):
            if error is not None:
                raise self.sheet.error(
                    row.place,
                    "the error is given both beside the energy and in a column. Keep one.",
                )
            error, unit, heading = sides[0].value, sides[0].unit, columns[0]
        if len(sides) > 1:
            low, high = sorted(side.value for side in sides[:2])
            # Errors of 1 and 2 meV also lie on either side of 1.72 eV.
            own = number.unit or self.table.labels[value].unit or unit
            tight = self.factors[heading] != 1 or high - low < _TIGHT * number.value
            are_ends = number.value / 2 < low <= number.value <= high
            are_ends = are_ends and tight and unit in ("", own)
            error = (high - low) / 2 if are_ends else (abs(low) + abs(high)) / 2
            unit = unit or SAME_UNIT * are_ends
            self._note(TWO_SIDES)
        if error is None:
            return None, unit
        if error <= 0:
            raise self.sheet.error(
                row.place,
                f"the error is {error:g}, but must be above zero. "
                "Give the uncertainty of the value, or leave it empty to assume 1 meV.",
            )
        if self.factors[heading] != 1:
            self._note(
                f"the error in {self.table.name(heading)} was taken as the distance to either "
                f"side, and divided by {self.factors[heading]:.3g} to give one standard deviation."
            )
        return error / self.factors[heading], unit

    def _note(self, message: str) -> None:
        self.sheet.note("converted-errors", [self.table.place], message)
