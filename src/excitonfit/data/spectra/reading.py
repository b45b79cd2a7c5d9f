"""A spectrometer's export as a `Spectrum`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.common.files import PathLike
from excitonfit.data.sources import read_sheet, source_name
from excitonfit.data.spectra.axis import axis_columns, axis_unit, rising_order
from excitonfit.data.spectra.block import FEWEST_POINTS, Block, find_block
from excitonfit.data.spectra.spectrum import Spectrum
from excitonfit.data.spectra.sweep import choose_traces
from excitonfit.data.tables.reading import names_states
from excitonfit.data.text.header import read_header
from excitonfit.data.units import WAVELENGTH, medium_notice, to_mev, unit_option

if TYPE_CHECKING:
    import pandas as pd


def read_spectrum(
    source: PathLike | pd.DataFrame,
    *,
    unit: str | None = None,
    air: bool = False,
    column: str | int | None = None,
) -> Spectrum:
    """Read one trace, or a sweep whose headings name fields, onto a rising axis in meV.

    `unit` is for an axis that has none, and `air` says that wavelengths were measured in air.
    `column` picks one of several traces, by its heading or by its number in the file, from 1.
    A single trace whose heading names a field other than zero is a sweep of one.
    """
    option = unit_option(unit)
    sheet = read_sheet(source)
    if names_states(sheet):
        raise sheet.error(
            "",
            "this looks like a peak table, since it names states. "
            "Fit it with 'excitonfit fit' (fit in Python).",
        )
    block = find_block(sheet)
    header, _ = read_header(sheet, block.around)
    axes, candidates = axis_columns(block)
    # A wrong axis is worse news than a missing --column, so it is checked first.
    axis = axes[0]
    found = axis_unit(block, axis, header, option)
    labels = choose_traces(block, candidates, column)
    if (own := _own_axis(block, axes, list(labels))) != axis:
        axis, found = own, axis_unit(block, own, header, option)
    values, places = _complete_points(block, [axis, *labels])

    air = air or "air" in block.label(axis).words
    if found in WAVELENGTH:
        remedy = "pass --air (air=True in Python)"
        sheet.notices.append(medium_notice(sheet.source, air=air, remedy=remedy))
    elif air:
        sheet.note("wavelength-medium", [""], f"the axis is in {found}, so --air has no effect.")
    energy = to_mev(values[0], found, air=air)
    order = rising_order(block, energy, places)
    swept = list(labels.values()) if len(labels) > 1 or next(iter(labels.values())).field else []
    return Spectrum(
        name=source_name(source),
        source=sheet.source,
        energy=energy[order],
        traces=values[1:, order],
        axis_unit="nm" if found in WAVELENGTH else found.replace("ueV", "meV"),
        fields=tuple(label.field or 0.0 for label in swept),
        polarizations=tuple(label.polarization for label in swept),
        header=header,
        warnings=tuple(sheet.notices),
    )


def _own_axis(block: Block, axes: list[int], traces: list[int]) -> int:
    """Origin may give each trace an axis of its own, in the column before it."""
    if axes[-1] < traces[0] and axes == list(range(axes[0], axes[-1] + 1)):
        return axes[0]
    first, *others = sorted({max((a for a in axes if a < t), default=axes[0]) for t in traces})
    for other in others:
        if not np.array_equal(block.numbers(first), block.numbers(other), equal_nan=True):
            raise block.sheet.error(
                "",
                f"the axes in columns {first + 1} and {other + 1} differ. Put the traces of a "
                "sweep on one axis, or choose one with --column.",
            )
    return first


def _complete_points(block: Block, columns: list[int]) -> tuple[Floats, list[str]]:
    """Return the columns without the points at which any of them has a gap, and their places."""
    values = np.array([block.numbers(column) for column in columns])
    complete = np.isfinite(values).all(axis=0)
    gaps = [block.rows[index].place for index in np.flatnonzero(~complete)]
    if complete.sum() < FEWEST_POINTS:
        raise block.sheet.error(
            gaps[0],
            f"fewer than {FEWEST_POINTS} lines have a number for every trace. "
            "Fill in or remove the columns with gaps.",
        )
    block.sheet.note(
        "skipped-line", gaps, "a cell is empty or not finite, so the point was left out."
    )
    return values[:, complete], [block.rows[index].place for index in np.flatnonzero(complete)]
