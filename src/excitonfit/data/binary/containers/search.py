"""Which arrays of a container are the spectra, and which others go with them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from excitonfit.common.messages import InputError
from excitonfit.data.binary.containers.contents import (
    NO_PICKLE,
    Contents,
    Place,
    Stored,
    is_monotonic,
    repeated_line,
)
from excitonfit.data.binary.containers.steps import condition_of
from excitonfit.data.binary.containers.traces import read_traces
from excitonfit.data.binary.guards import check_shape
from excitonfit.data.labels import ENERGY_WORDS, WAVELENGTH_WORDS, WAVENUMBER_WORDS, parse_label
from excitonfit.data.sheet import Sheet, few, quoted
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.units import SPECTRAL

_FEWEST_POINTS = 8
_AXIS_WORDS = ENERGY_WORDS | WAVELENGTH_WORDS | WAVENUMBER_WORDS
_AXIS_WORDS |= {"wls", "wvl", "wav", "lam", "lambdas", "wn", "raman", "shift", "ramanshift"}
_AXIS_FILLERS = {"x", "axis", "in", "air", "vacuum", "vac", "data", "list", "emission"}
_SIGNAL = re.compile(
    r"count|intensit|signal|spec|reflect|absor|transmi|extinc|contrast|lumin|cube|(?<![a-z])"
    r"(?:pl|rc|data|map|i|ydata)(?![a-z])"
)
_ASIDE = re.compile(
    r"dark|backg|referen|substrate|lamp|noise|error|uncert|varian|mask|pixel|time|index|laser|excit"
    r"(?!on)|(?<![a-z])(?:bg|bkg|ref|err|std|fit|px)(?![a-z])"
)


def find_spectra(contents: Contents, column: str) -> Recording:
    """Find the signal, its axis and its conditions by name and shape. `column` names the signal."""
    sheet, arrays = contents.sheet, list(contents.arrays.values())
    axes, candidates = _axes_and_signals(contents)
    chosen = [a for a in arrays if a.is_numeric and a.shape and column in (a.path, a.name)]
    if column and not chosen and not column.isdecimal():  # a number chooses one of the traces
        names = few([_described(array) for array in arrays if array.shape] or ["none"], 12)
        raise sheet.error("", f"it has no array {quoted(column)}. Give --column one of: {names}.")
    named = [array for array in candidates if _SIGNAL.search(array.name.lower())]
    signals = chosen or named or candidates
    if not signals:
        raise _nothing_found(contents)
    around = _surroundings(contents, [*candidates, *chosen])
    found = [read_traces(contents, signal, around[signal], axes) for signal in signals]
    recordings = [recording for recording, _ in found]
    if len(signals) > 1 and not _form_a_series(recordings):
        raise sheet.error(
            "",
            f"the arrays {few([*map(_described, signals)], 12)} may each be the signal. "
            f"Choose one, as with --column {quoted(signals[0].path)}.",
        )
    used = axes.union(signals, candidates if chosen else (), *(own for _, own in found))
    if unused := [_described(a) for a in arrays if a not in used and _is_worth_a_word(a)]:
        sheet.note(
            "ignored-array",
            [""],
            f"{quoted(signals[0].path)} was read as the signal, and nothing from {few(unused)}. "
            "--column chooses another signal.",
        )
    return recordings[0] if len(signals) == 1 else _joined(sheet, recordings)


def _is_worth_a_word(array: Stored) -> bool:
    return array.kind == "O" or (array.is_numeric and bool(array.shape))


def _axes_and_signals(contents: Contents) -> tuple[set[Stored], list[Stored]]:
    """Return the arrays that may be a spectral axis, and those that may be measured along one."""
    long = [
        array
        for array in contents.arrays.values()
        if array.is_numeric and max(array.shape, default=0) >= _FEWEST_POINTS
    ]
    if len(long) == 1:
        return set(), long
    long = [array for array in long if not _ASIDE.search(array.name.lower()) and array.name != "t"]
    conditions = {array: found[0] for array in long if (found := condition_of(contents, array))}
    axes = {array for array in long if _is_named_axis(contents, array)}
    if not axes:  # then x may be it, or any list without a telling name that only rises or falls
        is_map = any(len(array.shape) > 2 for array in long)
        lines = [
            array
            for array in long
            if len(array.shape) == 1
            and _is_stepped(array)
            and not _SIGNAL.search(array.name.lower())
            if conditions.get(array) in (None, None if is_map else "x")
        ]
        most = max((array.shape for array in lines), default=())
        axes = {array for array in lines if array.shape == most}
    lengths = {size for axis in axes for size in axis.shape}
    rest = [a for a in long if a not in axes and (not axes or lengths.intersection(a.shape))]
    # Along the axis, y is no position and T no temperature.
    measured = [a for a in rest if a not in conditions or (axes and not _is_stepped(a))]
    return axes, measured or rest


def _is_stepped(array: Stored) -> bool:
    """Tell whether an array is a list that only rises or falls, or a mesh made from a list."""
    if len(array.shape) == 2:
        return bool(repeated_line(array.values))
    return len(array.shape) == 1 and is_monotonic(array.values)


def _is_named_axis(contents: Contents, array: Stored) -> bool:
    for name in (array.name, contents.text(array, "long_name")):
        label = parse_label(name)
        words = label.words - _AXIS_FILLERS
        if words <= _AXIS_WORDS and (words or label.unit in set(SPECTRAL) - {"um"}):
            # x_nm is an axis, unless y_nm makes it a position.
            twin = (*array.place[:-1], "y" + array.name[1:])
            return len(array.shape) < 3 and bool(words or twin not in contents.arrays)
    return False


def _surroundings(contents: Contents, signals: Sequence[Stored]) -> dict[Stored, list[Stored]]:
    """Return the arrays that may describe each signal, the nearest first.

    An array describes the signals in the smallest group that holds both it and a signal.
    """
    groups = {signal.place[:depth] for signal in signals for depth in range(len(signal.place) + 1)}
    homes: dict[Place, list[Stored]] = defaultdict(list)
    for place, array in contents.arrays.items():
        outward = (place[:depth] for depth in reversed(range(len(place))))
        homes[next(group for group in outward if group in groups)].append(array)
    others = set(signals)
    homes = {home: [array for array in own if array not in others] for home, own in homes.items()}
    return {
        signal: [
            array
            for depth in reversed(range(len(signal.place) + 1))
            for array in homes.get(signal.place[:depth], ())
        ]
        for signal in signals
    }


def _form_a_series(found: Sequence[Recording]) -> bool:
    """Several signals belong together if their conditions, and nothing else, set them apart."""
    forms = {(frozenset(r.conditions), r.unit, r.axis is None and r.values.shape[1]) for r in found}
    if len(forms) > 1:
        return False
    steps = {tuple(r.conditions[name].tobytes() for name in found[0].conditions) for r in found}
    return len(steps) == len(found)


def _joined(sheet: Sheet, found: Sequence[Recording]) -> Recording:
    """Where the axes differ, a trace is NaN at the points of the others."""
    first, axes = found[0], [one.axis for one in found if one.axis is not None]
    if all(np.array_equal(axis, axes[0]) for axis in axes):
        axis, values = first.axis, np.concatenate([one.values for one in found])
    else:
        axis = np.unique(np.concatenate(axes))
        ends = np.cumsum([len(one.values) for one in found])
        check_shape(sheet, (ends[-1], len(axis)))
        values = np.full((ends[-1], len(axis)), np.nan)
        for one, own, end in zip(found, axes, ends, strict=True):
            values[end - len(one.values) : end, np.searchsorted(axis, own)] = one.values
    conditions = {
        name: np.concatenate([one.conditions[name] for one in found]) for name in first.conditions
    }
    header = {k: v for k, v in first.header.items() if all(r.header.get(k) == v for r in found)}
    return replace(first, values=values, axis=axis, conditions=conditions, header=header)


def _described(array: Stored) -> str:
    size = "pickled" if array.kind == "O" else " × ".join(map(str, array.shape))
    return f"{quoted(array.path)} ({size})"


def _nothing_found(contents: Contents) -> InputError:
    sheet, arrays = contents.sheet, list(contents.arrays.values())
    if pickled := [array for array in arrays if array.kind == "O"]:
        return sheet.error("", f"{quoted(pickled[0].path)} {NO_PICKLE}")
    if names := [_described(array) for array in arrays if array.shape]:
        return sheet.error(
            "",
            f"of the arrays {few(names, 12)}, none is a signal as long as a spectral axis. "
            "Choose one with --column.",
        )
    return sheet.error(
        "",
        "it holds no array of real numbers. Save the wavelengths and the counts as plain arrays; "
        "objects such as MATLAB's tables and figures are not read.",
    )
