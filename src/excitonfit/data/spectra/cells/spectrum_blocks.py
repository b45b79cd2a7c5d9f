"""Finding the blocks of numbers in a sheet of spectra, each with its headings and its title."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from excitonfit.data.blocks import TitledBlock, split_blocks
from excitonfit.data.sheet import BLANKS, Sheet, SheetLine, is_number
from excitonfit.data.spectra.cells.heading_lines import resembles_row, split_top, usual_width
from excitonfit.data.spectra.cells.number_block import (
    FEWEST_POINTS,
    NOT_FINITE,
    Block,
    is_bare_number,
    read_rows,
)
from excitonfit.data.spectra.cells.spectra_in_rows import turned_block
from excitonfit.data.text.header_lines import line_text
from excitonfit.data.vocabulary.conditions_in_names_and_headers import (
    Mention,
    mentions,
    mentions_in_lines,
    states_a_condition,
)
from excitonfit.data.vocabulary.numerals import is_missing, parse_number

_SAMPLE = 200


def find_blocks(sheet: Sheet, points: int | None = None) -> tuple[list[Block], list[SheetLine]]:
    """Return the blocks and the lines around them. An axis that is given apart has `points`."""
    if turned := turned_block(sheet, points):
        block, around = turned
        return [replace(block, mentions=_in_lines(sheet, around))], around
    parts, around = split_blocks(sheet, _SpectrumRules(sheet))
    if not parts:
        raise sheet.error(
            f"found no spectrum, which has {FEWEST_POINTS} or more lines with a wavelength or an "
            "energy and then a signal, or the like in rows. If the axis has a file of its own, "
            "give that with --axis.",
            "needs-axis",
        )
    _note_strays(sheet, parts, around)
    for part, step in zip(parts, _bare_steps(parts), strict=False):
        part.mentions += (Mention("step", step, ""),)
    return [_block(sheet, part, titled=len(parts) > 1) for part in parts], around


class _SpectrumRules:
    """A row of a spectrum has a number in the column in which most lines have their first."""

    fewest_rows = FEWEST_POINTS

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.anchor = _first_numeric_column(sheet)
        self.titles = _lone_numbers(sheet.lines)

    def is_row(self, index: int, *, after_row: bool) -> bool:
        line = self.sheet.lines[index]
        cell, following = line.cell(self.anchor), line.cell(self.anchor + 1)
        wordy = following[:1].isalpha() and not is_bare_number(line.cells[-1])
        if index in self.titles or (wordy and states_a_condition(f"{cell} {following}")):
            return False  # blanks may have split a title such as "4 T"
        if is_bare_number(cell) or NOT_FINITE.fullmatch(cell):
            return True
        # Some columns may outlast the first.
        return after_row and is_missing(cell) and sum(map(is_bare_number, line.cells)) > 1

    def is_damaged(self, line: SheetLine, next_row: SheetLine) -> bool:
        filled = [cell for cell in line.cells if not is_missing(cell)]
        if is_missing(line.cell(self.anchor)) and all(map(is_bare_number, filled)):
            return True
        stated = any(one.sure or one.name == "frame" for one in mentions(line.text))
        return resembles_row(line, len(next_row.cells)) and not stated

    def with_headings(self, above: list[SheetLine], rows: list[SheetLine]) -> TitledBlock:
        return split_top(self.sheet, above, rows, self.anchor)

    def read_titles(self, lines: list[SheetLine]) -> tuple[Mention, ...]:
        return _in_lines(self.sheet, lines)

    def shares_columns(self, block: TitledBlock, before: TitledBlock) -> bool:
        return len(block.rows[0].cells) == len(before.rows[0].cells)

    def starts_afresh(self, block: TitledBlock, before: TitledBlock) -> bool:
        """Tell a new spectrum, whose axis starts again, from a further window of the last one."""
        same_start = block.rows[0].cell(self.anchor) == before.rows[0].cell(self.anchor)
        return bool(block.above) and same_start


def _in_lines(sheet: Sheet, lines: list[SheetLine]) -> tuple[Mention, ...]:
    return mentions_in_lines(line_text(line, sheet.separator) for line in lines)


def _first_numeric_column(sheet: Sheet) -> int:
    """Return the column in which most rows have their first number."""
    lines = [line for line in sheet.lines if not line.comment]
    stride = len(lines) // _SAMPLE + 1
    several: Counter[int] = Counter()
    single = 0
    for index, line in enumerate(lines):
        if size := stride * (index % stride == 0) + sheet.rows_in(line) - 1:
            numeric = [at for at, cell in enumerate(line.cells[:12]) if is_bare_number(cell)]
            several.update({numeric[0]: size} if len(numeric) > 1 else {})
            single += size * (numeric == [0])
    return several.most_common(1)[0][0] if several.total() > single else 0


def _lone_numbers(lines: list[SheetLine]) -> set[int]:
    """Return the lines of one number after each of which the same axis starts afresh."""
    plain = (index for index, line in enumerate(lines) if not line.comment)
    starts = {
        at: lines[below].cells[0]
        for at, below in pairwise(plain)
        if len(lines[at].cells) == 1 < len(lines[below].cells)
        and is_bare_number(lines[at].cells[0])
    }
    return set(starts) if len(starts) > len(set(starts.values())) == 1 else set()


def _bare_steps(parts: list[TitledBlock]) -> list[float]:
    """Return the numbers that stand alone above the runs, if each has one and they differ."""
    titles = [part.above[-1].cells if part.above else [] for part in parts]
    numbers = [parse_number(cells[0]) for cells in titles if len(cells) == 1]
    steps = [number.value for number in numbers if number and not number.unit]
    return steps if len(steps) == len(parts) and len(set(steps)) > 1 else []


def _block(sheet: Sheet, part: TitledBlock, *, titled: bool) -> Block:
    _check_widths(sheet, part.rows, max((len(line.cells) for line in part.headings), default=0))
    title = line_text(part.above[-1], sheet.separator) if titled and part.above else ""
    headings = [line.cells for line in part.headings]
    return replace(
        read_rows(sheet, part.rows), headings=headings, title=title, mentions=part.mentions
    )


def _note_strays(sheet: Sheet, parts: list[TitledBlock], around: list[SheetLine]) -> None:
    """Name what looks like a row and was not read."""
    width = len(parts[0].rows[0].cells)
    between = [line for part in parts[1:] for line in part.above if not line.comment]
    # Between two runs, any line of their width that ends in a number may be a damaged row.
    damaged = [line._replace(cells=["0", *line.cells[1:]]) for line in between]
    damaged = [line for line in damaged if not re.search("[:=]", line.text)]
    strays = [line for line in around + damaged if not mentions(line.text)]
    sheet.note(
        "skipped-line",
        "these numbers stand apart from the spectrum, and were not read as points of it.",
        at=(line.place for line in strays if resembles_row(line, width)),
    )


def _check_widths(sheet: Sheet, rows: list[SheetLine], headed: int) -> None:
    """Refuse a row whose cells may have slipped. Headings vouch for `headed` columns."""
    usual = usual_width(sheet, rows)
    widest = usual if sheet.separator == BLANKS else max(usual, headed)
    for row in rows:
        extra = len(row.cells) > widest and any(map(is_number, row.cells[widest:]))
        short = sheet.separator == BLANKS and 1 < len(row.cells) < usual
        if short or (extra and sheet.separator in (BLANKS, ",")):
            raise sheet.error(
                f"there are {len(row.cells)} cells where most lines have {usual}. Write NaN in "
                "empty cells, and with decimal commas separate the cells by semicolons or tabs.",
                at=row.place,
            )
