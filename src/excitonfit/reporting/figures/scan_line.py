"""A scan along one condition: its spectra as a map with the tracks on it, and each quantity."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from excitonfit.common.arrays import Bools, Floats
from excitonfit.reporting.content.scan_series import Series
from excitonfit.reporting.figures import frames
from excitonfit.reporting.figures.canvas import GREY, PALETTE, state_colour
from excitonfit.reporting.figures.scan_view import View, scaled
from excitonfit.reporting.figures.spectrum_map import cell_edges, colour_scale
from excitonfit.reporting.look import Look
from excitonfit.scans.inspection import without_baseline

# More rows than this could not be told apart in print.
_MOST_ROWS = 250
# With more steps, markers and error bars would merge.
_MOST_MARKERS = 120
_BAR = 0.5  # inches beside the map, for its colour bar
_BAND: dict[str, Any] = {"color": GREY, "alpha": 0.18, "linewidth": 0}


def draw_tracks(figure: Figure, cell: frames.Cell, view: View, look: Look) -> None:
    """Draw the spectra less their baselines, and the energy of each state on them."""
    findings, (name,) = view.summary.findings, view.axes
    along = view.place(name)
    rows = view.shown[:: -(-view.shown.size // _MOST_ROWS)]
    (net, noise), energy = without_baseline(findings, rows), findings.recipe.energy
    (axes,) = frames.stack(figure, cell, [1], above=frames.LINE, right=_BAR)
    is_log = view.scale(name) == "log"
    heights = np.exp(cell_edges(np.log(along[rows]))) if is_log else cell_edges(along[rows])
    level = float(np.median(noise[np.isfinite(noise)])) if np.isfinite(noise).any() else 1.0
    # Linear up to about the height of the weakest state, so that the strongest does not drown it.
    tallest = np.nan_to_num(findings.lines["height"]).max(axis=0)
    shades = colour_scale(net, max(level, tallest.min() / 12), faint=True)
    style: dict[str, Any] = {"norm": shades.norm, "cmap": shades.get_cmap(), "rasterized": True}
    axes.pcolormesh(cell_edges(energy) / look.scale, heights, net, **style)
    axes.set(xlabel=f"Energy ({look.unit})", ylabel=view.label(name), gid=f"scan:,{name}")
    if is_log:
        axes.set_yscale("log")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())

    size = 3.0 if rows.size <= _MOST_MARKERS else 1.2
    for state, track in zip(findings.states, findings.lines["energy"].T / look.scale, strict=True):
        for chosen, face in ((view.summary.trusted, "black"), (~view.summary.trusted, "white")):
            steps = rows[chosen[rows]]
            edge = "white" if face == "black" else "black"
            axes.plot(track[steps], along[steps], "o", mfc=face, mec=edge, mew=size / 8, ms=size)
        if (found := view.shown[np.isfinite(track[view.shown])]).size:
            where: dict[str, Any] = {
                "xycoords": ("data", "axes fraction"),
                "textcoords": "offset points",
            }
            axes.annotate(state, (track[found[-1]], 1), (0, 2), ha="center", size=8, **where)
    if view.others:
        axes.set_ylabel(f"{view.label(name)}, {view.group_name(rows[0])}")

    box = frames.Cell(
        cell.left + cell.width - _BAR + 0.06, cell.top + frames.LINE, 0.07, frames.inches(axes)[1]
    )
    bar = figure.colorbar(shades, frames.place(figure, box))
    tick = float(f"{style['norm'].inverse(0.83):.1g}")
    bar.set_ticks(
        [-tick, 0, tick], labels=[f"−{tick:g}", "0", f"{tick:g}"], rotation=90, va="center"
    )
    bar.minorticks_off()
    bar.set_label("Signal less baseline", size=8)


def draw_series(figure: Figure, cell: frames.Cell, view: View, series: Series, look: Look) -> None:
    """Draw a quantity along the scan, with each step's error and a band for that of the priors."""
    (name,), (scale, label) = view.axes, scaled(series, look)
    (axes,) = frames.stack(figure, cell, [1])
    along, groups = view.place(name), np.unique(view.groups)
    for group in groups:
        steps = np.flatnonzero(view.groups == group)
        alone = state_colour(series.n)
        colour = PALETTE[group % len(PALETTE)] if groups.size > 1 else alone
        values = series.values[steps] / scale
        if series.shared is not None:
            shared = series.shared[steps] / scale
            axes.fill_between(along[steps], values - shared, values + shared, **_BAND)
        error = None if series.error is None else series.error[steps] / scale
        _draw_points(axes, along[steps], values, error, view.summary.trusted[steps], colour)
    if view.scale(name) == "log":
        axes.set_xscale("log")
    axes.update_datalim([(along.min(), 0), (along.max(), 0)], updatey=False)
    axes.autoscale_view()
    axes.set(xlabel=view.label(name), gid=f"scan:{name},")
    if series.unit or not series.n:
        axes.set_ylabel(label)
    else:
        frames.label_y(axes, label)


def _draw_points(
    axes: Axes,
    x: Floats,
    y: Floats,
    error: Floats | None,
    trusted: Bools,
    colour: str,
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
            style: dict[str, Any] = {
                "color": colour,
                "mfc": face,
                "ms": 2.5,
                "mew": 0.6,
                "elinewidth": 0.6,
            }
            axes.errorbar(x[chosen], y[chosen], bars, fmt="o", **style)


def legend_entries(view: View, shown: list[Series]) -> list[Line2D | Patch]:
    """Return the legend of the groups, the weakened steps and the priors' band, if any."""
    found: list[Line2D | Patch] = []
    groups, firsts = np.unique(view.groups, return_index=True)
    if 1 < groups.size <= len(PALETTE):
        found += [
            Line2D([], [], marker="o", ls="", color=PALETTE[group], label=view.group_name(step))
            for group, step in zip(groups, firsts, strict=True)
        ]
    if not view.summary.trusted.all():
        hollow: dict[str, Any] = {
            "marker": "o",
            "ls": "",
            "color": "black",
            "mfc": "white",
            "mew": 0.6,
        }
        found.append(Line2D([], [], label="partly bleached", **hollow))
    if any(one.shared is not None and (one.shared > 0).any() for one in shown):
        found.append(Patch(label=r"error from $\mu$ and $r_0$", **_BAND))
    return found
