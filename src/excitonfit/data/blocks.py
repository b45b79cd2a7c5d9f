"""Splitting a sheet into blocks of rows, each with its headings and the conditions in its titles.

Peak tables and spectra differ in what makes a line a row or a heading, which a `BlockRules` says.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Protocol

from excitonfit.data.sheet import Sheet, SheetLine
from excitonfit.data.vocabulary.conditions_in_names_and_headers import Mention


@dataclass
class TitledBlock:
    """The other lines since the block before, the headings, the rows, and their conditions."""

    above: list[SheetLine]
    headings: list[SheetLine]
    rows: list[SheetLine]
    mentions: tuple[Mention, ...] = ()


class BlockRules(Protocol):
    """What the splitter must know of a kind of data. A run of fewer rows is no block."""

    fewest_rows: int

    def is_row(self, index: int, *, after_row: bool) -> bool:
        """Tell whether the line at `index`, which is no comment, is a row."""

    def is_damaged(self, line: SheetLine, next_row: SheetLine) -> bool:
        """Tell whether a line between rows is a damaged one, which does not end the block."""

    def with_headings(self, above: list[SheetLine], rows: list[SheetLine]) -> TitledBlock:
        """Take the headings out of the lines above a run of rows, or out of its first rows."""

    def read_titles(self, lines: list[SheetLine]) -> tuple[Mention, ...]:
        """Return the conditions that lines state for the block beside them."""

    def shares_columns(self, block: TitledBlock, before: TitledBlock) -> bool:
        """Tell whether the headings of the block before can hold for this one."""

    def starts_afresh(self, block: TitledBlock, before: TitledBlock) -> bool:
        """Tell whether a block with the same headings and conditions is another all the same."""


def split_blocks(sheet: Sheet, rules: BlockRules) -> tuple[list[TitledBlock], list[SheetLine]]:
    """Return the blocks, and all lines that are neither rows nor headings."""
    lines, runs = sheet.lines, _runs(sheet, rules)
    if not runs:
        return [], lines
    ends = [0, *(run[-1] + 1 for run in runs)]
    parts = [
        rules.with_headings(lines[end : run[0]], [lines[index] for index in run])
        for end, run in zip(ends, runs, strict=False)
    ]
    inside = [line for run in runs for line in lines[run[0] : run[-1]] if line.comment]
    gaps = [*(part.above for part in parts), lines[ends[-1] :] + inside]
    blocks: list[TitledBlock] = []
    for part, stated in zip(parts, _in_force([*map(rules.read_titles, gaps)]), strict=True):
        part.mentions = stated
        if blocks and rules.shares_columns(part, blocks[-1]):
            part.headings = part.headings or blocks[-1].headings
            is_alike = _likeness(part) == _likeness(blocks[-1])
            if is_alike and not rules.starts_afresh(part, blocks[-1]):
                blocks[-1].rows += part.rows
                continue
        blocks.append(part)
    return blocks, [line for gap in gaps for line in gap]


def _runs(sheet: Sheet, rules: BlockRules) -> list[list[int]]:
    """Return the long runs of rows as indices of lines, with any damaged rows in them."""
    lines = sheet.lines
    is_row: dict[int, bool] = {}
    for index, line in enumerate(lines):
        if not line.comment:
            is_row[index] = rules.is_row(index, after_row=is_row.get(index - 1, False))
    joined: list[list[list[int]]] = []  # of each run: rows, damaged rows, rows and so on
    gap: list[int] = []
    for are_rows, group in groupby(is_row, is_row.__getitem__):
        indices = list(group)
        if not are_rows:
            gap = indices
        elif joined and all(rules.is_damaged(lines[at], lines[indices[0]]) for at in gap):
            joined[-1] += [gap, indices]
        else:
            joined.append([indices])
    return [
        run
        for parts in joined
        if any(_is_long(sheet, part, rules.fewest_rows) for part in parts[::2])
        for run in _cut_at_comments(sheet, [at for part in parts for at in part], rules.fewest_rows)
    ]


def _is_long(sheet: Sheet, indices: list[int], fewest: int) -> bool:
    return sum(sheet.rows_in(sheet.lines[at]) for at in indices[:fewest]) >= fewest


def _cut_at_comments(sheet: Sheet, indices: list[int], fewest: int) -> list[list[int]]:
    """Cut a run at each comment between two long stretches, since it may be a title."""
    runs, start = [], 0
    for at in range(1, len(indices)):
        if indices[at] == indices[at - 1] + 1:
            continue
        before, after = (sheet.lines[indices[index]] for index in (at - 1, at))
        if at < min(fewest, len(indices) // 2) and len(before.cells) != len(after.cells):
            start = at  # numbers of the header, above a heading that is a comment
        elif all(
            _is_long(sheet, side, fewest) for side in (indices[start:at], indices[at : at + fewest])
        ):
            runs.append(indices[start:at])
            start = at
    return [*runs, indices[start:]]


def _in_force(found: Sequence[tuple[Mention, ...]]) -> list[tuple[Mention, ...]]:
    """Give each block the conditions above it, or below it where the blocks have footers.

    `found` has the conditions above each block, and last those below them all.
    """
    first, second, last = ({one.name for one in found[at]} for at in (0, 1, -1))
    is_single = len(found) == 2
    footers = last if is_single else (last & second) - first
    stated: list[tuple[Mention, ...]] = []
    for above, below in pairwise(found):
        own = [one for one in above if one.name not in footers or is_single]
        own += [one for one in below if one.name in footers]
        # What a title leaves unsaid still holds from the titles before it, or from the footer.
        earlier = stated[-1] if stated else [one for one in found[-1] if one.name not in second]
        named = {one.name for one in own}
        stated.append((*own, *(one for one in earlier if one.name not in named)))
    return stated


def _likeness(block: TitledBlock) -> object:
    conditions = {(mention.name, mention.value) for mention in block.mentions}
    return conditions, [line.cells for line in block.headings]
