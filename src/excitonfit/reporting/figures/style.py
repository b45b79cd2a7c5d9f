"""The house style, which holds in the thread that draws and nowhere else."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl

# It comes with matplotlib, matches the text of most physics journals, and embeds in a PDF in a
# third of the time that the default font takes.
FONT = "STIXGeneral"

_STYLE = {
    "font.family": [FONT, "DejaVu Sans"],
    "font.size": 9,
    "mathtext.fontset": "stix",
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2 for axis in "xy"},
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.0,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # TrueType keeps the text editable, and journals refuse Type 3 fonts
    "ps.fonttype": 42,  # without it, matplotlib 3.11 embeds each font of a PDF twice
    "svg.fonttype": "none",
}
_SETTINGS: dict[Any, Any] = {
    key: value
    for key, value in (dict.copy(mpl.rcParamsDefault) | dict.copy(mpl.RcParams(_STYLE))).items()
    if not key.startswith("backend")
}

# matplotlib shares its fonts and its parser of mathematics, so only one thread may draw at a time.
_turn = threading.RLock()
_thread = threading.local()


class _Overlaid(mpl.RcParams):
    """rcParams that answer the drawing thread in the house style, and all others as before."""

    def __getitem__(self, key: Any) -> Any:
        if getattr(_thread, "drawing", False) and key in _SETTINGS:
            return _SETTINGS[key]
        return super().__getitem__(key)


@contextmanager
def house_style() -> Iterator[None]:
    """Apply the house style inside a ``with`` block, or to a function as ``@house_style()``.

    `matplotlib.rc_context` would write into the user's rcParams: other threads would see the style,
    and lose what they set meanwhile. Here no value is ever written.
    """
    with _turn:
        before = type(mpl.rcParams), getattr(_thread, "drawing", False)
        mpl.rcParams.__class__, _thread.drawing = _Overlaid, True
        try:
            yield
        finally:
            mpl.rcParams.__class__, _thread.drawing = before
