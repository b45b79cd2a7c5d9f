"""From a place on a picture to a line, and from a line's new name to the text of `near`."""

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


def line_at(energy: float, lines: Sequence[Plain], shown: Sequence[float]) -> Plain:
    """Return the line that a click at `energy` means: a fitted one, or else a new one there."""
    reach = _REACH * abs(shown[1] - shown[0])
    near = [
        line
        for line in lines
        if abs(line["energy"] - energy) <= max(reach, min(line["width"] / 2, _WIDEST_FLANK))
    ]
    new = {"energy": energy, "n": None}
    return min(near, key=lambda line: abs(line["energy"] - energy), default=new)


def renamed(names: Mapping[int, float], old: int | None, new: int | None, energy: float) -> str:
    """Return the text of `near` once the line at `energy`, which was state `old`, is `new`.

    Names that would then be out of order go, since the click is the later word.
    """
    kept = {n: at for n, at in names.items() if n not in (old, new)}
    if new:
        kept = {n: at for n, at in kept.items() if (at - energy) * (n - new) > 0} | {new: energy}
    return ", ".join(f"{n}s={at:.1f}" for n, at in sorted(kept.items()))


def step_at(all_axes: Sequence[Plain], x: float, y: float) -> dict[str, float]:
    """Return the coordinates of a scan at this place. Its axes are named like ``scan:x,y``."""
    for axes in all_axes:
        kind, _, names = axes["id"].partition(":")
        if kind == "scan" and covers(axes, "x", x) and covers(axes, "y", y):
            values = along(axes, "x", x), along(axes, "y", y)
            return {name: at for name, at in zip(names.split(","), values, strict=True) if name}
    return {}
