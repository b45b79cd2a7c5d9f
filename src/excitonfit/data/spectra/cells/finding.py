"""Any sheet of cells as labelled blocks, each with its points running down the rows."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from excitonfit.data.conditions import (
    Mention,
    mentions,
    mentions_in_line,
)
from excitonfit.data.sheet import Line, Sheet
from excitonfit.data.spectra.cells.block import (
    FEWEST_POINTS,
    Block,
    read_rows,
)
from excitonfit.data.spectra.cells.extent import (
    check_widths,
    find_runs,
    first_numeric_column,
    resembles_row,
)
from excitonfit.data.spectra.cells.top import split_top
from excitonfit.data.spectra.cells.turning import turned_block
from excitonfit.data.text.header import line_text
from excitonfit.data.vocabulary.numerals import parse_number


@dataclass
class _Part:
    """The other lines since the run before, the headings of a run, and its rows."""

    above: list[Line]
    headings: list[Line]
    rows: list[Line]


def find_blocks(sheet: Sheet, points: int | None = None) -> tuple[list[Block], list[Line]]:
    """Return the blocks and the lines around them. An axis that is given apart has `points`."""
    if turned := turned_block(sheet, points):
        block, around = turned
        return [replace(block, mentions=_mentions(sheet, around))], around
    anchor = first_numeric_column(sheet)
    runs = find_runs(sheet, anchor)
    if not runs:
        raise sheet.error(
            "",
            f"found no spectrum, which has {FEWEST_POINTS} or more lines with a wavelength or an "
            "energy and then a signal, or the like in rows. If the axis has a file of its own, "
            "give that with --axis.",
            "needs-axis",
        )
    ends = [0, *(run.stop for run in runs)]
    parts = [_part(sheet, end, run, anchor) for end, run in zip(ends, runs, strict=False)]
    below = sheet.lines[ends[-1] :]
    inside = [sheet.lines[index] for run in runs for index in run if sheet.lines[index].comment]
    around = [line for part in parts for line in part.above] + below + inside
    _note_strays(sheet, parts, around)
    stated = _stated(sheet, [part.above for part in parts], below + inside)
    if steps := _bare_steps(parts):
        stated = [
            (*own, Mention("step", step, "")) for own, step in zip(stated, steps, strict=True)
        ]
    for before, part in pairwise(parts):
        if not part.headings and len(part.rows[0].cells) == len(before.rows[0].cells):
            part.headings = before.headings
    kept = [(parts[0], stated[0])]
    for part, own in zip(parts[1:], stated[1:], strict=True):
        afresh = part.above and part.rows[0].cell(anchor) == kept[-1][0].rows[0].cell(anchor)
        if _likeness(part, own) == _likeness(*kept[-1]) and not afresh:  # a further window
            kept[-1][0].rows += part.rows
        else:
            kept.append((part, own))
    return [_block(sheet, part, own, titled=len(kept) > 1) for part, own in kept], around


def _bare_steps(parts: list[_Part]) -> list[float]:
    """Return the numbers that stand alone above the runs, if each has one and they differ."""
    titles = [part.above[-1].cells if part.above else [] for part in parts]
    numbers = [parse_number(cells[0]) for cells in titles if len(cells) == 1]
    steps = [number.value for number in numbers if number and not number.unit]
    return steps if len(steps) == len(parts) and len(set(steps)) > 1 else []


def _likeness(part: _Part, stated: tuple[Mention, ...]) -> object:
    conditions = {(mention.name, mention.value) for mention in stated}
    return conditions, [line.cells for line in part.headings], len(part.rows[0].cells)


def _part(sheet: Sheet, start: int, run: range, anchor: int) -> _Part:
    rows = [line for line in sheet.lines[run.start : run.stop] if not line.comment]
    return _Part(*split_top(sheet, sheet.lines[start : run.start], rows, anchor))


def _block(sheet: Sheet, part: _Part, stated: tuple[Mention, ...], *, titled: bool) -> Block:
    check_widths(sheet, part.rows, max((len(line.cells) for line in part.headings), default=0))
    title = line_text(part.above[-1], sheet.separator) if titled and part.above else ""
    headings = [line.cells for line in part.headings]
    return replace(read_rows(sheet, part.rows), headings=headings, title=title, mentions=stated)


def _note_strays(sheet: Sheet, parts: list[_Part], around: list[Line]) -> None:
    """Name what looks like a row and was not read."""
    width = len(parts[0].rows[0].cells)
    between = [line for part in parts[1:] for line in part.above if not line.comment]
    # Between two runs, any line of their width that ends in a number may be a damaged row.
    damaged = [line._replace(cells=["0", *line.cells[1:]]) for line in between]
    damaged = [line for line in damaged if not re.search("[:=]", line.text)]
    strays = [line for line in around + damaged if not mentions(line.text)]
    sheet.note(
        "skipped-line",
        (line.place for line in strays if resembles_row(line, width)),
        "these numbers stand apart from the spectrum, and were not read as points of it.",
    )


def _mentions(sheet: Sheet, lines: list[Line]) -> tuple[Mention, ...]:
    texts = (line_text(line, sheet.separator) for line in lines)
    return tuple(mention for text in texts for mention in mentions_in_line(text))


def _stated(sheet: Sheet, gaps: list[list[Line]], below: list[Line]) -> list[tuple[Mention, ...]]:
    """Give each run the conditions above it, or below it where the runs have footers."""
    found = [_mentions(sheet, lines) for lines in (*gaps, below)]
    first, second, last = ({one.name for one in found[at]} for at in (0, 1, -1))
    footers = (last & second) - first if len(gaps) > 1 else last
    stated: list[tuple[Mention, ...]] = []
    for above, under in pairwise(found):
        own = [one for one in above if one.name not in footers or len(gaps) == 1]
        own += [one for one in under if one.name in footers]
        # What a title leaves unsaid still holds from the titles before it, or from the footer.
        earlier = stated[-1] if stated else [one for one in found[-1] if one.name not in second]
        named = {one.name for one in own}
        stated.append((*own, *(one for one in earlier if one.name not in named)))
    return stated
