"""Choosing traces by their names or conditions, and pairing them with those of another set."""

import re
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Ints
from excitonfit.data.sheet import few, quoted
from excitonfit.data.spectra.cells.block_traces import squeezed
from excitonfit.data.spectra.spectra import Spectra, written
from excitonfit.data.vocabulary.conditions_in_names_and_headers import mentions

_NUMBERED = re.compile(r"trace ?=?(\d{1,9})")
_ASSIGNED = re.compile(r"([^\W\d]\w*) ?= ?([+-]?\d+\.?\d*(?:e[+-]?\d+)?)")


def names_traces(wanted: str | int | None) -> bool:
    """Tell whether ``--column`` names a trace or a condition, and not a column or an array."""
    text = str(wanted)
    return bool(_NUMBERED.fullmatch(text) or "=" in text or _conditions(text)) and "_" not in text


def _conditions(text: str) -> dict[str, float]:
    found = {one.name: one.value for one in mentions(text) if one.sure or one.name == "frame"}
    return found or {name: float(value) for name, value in _ASSIGNED.findall(text)}


def pick(spectra: Spectra, wanted: str | int) -> Spectra:
    """Return the traces with this name, with these conditions, or with the number ``trace 3``."""
    text = squeezed(str(wanted))
    rows = [
        row
        for row, label in enumerate(spectra.labels)
        if text in map(squeezed, (label, label.partition(": ")[0]))
    ]
    if (number := _NUMBERED.fullmatch(text)) and 0 < int(number[1]) <= len(spectra.traces):
        rows = rows or [int(number[1]) - 1]
    asked = _conditions(str(wanted))
    if not rows and asked and asked.keys() <= spectra.conditions.keys():
        # A value is written with six digits.
        close = [np.isclose(spectra.conditions[name], asked[name], 1e-5, 1e-9) for name in asked]
        rows = np.flatnonzero(np.all(close, axis=0)).tolist()
    if not rows:
        raise spectra.error(
            f"--column {quoted(str(wanted))} names no trace. Give the number of its column in the "
            f"file, or one of {trace_names(spectra)}."
        )
    return spectra.take(rows)


def trace_name(spectra: Spectra, row: int) -> str:
    """Return what ``--column`` takes for a trace."""
    label = spectra.labels[row] if spectra.labels else ""
    if re.search(r"[^\d.,+-]", label) and spectra.labels.count(label) == 1:
        return label
    stated = {name: spectra.conditions[name][row] for name in spectra.varying}
    if stated and np.isfinite([*stated.values()]).all():
        return " ".join(written(name, value) for name, value in stated.items())
    return f"trace {row + 1}"


def trace_names(spectra: Spectra) -> str:
    """List the first traces for a message."""
    count = len(spectra.traces)
    names = [quoted(trace_name(spectra, row)) for row in range(min(count, 6))]
    return few(names + [""] * (count - len(names)), 6)


def counterparts(spectra: Spectra, other: Spectra, what: str) -> Ints:
    """Return which trace of `other`, such as a reference, goes with each one of `spectra`."""
    count = len(spectra.traces)
    if len(other.traces) == 1:
        return np.zeros(count, dtype=np.intp)
    shared = [name for name in other.varying if name in spectra.conditions]
    keys = [
        np.round([one.conditions[name] for name in shared], 2).T.tolist()
        for one in (spectra, other)
    ]
    rows = {tuple(key): row for row, key in enumerate(keys[1])}
    if len(rows) == len(other.traces) and all(tuple(key) in rows for key in keys[0]):
        return np.array([rows[tuple(key)] for key in keys[0]])
    if len(other.traces) != count:
        raise other.error(
            f"it has {len(other.traces)} traces and {spectra.source} has {count}. "
            f"Give one {what}, or one for each trace."
        )
    return np.arange(count)


def labelled(spectra: Spectra, file: str) -> Spectra:
    """Put the name of their file before the names of the traces, or in their place."""
    several = len(set(spectra.labels)) > 1
    own = spectra.labels if several else [""] * len(spectra.traces)
    return replace(spectra, labels=tuple(f"{file}: {label}" if label else file for label in own))
