"""Which arrays of a container are the spectra, and which others go with them."""

import re
from collections import defaultdict
from collections.abc import Sequence

from excitonfit.common.messages import InputError
from excitonfit.data.binary.containers.coordinates import condition_of, read_signal
from excitonfit.data.binary.containers.stored_arrays import (
    NO_PICKLE,
    Contents,
    Place,
    Stored,
    is_monotonic,
    repeated_line,
)
from excitonfit.data.sheet import few, quoted
from excitonfit.data.spectra.cells.number_block import FEWEST_POINTS
from excitonfit.data.spectra.recording import Recording
from excitonfit.data.vocabulary.column_labels import AXIS_WORDS, parse_label
from excitonfit.data.vocabulary.stated_conditions import stated_in_each
from excitonfit.data.vocabulary.unit_table import SPECTRAL

_AXIS_WORDS = AXIS_WORDS | {"wls", "wvl", "wav", "lam", "lambdas", "wn"}
_AXIS_WORDS |= {"raman", "shift", "ramanshift"}
_AXIS_FILLERS = {"x", "axis", "in", "air", "vacuum", "vac", "data", "list", "emission"}
_SIGNAL = re.compile(
    r"count|intensit|signal|spec|reflect|absor|transmi|extinc|contrast|lumin|cube|(?<![a-z])"
    r"(?:pl|rc|data|map|i|ydata)(?![a-z])",
    re.IGNORECASE,
)
_ASIDE = re.compile(
    r"dark|backg|referen|substrate|lamp|noise|error|uncert|varian|mask|pixel|time|index|laser|excit"
    r"(?!on)|(?<![a-z])(?:bg|bkg|ref|err|std|fit|px)(?![a-z])",
    re.IGNORECASE,
)


def find_spectra(contents: Contents, column: str) -> list[Recording]:
    """Find the signal, its axis and its conditions by name and shape. `column` names the signal.

    There are several recordings where each step of a sweep has an array of its own.
    """
    sheet, arrays = contents.sheet, list(contents.arrays.values())
    axes, candidates = _axes_and_signals(contents)
    long = [array for array in arrays if _is_long(array)]
    chosen = [a for a in long if a.path == column] or [a for a in long if a.name == column]
    if column and not chosen and not column.isdecimal():  # a number chooses one of the traces
        names = few([*map(_described, long)] or ["none"], 12)
        raise sheet.error(f"it has no array {quoted(column)}. Give --column one of: {names}.")
    named = [a for a in candidates if _SIGNAL.search(a.name) and not _ASIDE.search(a.name)]
    signals = chosen or named or candidates
    if not signals:
        raise _nothing_found(contents)
    around = _surroundings(contents, [*candidates, *chosen])
    found = [read_signal(contents, signal, around[signal], axes) for signal in signals]
    recordings = [recording for recording, _ in found]
    if len(signals) > 1 and not _form_a_series(recordings):
        raise sheet.error(
            f"the arrays {few([*map(_described, signals)], 12)} may each be the signal. "
            f"Choose one, as with --column {signals[0].path!r}.",
            "needs-column",
        )
    used = axes.union(signals, candidates if chosen else (), *(own for _, own in found))
    sizes = {size for signal in signals for size in signal.shape}
    if unused := [_described(a) for a in arrays if a not in used and _may_be_data(a, sizes)]:
        sheet.note(
            "ignored-array",
            f"{quoted(signals[0].path)} was read as the signal, and nothing from {few(unused)}. "
            "--column chooses another signal.",
        )
    return recordings


def _is_long(array: Stored) -> bool:
    return array.is_numeric and max(array.shape, default=0) >= FEWEST_POINTS


def _may_be_data(array: Stored, sizes: set[int]) -> bool:
    """Tell an array that is worth a warning if it goes unused from a mere setting."""
    fits = array.kind in "iufb" and bool(sizes.intersection(array.shape))
    return array.kind == "O" or _is_long(array) or fits


def _axes_and_signals(contents: Contents) -> tuple[set[Stored], list[Stored]]:
    """Return the arrays that may be a spectral axis, and those that may be measured along one."""
    long = [array for array in contents.arrays.values() if _is_long(array)]
    if len(long) == 1:
        return set(), long
    aside = {array for array in long if _ASIDE.search(array.name) or array.name == "t"}
    plain = [array for array in long if array not in aside]
    conditions = {array: found.name for array in plain if (found := condition_of(contents, array))}
    axes = {array for array in plain if _is_named_axis(contents, array)}
    if not axes:  # then x may be it, or any list without a telling name that only rises or falls
        is_map = any(len(array.shape) > 2 for array in plain)
        lines = [
            array
            for array in plain
            if len(array.shape) == 1 and _is_stepped(array) and not _SIGNAL.search(array.name)
            if conditions.get(array) in (None, None if is_map else "x")
        ]
        most = max((array.shape for array in lines), default=())
        axes = {array for array in lines if array.shape == most}
    lengths = {size for axis in axes for size in axis.shape}
    along = [a for a in long if a not in axes and (not axes or lengths.intersection(a.shape))]
    along = [array for array in along if array.name not in contents.coordinates]
    rest = [array for array in along if array not in aside]
    # Along the axis, y is no position and T no temperature.
    measured = [a for a in rest if a not in conditions or (axes and not _is_stepped(a))]
    # Where there is nothing else, a word such as bg or substrate is part of the signal's own name.
    return axes, measured or rest or [array for array in along if not _is_stepped(array)]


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
    """Tell whether several signals are steps of one series, which differ only in conditions."""
    stated = stated_in_each([[m for own in one.mentions.values() for m in own] for one in found])
    steps = [
        dict(text.values) | {name: values.tobytes() for name, values in one.conditions.items()}
        for one, text in zip(found, stated, strict=True)
    ]
    forms = {(one.unit, one.axis is None and one.values.shape[1]) for one in found}
    alike = len(forms) == len({frozenset(step) for step in steps}) == 1
    return alike and len({frozenset(step.items()) for step in steps}) == len(found)


def _described(array: Stored) -> str:
    size = "pickled" if array.kind == "O" else " × ".join(map(str, array.shape))
    return f"{array.path!r} ({size})"


def _nothing_found(contents: Contents) -> InputError:
    sheet, arrays = contents.sheet, list(contents.arrays.values())
    if pickled := [array for array in arrays if array.kind == "O"]:
        return sheet.error(f"{quoted(pickled[0].path)} {NO_PICKLE}")
    if names := [_described(array) for array in arrays if array.shape]:
        return sheet.error(
            f"of the arrays {few(names, 12)}, none is a signal as long as a spectral axis. "
            "Choose one with --column."
        )
    return sheet.error(
        "it holds no array of real numbers. Save the wavelengths and the counts as plain arrays; "
        "objects such as MATLAB's tables and figures are not read."
    )
