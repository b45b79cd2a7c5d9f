"""One file, DataFrame or array as spectra in parts, each on its own axis."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from excitonfit.common.messages import InputError, Notice
from excitonfit.data.binary.reading import read_binary
from excitonfit.data.conditions import Mention, mentions, mentions_in_line
from excitonfit.data.helicity import parse_helicity
from excitonfit.data.sheet import Line, Sheet, few, quoted
from excitonfit.data.sources import as_path, opening, read_sheets
from excitonfit.data.spectra.axis import laser_in
from excitonfit.data.spectra.calibration import calibrate
from excitonfit.data.spectra.cells.block import counts, is_steady
from excitonfit.data.spectra.cells.cutting import Choice, cut_block
from excitonfit.data.spectra.cells.finding import find_blocks
from excitonfit.data.spectra.files import is_path
from excitonfit.data.spectra.options import Reading
from excitonfit.data.spectra.picking import names_traces, pick
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.stated import stated_in_each
from excitonfit.data.tables.reading import names_states
from excitonfit.data.text.header import line_text, read_header

HEADER, WORKSHEET = "the header", "the names of the worksheets"

_HEAD = 12  # rows of an array that become lines


@dataclass(frozen=True)
class Part:
    """Spectra, and the conditions that are stated for all of them, by where they are stated."""

    spectra: Spectra
    mentions: dict[str, tuple[Mention, ...]]


@dataclass(frozen=True)
class Reader:
    """Reads sources one by one, all with the same options. `axis` is one that was given apart."""

    reading: Reading
    choice: Choice
    axis: Recording | None = None

    def read(self, source: Any) -> tuple[list[Part], list[Notice]]:
        """Return the parts of a source, and what reading them has given notice of."""
        wanted = self.choice.wanted
        opened = open_source(source, None if names_traces(wanted) else wanted)
        if isinstance(opened, list):
            return self._from_sheets(opened)
        sheet, recording = opened
        texts = [f"{key}: {value}" for key, value in recording.header.items()]
        stated = {HEADER: tuple(one for text in texts for one in mentions_in_line(text))}
        if recording.axis is None and not recording.conditions and len(recording.values) > 1:
            parts = list(self._from_sheet(as_sheet(recording.values, sheet)))
            self.choice.used |= isinstance(wanted, str) and not names_traces(wanted)
            return [replace(part, mentions=stated) for part in parts], sheet.notices
        spectra = self.calibrated(sheet, recording)
        if wanted is not None and not names_traces(wanted):  # it has chosen an array or a region
            self.choice.used = True
            steps = len(spectra.traces) > 1 and not {"row", "frame"} & spectra.conditions.keys()
            if steps and str(wanted).isdecimal():
                spectra = pick(spectra, f"trace {wanted}")
        return [Part(spectra, stated)], sheet.notices

    def _from_sheets(self, sheets: list[Sheet]) -> tuple[list[Part], list[Notice]]:
        """Read the first worksheet with a spectrum, or all that are named for a condition."""
        titles = stated_in_each([_in_title(sheet) for sheet in sheets])
        named = [sheet for sheet, title in zip(sheets, titles, strict=True) if title.values]
        parts: list[Part] = []
        used: list[Sheet] = []
        errors: list[tuple[int, int, InputError]] = []
        for sheet in named if len(named) > 1 else sheets:
            try:
                parts += self._from_sheet(sheet)
            except InputError as error:
                if len(named) > 1:
                    raise InputError(f"{error} (In the worksheet {quoted(sheet.title)}.)") from None
                errors.append((-len(sheet.lines), len(errors), error))
                continue
            used.append(sheet)
            if len(named) < 2:
                break
        if not used:
            raise min(errors)[2]
        if others := [quoted(one.title) for one in sheets if all(one is not it for it in used)]:
            used[0].note(
                "ignored-sheet",
                [""],
                f"the worksheet {few(others)} was not read. To read one alone, move it to the "
                "front; to read several, name each for its condition, like '4 T'.",
            )
        return parts, [notice for sheet in used for notice in sheet.notices]

    def _from_sheet(self, sheet: Sheet) -> Iterator[Part]:
        if names_states(sheet):
            raise sheet.error(
                "",
                "this looks like a peak table, since it names states. "
                "Fit it with 'excitonfit fit' (fit in Python).",
            )
        apart = None if self.axis is None else self.axis.values.size
        blocks, around = find_blocks(sheet, apart)
        header, _ = read_header(sheet, around)
        texts = [line_text(line, sheet.separator) for line in around]
        for block in blocks:
            stated = {HEADER: block.mentions, WORKSHEET: _in_title(sheet)}
            for recording in cut_block(block, self.choice, has_axis=apart is None):
                yield Part(self.calibrated(sheet, replace(recording, header=header), texts), stated)

    def calibrated(
        self,
        sheet: Sheet,
        recording: Recording,
        around: Sequence[str] = (),
        *,
        ragged: bool = False,
    ) -> Spectra:
        """Put a recording on its axis, or on the one given apart. See `calibrate`."""
        recording = replace(recording, laser=recording.laser or laser_in(recording.header))
        if (axis := self.axis) is not None:
            if axis.values.size != recording.values.shape[1]:
                raise sheet.error(
                    "",
                    f"it has {recording.values.shape[1]} points, and the axis given with --axis "
                    f"has {axis.values.size}. Give the calibration that belongs to these spectra.",
                )
            recording = replace(
                recording,
                axis=axis.values[0],
                unit=axis.unit,
                axis_name=axis.axis_name,
                laser=recording.laser or axis.laser,
            )
        return calibrate(sheet, recording, self.reading, around, ragged=ragged)


def _in_title(sheet: Sheet) -> tuple[Mention, ...]:
    hand = parse_helicity(sheet.title)
    if hand and sheet.title.startswith("K"):  # elsewhere a lone K is not sure to be a valley
        return (Mention("polarization", hand.sign, sheet.title, convention=hand.convention),)
    return mentions(sheet.title)


def open_source(
    source: Any, array: str | int | None = None, *, bulk: bool = True
) -> list[Sheet] | tuple[Sheet, Recording]:
    """Return the sheets of a source, or the recording in a binary file. `array` chooses one."""
    if is_path(source):
        sheet, path = Sheet(str(source)), as_path(source)
        with opening(path, sheet):
            recording = read_binary(path, sheet, array) if path.is_file() else None
        if recording is not None:
            return sheet, replace(recording, values=np.atleast_2d(recording.values))
    elif isinstance(source, np.ndarray | list | tuple):
        return [as_sheet(source, Sheet("array"))]
    return read_sheets(source, bulk=bulk)


def as_sheet(array: Any, sheet: Sheet) -> Sheet:
    """Fill `sheet` with a bare array, so that the rules for a text file of numbers apply to it."""
    try:
        values = np.asarray(array, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim not in (1, 2) or not values.size:
        raise sheet.error("", "give numbers in one or two dimensions, or a DataArray.")
    values = values.reshape(len(values), -1)
    for number, row in enumerate(values[:_HEAD].tolist(), 1):
        sheet.lines.append(Line(f"row {number}", list(map(repr, row)), ""))
    sheet.bulk[sheet.lines[-1].place] = values[_HEAD:]
    return sheet


def open_list(source: Any) -> list[Sheet] | tuple[Sheet, Recording]:
    """Open what may be a single column of numbers, in which a comma is the decimal mark."""
    opened = open_source(source, bulk=False)
    for sheet in opened if isinstance(opened, list) else ():
        rows = [line for line in sheet.lines if re.fullmatch(r"[-+\d., ]+", line.text)]
        whole = [re.fullmatch(r" *([+-]?\d+)(?:,\d+)? *", line.text) for line in rows]
        firsts = [float(match[1]) for match in whole if match]
        if len(firsts) == len(rows) > 1 and not counts(np.array(firsts)):
            sheet.lines = [line._replace(cells=[line.text.strip()]) for line in sheet.lines]
    return opened


def read_axis(source: Any) -> Recording:
    """Return an axis that is given apart, as the only row of `values`."""
    opened = open_list(source)
    if isinstance(opened, tuple):
        sheet, recording = opened
        if recording.axis is not None:
            return replace(recording, values=np.asarray(recording.axis, float)[None])
        opened = [as_sheet(np.squeeze(recording.values), sheet)]
    sheet = opened[0]
    blocks, around = find_blocks(sheet)
    block = blocks[0]
    steady = [column for column in block.columns if is_steady(block.values[:, column])]
    if not steady:
        raise sheet.error("", "--axis needs a column or a row of numbers that rise or fall.")
    # Pixel numbers may stand before the axis.
    column = next((at for at in steady if np.nanmin(block.values[:, at]) not in (0, 1)), steady[0])
    block.require_numbers([column])
    laser = laser_in(read_header(sheet, around)[0])
    return Recording(block.values[None, :, column], axis_name=block.text(column), laser=laser)
