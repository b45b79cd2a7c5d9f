"""Lines of cells, and messages that say where in them something is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.data.vocabulary.state_names import parse_state
from excitonfit.data.vocabulary.unit_table import parse_quantity

BLANKS = " "


class SheetLine(NamedTuple):
    """A line that is not empty. The cells of a comment are those after its marker."""

    place: str
    cells: list[str]
    text: str
    comment: bool = False

    def cell(self, column: int) -> str:
        """Return a cell, which is empty beyond the end of the line."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    """What a source holds, and the notices that reading it has raised so far.

    `title` is the name of a worksheet. `bulk` holds rows of plain numbers that were not made into
    lines, under the place of the line that they follow, and `decimal_mark` is a comma if
    the rows show it to be one.
    """

    source: str
    lines: list[SheetLine] = field(default_factory=list)
    separator: str = "\t"
    notices: list[Notice] = field(default_factory=list)
    title: str = ""
    bulk: dict[str, Floats] = field(default_factory=dict)
    decimal_mark: str = ""

    def error(self, message: str, code: str = "", *, at: str = "") -> InputError:
        """Return an error about the whole source, or about a place such as ``line 7``."""
        return InputError(self._located(at, message), code)

    def note(self, code: str, message: str, *, at: Iterable[str] = ("",)) -> None:
        """Add one warning about the whole source, or about the places `at` if there are any."""
        if distinct := list(dict.fromkeys(at)):
            notice = Notice(code, self._located(few(distinct), message))
            if notice not in self.notices:
                self.notices.append(notice)

    def rows_in(self, line: SheetLine) -> int:
        """Return how many rows a line stands for, with the bulk that follows it."""
        return 1 + len(self.bulk.get(line.place, ()))

    def check_size(self, count: int, limit: int, what: str) -> None:
        """Refuse a source that is past one of the limits."""
        if count > limit:
            raise self.error(
                f"it has more than {limit:,} {what}, the limit. Export only what is to be fitted."
            )

    def _located(self, place: str, message: str) -> str:
        return f"{self.source}, {place}: {message}" if place else f"{self.source}: {message}"


def few(items: Sequence[str], most: int = 4) -> str:
    """List the first items, and count the rest."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return listing(items)


def quoted(text: str) -> str:
    """Quote users' text for a message, shortened and with control characters escaped."""
    return repr(text if len(text) <= 50 else text[:47] + "...")


def column_name(column: int, heading: str) -> str:
    """Name a column in a message, by its number from 1 and its heading."""
    return f"{column + 1} ({quoted(heading)})" if heading else str(column + 1)


def trimmed(cells: Iterable[str]) -> list[str]:
    """Strip the cells, and drop the empty ones at the end."""
    result = [cell.strip() for cell in cells]
    while result and not result[-1]:
        result.pop()
    return result


def is_number(cell: str) -> bool:
    """Tell whether a cell holds a number, with a known unit or none."""
    return cell.replace(".", "", 1).isdecimal() or parse_quantity(cell) is not None


def is_datum(cell: str) -> bool:
    """Tell whether a cell holds a number or a state."""
    return is_number(cell) or parse_state(cell) is not None


def looks_like_data(cells: Sequence[str]) -> bool:
    """Tell whether a line begins like a row: with a number, and a state or another number."""
    first = [cell for cell in cells if cell][:12]
    return any(map(is_number, first)) and sum(map(is_datum, first)) >= 2
