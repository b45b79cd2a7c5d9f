"""The panels of a scan's figures: its spectra as a map, and a quantity as a curve or an image."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from excitonfit.common.array_types import Bools, Floats, Ints
from excitonfit.reporting.content.scan_summary import ScanQuantity, ScanSummary
from excitonfit.reporting.figures import marks, placement
from excitonfit.reporting.figures.canvas import GREY, PALETTE, state_colour
from excitonfit.reporting.figures.marks import file_name
from excitonfit.reporting.figures.spectrum_map import cell_edges, colour_scale, draw_bar, draw_map
from excitonfit.reporting.plot_options import PlotOptions
from excitonfit.scans.step_curves import without_baseline

# A second condition with fewer values is shown as that many curves, and not as an image.
_FEWEST_ROWS = 5
# More rows than this could not be told apart in print.
_MOST_ROWS = 250
# With more steps, markers and error bars would merge.
_MOST_MARKERS = 120
_BAR_BESIDE = 0.5  # inches beside the map, for its colour bar
_BAND: dict[str, Any] = {"color": GREY, "alpha": 0.18, "linewidth": 0}
_EMPTY = "#DDDDDD"
_BAR = 0.46  # inches above an image, for its colour bar


class ScanAxes:
    """A line has one of the layout's `axes` and an image two, the horizontal one first.

    Steps that agree in all other conditions form a group. `shown` is that of the seed.
    """

    def __init__(self, summary: ScanSummary) -> None:
        self.summary, self.layout = summary, summary.layout
        ranks = {
            name: np.unique(self.layout.conditions[name], return_inverse=True)[1]
            for name in self.layout.axes
        }
        self._ranks = ranks
        longest = sorted(ranks, key=lambda name: -ranks[name].max())
        self.axes = longest[:1]
        if {"x", "y"} <= ranks.keys():
            self.axes = ["x", "y"]
        elif len(longest) > 1 and ranks[longest[1]].max() + 1 >= _FEWEST_ROWS:
            self.axes = [name for name in reversed(ranks) if name in longest[:2]]
        self.others = [name for name in ranks if name not in self.axes]
        keys = np.transpose([np.zeros(self.layout.size), *(ranks[name] for name in self.others)])
        self.groups: Ints = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        self.shown = np.flatnonzero(self.groups == self.groups[summary.findings.home])

    @property
    def is_image(self) -> bool:
        """Whether the quantities are drawn as images."""
        return len(self.axes) == 2

    def place(self, name: str) -> Floats:
        """Return where each step lies along a condition: at its value, or else at its rank."""
        values = self.layout.conditions[name]
        return np.asarray(values if self._is_number(name) else self._ranks[name] + 1, float)

    def label(self, name: str) -> str:
        """Return the label of a condition's axis."""
        unit = self.layout.units[name] if self._is_number(name) else "in order"
        text = name if len(name) == 1 else name[0].upper() + name[1:]
        return file_name(text + f" ({unit})" * bool(unit))

    def scale(self, name: str) -> str:
        """Return ``log`` for a power that spans decades, and else ``linear``."""
        values = self.place(name)
        return "log" if name == "power" and 0 < 30 * values.min() < values.max() else "linear"

    def group_name(self, step: int) -> str:
        """Describe the group of a step by the conditions that no axis shows."""
        return file_name(self.layout.place(step, self.others))

    def _is_number(self, name: str) -> bool:
        values = self.layout.conditions[name]
        return values.dtype.kind in "iuf" and bool(np.isfinite(values).all())


def scaled(quantity: ScanQuantity, look: PlotOptions) -> tuple[float, str]:
    """Return by what a quantity is divided for its axis, and the label of that axis."""
    is_energy = quantity.name.endswith("gap") or quantity.name.startswith("energy")
    unit = look.unit if is_energy else quantity.unit
    return look.scale if is_energy else 1.0, f"${quantity.tex}$" + f" ({unit})" * bool(unit)


def draw_tracks(figure: Figure, cell: placement.Cell, view: ScanAxes, look: PlotOptions) -> None:
    """Draw the spectra less their baselines, and the energy of each state on them."""
    findings, (name,) = view.summary.findings, view.axes
    along = view.place(name)
    rows = view.shown[:: -(-view.shown.size // _MOST_ROWS)]
    (net, noise), energy = without_baseline(findings, rows), findings.recipe.energy
    (axes,) = placement.column(figure, cell, [1], above=placement.LINE, right=_BAR_BESIDE)
    is_log = view.scale(name) == "log"
    heights = np.exp(cell_edges(np.log(along[rows]))) if is_log else cell_edges(along[rows])
    level = float(np.median(noise[np.isfinite(noise)])) if np.isfinite(noise).any() else 1.0
    # Linear up to about the height of the weakest state, so that the strongest does not drown it.
    tallest = np.nan_to_num(findings.lines["height"]).max(axis=0)
    norm = colour_scale(net, max(level, tallest.min() / 12), faint=True)
    mesh = draw_map(axes, energy / look.scale, heights, net, norm)
    axes.set(xlabel=f"Energy ({look.unit})", ylabel=view.label(name), gid=f"scan:,{name}")
    if is_log:
        axes.set_yscale("log")

    size = 3.0 if rows.size <= _MOST_MARKERS else 1.2
    for state, track in zip(findings.states, findings.lines["energy"].T / look.scale, strict=True):
        for chosen, face in ((view.summary.trusted, "black"), (~view.summary.trusted, "white")):
            steps = rows[chosen[rows]]
            edge = "white" if face == "black" else "black"
            axes.plot(track[steps], along[steps], "o", mfc=face, mec=edge, mew=size / 8, ms=size)
        if (found := view.shown[np.isfinite(track[view.shown])]).size:
            top = track[found[-1]], 1
            axes.annotate(
                state, top, (0, 2), ("data", "axes fraction"), "offset points", ha="center", size=8
            )
    if view.others:
        axes.set_ylabel(f"{view.label(name)}, {view.group_name(rows[0])}")

    box = placement.Cell(
        cell.left + cell.width - _BAR_BESIDE + 0.06,
        cell.top + placement.LINE,
        0.07,
        placement.inches(axes)[1],
    )
    draw_bar(placement.place(figure, box), mesh, "Signal less baseline", "right")


def draw_along(
    figure: Figure, cell: placement.Cell, view: ScanAxes, quantity: ScanQuantity, look: PlotOptions
) -> None:
    """Draw a quantity along the scan, with each step's error and a band for that of the priors."""
    (name,), (scale, label) = view.axes, scaled(quantity, look)
    (axes,) = placement.column(figure, cell, [1])
    along, groups = view.place(name), np.unique(view.groups)
    for group in groups:
        steps = np.flatnonzero(view.groups == group)
        alone = state_colour(quantity.n)
        colour = PALETTE[group % len(PALETTE)] if groups.size > 1 else alone
        values = quantity.values[steps] / scale
        if quantity.shared is not None:
            shared = quantity.shared[steps] / scale
            axes.fill_between(along[steps], values - shared, values + shared, **_BAND)
        error = None if quantity.error is None else quantity.error[steps] / scale
        _draw_points(axes, along[steps], values, error, view.summary.trusted[steps], colour)
    if view.scale(name) == "log":
        axes.set_xscale("log")
    axes.update_datalim([(along.min(), 0), (along.max(), 0)], updatey=False)
    axes.autoscale_view()
    axes.set(xlabel=view.label(name), gid=f"scan:{name},")
    if quantity.unit or not quantity.n:
        axes.set_ylabel(label)
    else:
        placement.label_y(axes, label)


def _draw_points(
    axes: Axes, x: Floats, y: Floats, error: Floats | None, trusted: Bools, colour: str
) -> None:
    if x.size > _MOST_MARKERS:
        if error is not None:
            axes.fill_between(x, y - error, y + error, color=colour, alpha=0.3, linewidth=0)
        axes.plot(x[trusted], y[trusted], ".", color=colour, ms=1.5, mew=0)
        axes.plot(x[~trusted], y[~trusted], "o", color=colour, mfc="white", ms=1.5, mew=0.3)
        return
    for chosen, face in ((trusted, colour), (~trusted, "white")):
        if (chosen := chosen & np.isfinite(y)).any():
            bars = None if error is None else error[chosen]
            marks.dots(axes, x[chosen], y[chosen], bars, "o", color=colour, mfc=face)


def legend_entries(view: ScanAxes, shown: list[ScanQuantity]) -> list[Line2D | Patch]:
    """Return the legend of the groups, the weakened steps and the priors' band, if any."""
    found: list[Line2D | Patch] = []
    groups, firsts = np.unique(view.groups, return_index=True)
    if 1 < groups.size <= len(PALETTE):
        found += [
            marks.entry(view.group_name(step), "o", PALETTE[group])
            for group, step in zip(groups, firsts, strict=True)
        ]
    if not view.summary.trusted.all():
        found.append(marks.entry("partly bleached", "o", mfc="white"))
    if any(one.shared is not None and (one.shared > 0).any() for one in shown):
        found.append(Patch(label="error from the priors", **_BAND))
    return found


def no_value() -> Patch:
    """Return the legend's entry for the pixels without a value."""
    return Patch(color=_EMPTY, label="no value")


def image_height(view: ScanAxes, width: float) -> float:
    """Return the height in inches of a cell in which the sample keeps its proportions."""
    across, up = (np.ptp(cell_edges(np.unique(view.place(name)))) for name in view.axes)
    shape = np.clip(up / across, 0.35, 1.3) if _is_spatial(view) else 0.8
    return float(shape * (width - placement.LEFT - 0.14)) + _BAR + placement.BELOW + 0.05


def draw_image(
    figure: Figure, cell: placement.Cell, view: ScanAxes, quantity: ScanQuantity, look: PlotOptions
) -> None:
    """Draw the steps as pixels, or as dots if they lie on no grid. No outlier sets the scale."""
    scale, label = scaled(quantity, look)
    (axes,) = placement.column(figure, cell, [1], above=_BAR)
    x, y = (view.place(name)[view.shown] for name in view.axes)
    values = quantity.values[view.shown] / scale
    known = values[np.isfinite(values)]
    norm = Normalize(*np.quantile(known, [0.005, 0.995]) if known.size else (0, 1))
    (columns, i), (rows, j) = (np.unique(one, return_inverse=True) for one in (x, y))
    shades: ScalarMappable
    if columns.size * rows.size <= 4 * values.size:
        pixels = np.full((rows.size, columns.size), np.nan)
        pixels[j, i] = values
        shades = axes.pcolormesh(
            cell_edges(columns), cell_edges(rows), pixels, norm=norm, rasterized=True
        )
    else:
        size = 72**2 * np.prod(placement.inches(axes)) / values.size / 2
        shades = axes.scatter(x, y, min(size, 40), values, norm=norm, lw=0, rasterized=True)
    axes.set(xlabel=view.label(view.axes[0]), ylabel=view.label(view.axes[1]), facecolor=_EMPTY)
    axes.set_gid("scan:{},{}".format(*view.axes))

    box = placement.Cell(
        cell.left + placement.LEFT, cell.top + _BAR - 0.12, placement.inches(axes)[0], 0.07
    )
    if _is_spatial(view) and 0.2 < np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim()) < 5:
        axes.set_aspect("equal", anchor="N")
    bar = figure.colorbar(shades, placement.place(figure, box), location="top")
    bar.ax.locator_params("x", nbins=4, steps=[1, 2, 5, 10])
    bar.set_label(label, size=8, labelpad=2)


def draw_histogram(
    figure: Figure, cell: placement.Cell, view: ScanAxes, quantity: ScanQuantity, look: PlotOptions
) -> None:
    """Draw how often each value occurs, with a bar as long as twice the error of one step."""
    scale, label = scaled(quantity, look)
    (axes,) = placement.column(figure, cell, [1])
    chosen = np.isfinite(quantity.values) & view.summary.trusted
    values = quantity.values[chosen] / scale
    count = int(np.clip(np.sqrt(values.size), 5, 50))
    counts, borders = np.histogram(values, count)
    axes.stairs(counts, borders, fill=True, color=state_colour(quantity.n), alpha=0.6)
    top = 1.2 * max(counts.max(), 1)
    if quantity.error is not None and values.size:
        error = np.median(quantity.error[chosen]) / scale
        style: dict[str, Any] = {"color": "black", "capsize": 2, "elinewidth": 0.8, "capthick": 0.8}
        axes.errorbar(np.median(values), 0.92 * top, xerr=error, **style)
    axes.set(xlabel=label, ylabel="Steps", ylim=(0, top))


def _is_spatial(view: ScanAxes) -> bool:
    return view.axes == ["x", "y"] and view.layout.units["x"] == view.layout.units["y"]
