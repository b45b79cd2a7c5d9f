"""Reading one file, DataFrame or array. It gives a part for each spectral axis that it holds."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.binary.containers.xarray_input import is_labelled, read_array, variable_of
from excitonfit.data.binary.file_types import read_binary
from excitonfit.data.input_files import as_path, as_text, is_path, opening, read_sheets
from excitonfit.data.sheet import Sheet, SheetLine, few, quoted
from excitonfit.data.spectra.cells.block_traces import Choice, cut_block
from excitonfit.data.spectra.cells.number_block import counts, is_steady
from excitonfit.data.spectra.cells.spectrum_blocks import find_blocks
from excitonfit.data.spectra.reading_options import Reading
from excitonfit.data.spectra.recording import HEADER, Recording
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.spectra.spectral_axis import calibrate, laser_in
from excitonfit.data.spectra.trace_selection import names_traces, pick
from excitonfit.data.tables.peak_table import names_states
from excitonfit.data.text.header_lines import line_text, read_header
from excitonfit.data.vocabulary.conditions_in_names_and_headers import Mention, mentions_in_title
from excitonfit.data.vocabulary.stated_conditions import stated_in_each

_HEAD = 12  # rows of an array that become lines


class Part(NamedTuple):
    """Spectra on one axis, with the `mentions` and what is `unusable` of their `Recording`."""

    spectra: Spectra
    mentions: dict[str, Sequence[Mention]]
    unusable: dict[str, str]


@dataclass(frozen=True)
class Reader:
    """Reads sources one by one, all with the same options. `axis` is one that was given apart."""

    reading: Reading
    choice: Choice
    axis: Recording | None = None

    def read(self, source: Any) -> tuple[list[Part], list[Notice]]:
        """Return the parts of a source, and what reading them has given notice of."""
        wanted = self.choice.wanted
        if is_labelled(source):
            sheet = Sheet(str(source.attrs.get("source") or "DataArray"))
            array = variable_of(source, sheet, wanted)
            self.choice.used |= array is not source and array.name == wanted
            part = self._part(sheet, read_array(array, sheet, has_axis=self.axis is None))
            spectra = replace(part.spectra, name=str(array.name or "data"))
            return [part._replace(spectra=spectra)], sheet.notices
        array = None if names_traces(wanted) else wanted
        opened = open_source(source, array)
        if isinstance(opened, list):
            return self._from_sheets(opened)
        sheet, recordings = opened
        parts = [part for one in recordings for part in self._from_binary(sheet, one, array)]
        return parts, sheet.notices

    def _from_binary(self, sheet: Sheet, found: Recording, chosen: str | int | None) -> list[Part]:
        """Calibrate a binary file's recording. A number in `chosen` may pick one of its traces."""
        if found.axis is None and not found.conditions and len(found.values) > 1:
            matrix = as_sheet(found.values, replace(sheet, lines=[], bulk={}))
            parts = [
                Part(part.spectra, dict(found.mentions), dict(found.unusable))
                for part in self._from_sheet(matrix)
            ]
            self.choice.used |= isinstance(chosen, str)
            return parts
        part = self._part(sheet, found)
        self.choice.used |= chosen is not None
        steps = len(found.values) > 1 and not {"row", "frame"} & found.conditions.keys()
        if steps and str(chosen).isdecimal():
            part = part._replace(spectra=pick(part.spectra, f"trace {chosen}"))
        return [part]

    def _from_sheets(self, sheets: list[Sheet]) -> tuple[list[Part], list[Notice]]:
        """Read the first worksheet with a spectrum, or all that are named for a condition."""
        titles = stated_in_each([mentions_in_title(sheet.title) for sheet in sheets])
        named = [sheet for sheet, title in zip(sheets, titles, strict=True) if title.values]
        parts: list[Part] = []
        used: list[Sheet] = []
        errors: list[tuple[int, int, InputError]] = []
        for sheet in named if len(named) > 1 else sheets:
            try:
                parts += self._from_sheet(sheet)
            except InputError as error:
                if len(named) > 1:
                    where = f"(In the worksheet {quoted(sheet.title)}.)"
                    raise InputError(f"{error} {where}", code=error.code) from None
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
                f"the worksheet {few(others)} was not read. To read one alone, move it to the "
                "front; to read several, name each for its condition, like '4 T'.",
            )
        return parts, [notice for sheet in used for notice in sheet.notices]

    def _from_sheet(self, sheet: Sheet) -> Iterator[Part]:
        if names_states(sheet):
            raise sheet.error(
                "this looks like a peak table, since it names states. "
                "Fit it with 'excitonfit fit' (fit in Python).",
                "is-peak-table",
            )
        apart = None if self.axis is None else self.axis.values.size
        blocks, around = find_blocks(sheet, apart)
        header, _ = read_header(sheet, around)
        texts = [line_text(line, sheet.separator) for line in around]
        title = {"the names of the worksheets": mentions_in_title(sheet.title)}
        for block in blocks:
            stated = {HEADER: block.mentions, **title}
            for one in cut_block(block, self.choice, has_axis=apart is None):
                recording = replace(one, header=header, mentions={**one.mentions, **stated})
                yield self._part(sheet, recording, texts)

    def _part(self, sheet: Sheet, recording: Recording, around: Sequence[str] = ()) -> Part:
        """Put a recording on its axis, or on the one given apart. See `calibrate`."""
        if (axis := self.axis) is not None:
            if axis.values.size != recording.values.shape[1]:
                raise sheet.error(
                    f"it has {recording.values.shape[1]} points, and the axis given with --axis "
                    f"has {axis.values.size}. Give the calibration that belongs to these spectra."
                )
            recording = replace(
                recording,
                axis=axis.values[0],
                unit=axis.unit,
                axis_name=axis.axis_name,
                laser=recording.laser or laser_in(recording.header) or axis.laser,
                measured_in="",
                wavelength=None,
            )
        spectra = calibrate(sheet, recording, self.reading, around)
        return Part(spectra, dict(recording.mentions), dict(recording.unusable))


def open_source(
    source: Any, array: str | int | None = None, *, bulk: bool = True
) -> list[Sheet] | tuple[Sheet, list[Recording]]:
    """Return the sheets of a source, or the recordings in a binary file. `array` chooses one."""
    if isinstance(source, np.ndarray | list | tuple):
        return [as_sheet(source, Sheet("array"))]
    if not is_path(source):
        return read_sheets(source, bulk=bulk)
    sheet, path = Sheet(as_text(os.fspath(source))), as_path(source)
    with opening(path, sheet):
        recordings = read_binary(path, sheet, array)
    return (sheet, recordings) if recordings else read_sheets(source, shown=sheet.source, bulk=bulk)


def as_sheet(array: Any, sheet: Sheet) -> Sheet:
    """Fill `sheet` with a bare array, so that the rules for a text file of numbers apply to it."""
    try:
        values: Floats = np.ma.filled(np.ma.asarray(array, dtype=float), np.nan)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim not in (1, 2) or not values.size:
        raise sheet.error("give numbers in one or two dimensions, or a DataArray.")
    values = values.reshape(len(values), -1)
    for number, row in enumerate(values[:_HEAD].tolist(), 1):
        sheet.lines.append(SheetLine(f"row {number}", list(map(repr, row)), ""))
    sheet.bulk[sheet.lines[-1].place] = values[_HEAD:]
    return sheet


def open_list(source: Any) -> list[Sheet] | tuple[Sheet, list[Recording]]:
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
        sheet, (recording, *_) = opened
        if recording.axis is not None:
            return replace(recording, values=np.asarray(recording.axis, float)[None])
        opened = [as_sheet(np.squeeze(recording.values), sheet)]
    sheet = opened[0]
    blocks, around = find_blocks(sheet)
    block = blocks[0]
    steady = [column for column in block.columns if is_steady(block.values[:, column])]
    if not steady:
        raise sheet.error("--axis needs a column or a row of numbers that rise or fall.")
    # Pixel numbers may stand before the axis.
    column = next((at for at in steady if np.nanmin(block.values[:, at]) not in (0, 1)), steady[0])
    block.require_numbers([column])
    laser = laser_in(read_header(sheet, around)[0])
    return Recording(block.values[None, :, column], axis_name=block.text(column), laser=laser)
