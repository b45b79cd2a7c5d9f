"""From a place on a picture to a line, and from a line's new name to the text of `near`."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

Plain = Mapping[str, Any]

# How far beside a line a click may fall, as a part of the range that is shown.
_REACH = 0.015
# A click on the flank of a line means that line, unless it is so broad that another may sit on it.
_WIDEST_FLANK = 6.0


def along(axes: Plain, axis: str, fraction: float) -> float:
    """Return the value on the ``x`` or ``y`` axis at this fraction of the whole picture."""
    (start, end), (first, last) = axes[f"{axis}_place"], axes[f"{axis}_range"]
    part = min(max((fraction - start) / (end - start), 0.0), 1.0)
    return first + part * (last - first)


def covers(axes: Plain, axis: str, fraction: float) -> bool:
    """Tell whether the axes reach over this fraction of the picture's width or height."""
    return min(axes[f"{axis}_place"]) <= fraction <= max(axes[f"{axis}_place"])


def line_at(energy: float, spectrum: Plain, shown: Sequence[float]) -> Plain:
    """Return the line that a click at `energy` means: a fitted one, or else a new one there."""
    reach = _REACH * abs(shown[1] - shown[0])
    near = [
        line
        for line in spectrum["lines"]
        if abs(line["energy"] - energy) <= max(reach, min(line["width"] / 2, _WIDEST_FLANK))
    ]
    new = {"energy": energy, "name": None, "near": near_value(energy, spectrum["field"])}
    return min(near, key=lambda line: abs(line["energy"] - energy), default=new)


def renamed(
    typed: Mapping[str, str],
    states: Mapping[str, str],
    line: Plain,
    new: str,
    *,
    in_sweep: bool = False,
) -> str:
    """Return the text of `near` once the clicked `line` is called `new`: a state or a label.

    `typed` is what the box holds, and `states` are the present states with their energies. They are
    written out too, so that they keep their names; but without its 1s a series is proposed anew.
    """
    old, new_n = line["name"], _principal(new)
    if old == "edge":
        return near_text({**typed, "edge": "none"})
    names = {**({} if old == "1s" and not new_n else states), **typed}
    names.pop(old, None)
    energy = states.get(old, line["near"])
    if new_n:  # states that would be out of order go, since the click overrules them
        for name, text in [*names.items()]:
            rise = _in_mev(states.get(name, text)) - _in_mev(energy)
            if (n := _principal(name)) and (n == new_n or rise * (n - new_n) <= 0):
                del names[name]
    else:
        if in_sweep and (_principal(old) or 0) > 2:
            names[old] = "none"  # which would else be followed at the other fields
        if old == "3s":
            names["edge"] = "none"  # which would else take its place in the table
        new = next(it for it in (new, *(f"{new}{k}" for k in range(2, 99))) if it not in names)
    return near_text(names | {new: energy})


def near_value(energy: float, field: float | None = None) -> str:
    """Write a line's place as `near` takes it, with the field unless that is the weakest."""
    return f"{energy:.1f}meV" + ("" if field is None else f"@{field:g}T")


def near_text(names: Mapping[str, str]) -> str:
    in_order = sorted(names, key=lambda name: _principal(name) or math.inf)
    return ", ".join(f"{name}={names[name]}" for name in in_order)


def _in_mev(text: str) -> float:
    """Read the energy in a `near_value`. Text in another unit gives NaN."""
    match = re.fullmatch(r"([\d.]+)meV(@.*)?", text)
    return float(match[1]) if match else math.nan


def _principal(name: str | None) -> int | None:
    """Return the n of an s state, or None for any other name."""
    match = re.fullmatch(r"(\d+)s?", name or "", re.IGNORECASE)
    return int(match[1]) if match else None


def step_at(all_axes: Sequence[Plain], x: float, y: float) -> dict[str, float]:
    """Return the coordinates of a scan at this place. Its axes are named like ``scan:x,y``."""
    for axes in all_axes:
        kind, _, names = axes["id"].partition(":")
        if kind == "scan" and covers(axes, "x", x) and covers(axes, "y", y):
            values = along(axes, "x", x), along(axes, "y", y)
            return {name: at for name, at in zip(names.split(","), values, strict=True) if name}
    return {}
