"""The axis of a spectrum: which column it is, its unit, and the order of its points."""

import re
from collections.abc import Mapping

import numpy as np

from excitonfit.common.arrays import Floats, Ints
from excitonfit.common.messages import InputError, listing
from excitonfit.data.labels import ENERGY_WORDS, WAVELENGTH_WORDS, WAVENUMBER_WORDS, parse_label
from excitonfit.data.sheet import quoted
from excitonfit.data.spectra.block import FEWEST_POINTS, Block
from excitonfit.data.units import SPECTRAL, WAVELENGTH, parse_unit, to_mev, usual_units

_AXIS_WORDS = ENERGY_WORDS | WAVELENGTH_WORDS | WAVENUMBER_WORDS
_PIXEL_WORDS = frozenset({"pixel", "pixels", "px", "pix", "channel", "channels"})
_COUNTER_WORDS = _PIXEL_WORDS | {"index", "no", "row", "column", "frame", "roi", "xpixel", "ypixel"}
_RAMAN = re.compile(
    r"raman[ _]?shift|^raman|rel\w*\.? ?(?:1/cm|cm|wavenumber)|δ ?cm", re.IGNORECASE
)
_UNIT_KEY = re.compile(r"range \((.*)\)|(?:x[ _-]?(?:axis)?|axis)[ _]?units?(?:\[1\])?")
_RANGE = (10.0, 12400.0)  # meV
_REMEDY = "Export the spectrum against wavelength or photon energy."


def axis_columns(block: Block) -> tuple[list[int], list[int]]:
    """Return the columns that are axes, and those that are traces. Counters are neither."""
    counters = [
        column
        for column in block.columns
        if (words := block.label(column).words) and words <= _COUNTER_WORDS | {"number"}
    ]
    rest = [column for column in block.columns if column not in counters]
    axes = [column for column in rest if _is_axis(block, column)]
    if not axes and len(rest) > 2 and _counts(block.numbers(rest[0])):
        steps = np.diff(block.numbers(rest[1]))
        if (steps > 0).all() or (steps < 0).all():
            block.sheet.note(
                "assumed-columns",
                [""],
                f"column {rest[0] + 1} counts the points, so column {rest[1] + 1} is the axis.",
            )
            rest = rest[1:]
    if not axes and counters and (len(rest) < 2 or not _is_steady(block.numbers(rest[0]))):
        raise _pixel_error(block)
    axes = axes or rest[:1]
    traces = [column for column in rest if column not in axes]
    if not block.label(block.columns[0]).text and _counts(block.numbers(block.columns[0])):
        traces = [column for column in traces if column != block.columns[0]]
    return axes, traces


def _is_axis(block: Block, column: int) -> bool:
    label = block.label(column)
    if label.field is not None or label.polarization:
        return False
    if label.unit in SPECTRAL and not label.words - {"x", "axis"}:
        return True
    names = (parse_label(line.cell(column)) for line in block.headings)
    return any(name.role == "value" and name.words & _AXIS_WORDS for name in names)


def _counts(values: Floats) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _is_steady(values: Floats) -> bool:
    return abs(float(np.sign(np.diff(values[np.isfinite(values)])).sum())) > 0.9 * (len(values) - 1)


def _pixel_error(block: Block) -> InputError:
    return block.sheet.error(
        "", f"the axis counts detector pixels, which are no energies. {_REMEDY}"
    )


def axis_unit(block: Block, column: int, header: Mapping[str, str], option: str) -> str:
    """Return the unit that the heading, `option` or the header gives, or the only plausible one."""
    sheet, label = block.sheet, block.label(column)
    values = block.numbers(column)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    span = f"the axis runs from {low:g} to {high:g}"
    if _counts(values) or _counts(values[::-1]):
        raise _pixel_error(block)
    stated = label.unit if label.unit in SPECTRAL else ""
    if stated and option not in ("", stated):
        sheet.note("ignored-unit", [""], f"the heading says {stated}, so {option} was not used.")
    above = [line.text for line in block.around[-3:] if not block.headings and not option]
    if any(map(_RAMAN.search, [label.text, *above])):
        raise sheet.error("", f"the axis is a Raman shift, counted from the laser line. {_REMEDY}")
    unit = stated or option or _header_unit(header) or _guess(block, column, low, span)
    if unit == "cm-1" and option != unit and unit not in usual_units(low):
        raise sheet.error(
            "",
            f"{span} cm-1, which looks like a Raman shift, counted from the laser line. {_REMEDY} "
            "If these are absolute wavenumbers, pass --unit cm-1.",
        )
    if low < 1e-30 or not all(_RANGE[0] <= to_mev(end, unit) <= _RANGE[1] for end in (low, high)):
        raise sheet.error(
            "",
            f"{span} {unit}, which is not within {_RANGE[0] / 1e3:g} to {_RANGE[1] / 1e3:g} eV. "
            "Check the unit, and the first and last lines of numbers.",
        )
    return unit


def _header_unit(header: Mapping[str, str]) -> str:
    for key, value in header.items():
        if (match := _UNIT_KEY.fullmatch(key)) and (
            unit := parse_unit(match[1] or value)
        ) in SPECTRAL:
            return unit or ""
    return ""


def _guess(block: Block, column: int, low: float, span: str) -> str:
    label = block.label(column)
    words, units = label.words, usual_units(low)
    if re.search(r"[(\[]", label.text):
        raise block.sheet.error(
            "",
            f"the unit in {quoted(label.text)} is not eV, meV, nm or cm-1. If this is the "
            f"spectral axis, name its unit with --unit (unit= in Python).",
        )
    if words & WAVENUMBER_WORDS:
        units = ["cm-1"]
    elif words & WAVELENGTH_WORDS:
        units = ["nm"] if 100 < low < 2500 else []
    elif words & ENERGY_WORDS:
        units = [unit for unit in units if unit not in WAVELENGTH]
    if len(units) != 1:
        doubt = (
            f"It may be {listing(units, 'or')}."
            if units
            else "That is unusual for an exciton spectrum: it may be a Raman shift or pixels, "
            "which cannot be used."
        )
        raise block.sheet.error(
            "", f"{span} and has no unit. {doubt} Name the unit with --unit (unit= in Python)."
        )
    block.sheet.note("assumed-unit", [""], f"{span} and has no unit; it was read in {units[0]}.")
    return units[0]


def rising_order(block: Block, energy: Floats, places: list[str]) -> Ints:
    """Return the points to keep, by rising energy. Of overlapping windows, the lower one counts."""
    steps = np.diff(energy)
    order = np.arange(len(energy))[:: 1 if (steps > 0).sum() >= (steps < 0).sum() else -1]
    windows = np.split(order, np.flatnonzero(np.diff(energy[order]) < 0) + 1)
    if len(windows) > len(energy) / FEWEST_POINTS:  # no windows, just rows in no order
        order = np.argsort(energy, kind="stable")
    else:
        order = np.concatenate(sorted(windows, key=lambda window: energy[window[0]]))
    reached = np.maximum.accumulate(energy[order])
    keep = np.concatenate([[True], np.diff(reached) > 0])
    dropped = [places[index] for index in np.sort(order[~keep])]
    if 3 * len(dropped) > len(energy):
        raise block.sheet.error(
            dropped[0],
            "the axis repeats itself. Give each spectrum a column of its own beside one axis, "
            "and export the axis with all its digits.",
        )
    block.sheet.note(
        "repeated-axis",
        dropped,
        "the axis covers these points twice, as where windows are stitched, so they were left out.",
    )
    return order[keep]
