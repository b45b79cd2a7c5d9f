"""The data against the model: a ladder at zero field, a fan in a field, and their residuals."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from excitonfit.common.arrays import Floats
from excitonfit.inference.storage.record import Record
from excitonfit.reporting.content.entries import Residual
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.figures import canvas
from excitonfit.reporting.figures.panel import Panel
from excitonfit.reporting.figures.plot_labels import file_name

_MARKERS = {0: ("o", "measured"), 1: ("^", r"$\sigma^+$"), -1: ("v", r"$\sigma^-$")}
_BANDS = ((0, 4, 0.15, "95 %"), (1, 3, 0.3, "68 %"))
_CURVE_POINTS = 40


@canvas.house_style()
def fit_plot(record: Record) -> Figure:
    """Draw each file's rows with the model's 68 and 95 % bands, and the residuals below."""
    summary = Summary(record)
    panels = list(_panels(summary))
    across = min(len(panels), 2)
    down = -(-len(panels) // across)
    figure = canvas.new_figure(canvas.COLUMN if across == 1 else canvas.PAGE, 3.9 * down)
    grid = figure.add_gridspec(2 * down, across, height_ratios=[3.2, 1] * down)
    for index, (panel, draw) in enumerate(panels):
        row, column = divmod(index, across)
        top = figure.add_subplot(grid[2 * row, column])
        bottom = figure.add_subplot(grid[2 * row + 1, column], sharex=top)
        handles = draw(panel, top, bottom)
        handles += [Patch(color=canvas.GREY, alpha=a, label=text, lw=0) for *_, a, text in _BANDS]
        bottom.axhline(0, color=canvas.GREY, linewidth=0.6)
        bottom.set_ylabel("Residual" if panel.kind == "diamagnetic" else "Residual (meV)")
        file = record.problem.files[panel.file]
        simulated = "simulated" in file.header and "simulated" not in file.name
        top.set_title(file_name(file.name) + " (simulated)" * simulated)
        top.set_ylabel(panel.label)
        top.tick_params(labelbottom=False)
        place: dict[str, Any] = {"loc": "lower right"} if draw is _ladder else {"ncols": 3}
        top.legend(handles=handles, handlelength=1.5, labelspacing=0.3, columnspacing=1, **place)
    return figure


Drawing = Callable[[Panel, Axes, Axes], list[Line2D | Patch]]


def _panels(summary: Summary) -> Iterator[tuple[Panel, Drawing]]:
    groups: dict[tuple[int, bool], list[Residual]] = {}
    for residual in summary.residuals:
        groups.setdefault((residual.file, residual.row.kind == "diamagnetic"), []).append(residual)
    for (_, diamagnetic), residuals in groups.items():
        in_field = not diamagnetic and any(residual.row.field for residual in residuals)
        yield Panel(summary.record, residuals), _fan if in_field else _ladder


def _ladder(panel: Panel, top: Axes, bottom: Axes) -> list[Line2D | Patch]:
    predicted = panel.predicted()
    states = sorted([*panel.states, *predicted])
    band = panel.band([(n, 0.0, 0) for n in states])
    for n, levels in zip(states, band.T, strict=True):
        colour = canvas.ORANGE if n in predicted else canvas.BLUE
        _shade(top, [n - 0.35, n + 0.35], levels, colour)
        top.plot([n - 0.35, n + 0.35], [levels[2]] * 2, color=colour)
        if n in predicted:
            entry = predicted[n]
            text = "−" * (panel.kind == "binding") + entry.value
            if error := entry.quantity.error:
                text += f"\n± {entry.number(error)}"
            top.annotate(
                text,
                (n, levels[0]),
                (0, -3),
                textcoords="offset points",
                size=6,
                va="top",
                ha="center",
            )

    rows = [residual.row for residual in panel.residuals]
    x = np.array([row.n for row in rows], dtype=float)
    position, misfit, errors = panel.measured()
    own = panel.record.band([(panel.file, row) for row in rows])
    for n in set(x):  # several rows of one state stand side by side
        indices = np.flatnonzero(x == n)
        edges = np.linspace(n - 0.35, n + 0.35, len(indices) + 1)
        x[indices] = (edges[1:] + edges[:-1]) / 2
        for k, index in enumerate(indices):
            sign = -1 if rows[index].kind == "binding" else 1
            offsets = sign * (own[:, index] - panel.residuals[index].model)
            _shade(bottom, edges[k : k + 2], offsets, canvas.BLUE)
    top.errorbar(x, position, errors, fmt="o", color="black", elinewidth=0.7)
    bottom.errorbar(x, misfit, errors, fmt="o", color="black", elinewidth=0.7)
    bottom.set_xticks(states, [f"{n}s" for n in states])
    bottom.set_xlabel("State")

    handles: list[Line2D | Patch] = [
        Line2D([], [], color="black", marker="o", linestyle="", label="measured"),
        Line2D([], [], color=canvas.BLUE, label="model"),
    ]
    if predicted:
        handles.append(Line2D([], [], color=canvas.ORANGE, label="predicted"))
    if panel.kind == "diamagnetic":
        top.set_yscale("log")
    elif panel.kind == "peak" and (gap := panel.quantity("gap")):
        handles.append(
            top.axhline(gap.quantity.value or 0.0, color=canvas.GREY, ls=":", label="gap")
        )
    return handles


def _fan(panel: Panel, top: Axes, bottom: Axes) -> list[Line2D | Patch]:
    rows = [residual.row for residual in panel.residuals]
    n, field, hand = np.array([(row.n, row.field, row.polarization) for row in rows]).T
    fields = np.linspace(min(field.min(), 0), max(field.max(), 0), _CURVE_POINTS)
    hands = sorted({row.polarization for row in rows if row.field}, reverse=True)
    # Away from the measured fields and states, the curves mean nothing unless mu is known.
    predicted = panel.predicted() if panel.quantity("mu") else {}
    position, misfit, error = panel.measured()

    for state in sorted([*panel.states, *predicted]):
        colour = canvas.PALETTE[(state - 1) % len(canvas.PALETTE)]
        for polarization in [0] if state in predicted else hands:
            band = panel.band([(state, b, polarization) for b in fields])
            _shade(top, fields, band, colour)
            if state not in predicted and polarization == hands[0]:
                _shade(bottom, fields, band - band[2], colour, strength=0.4)
            top.plot(fields, band[2], "--" if state in predicted else "-", color=colour, lw=0.7)
            chosen = (n == state) & (
                (hand == polarization) | ((field == 0) & ~np.isin(hand, hands))
            )
            style: dict[str, Any] = {
                "fmt": _MARKERS[polarization][0],
                "color": colour,
                "elinewidth": 0.5,
            }
            for axes, y in ((top, position), (bottom, misfit)):
                axes.errorbar(field[chosen], y[chosen], error[chosen], markersize=2.5, **style)
        side: dict[str, Any] = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        top.annotate(f"{state}s", (fields[-1], band[2, -1]), color=colour, size=7, **side)
    span = np.ptp(fields)
    top.set_xlim(fields[0] - 0.03 * span, fields[-1] + 0.1 * span)
    bottom.set_xlabel("Magnetic field (T)")

    handles: list[Line2D | Patch] = [
        Line2D([], [], color="black", linestyle="", marker=_MARKERS[h][0], label=_MARKERS[h][1])
        for h in hands
    ]
    if predicted:
        handles.append(Line2D([], [], color="black", linestyle="--", lw=0.7, label="predicted"))
    return handles


def _shade(
    axes: Axes, x: Sequence[float] | Floats, band: Floats, colour: str, strength: float = 1.0
) -> None:
    for low, high, alpha, _ in _BANDS:
        axes.fill_between(
            x, band[low], band[high], color=colour, alpha=alpha * strength, linewidth=0
        )
