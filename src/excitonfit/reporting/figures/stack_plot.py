"""The device in cross-section: its films to scale, and beside them the size of the excitons."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from excitonfit.common.rounding import rounded
from excitonfit.physics.stack import VACUUM, Film, Stack
from excitonfit.reporting.content.devices import Device, describe
from excitonfit.reporting.content.fit_summary import FitSummary
from excitonfit.reporting.figures import canvas, marks, placement
from excitonfit.reporting.plot_options import USUAL, PlotOptions

if TYPE_CHECKING:
    from excitonfit.reporting.content.scan_summary import ScanSummary

_HEIGHT = 2.5  # inches
# Across the axes, from 0 to 1: where the names end, and the two sides of the films.
_NAMES, _LEFT, _RIGHT = 0.35, 0.39, 0.64
# A film is cut short beyond this many nm, or beyond the largest exciton if that is larger.
_THICKEST = 40.0
_FILLS = {"vacuum": "white", "hBN": "#BFDCEC", "SiO2": "#E8E2D0", "Si": "#B9B9C4", "Au": "#E6C35C"}
_OTHER_DIELECTRIC, _CONDUCTOR, _LAYER = "#CDE8D8", "#777777", "#882255"
_AT_A_BAR: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "size": 7.5}


def stack_sketch(stack: Stack, look: PlotOptions = USUAL) -> Figure:
    """Draw a stack as it was stated, before any fit."""
    return _figure([describe(stack)], look, {})


@canvas.house_style()
def stack_plot(summary: FitSummary, look: PlotOptions) -> Figure:
    """Draw each stack of a fit, with its fitted thicknesses and the radii of 1s to 3s."""
    devices = summary.devices
    whole = len(devices[0].files) == len(summary.names)
    figure = _figure(devices, look, {} if whole else marks.file_names(summary.names))
    if summary.simulated:
        placement.say_simulated(figure)
    return figure


def scan_stack_plot(summary: ScanSummary, look: PlotOptions) -> Figure:
    """Draw the stack of a scan, with the radii at the step where the lines were named."""
    assert summary.stack
    if at_seed := summary.scan._at_seed:
        return stack_plot(FitSummary(at_seed._record), look)
    return stack_sketch(summary.stack, look)


@canvas.house_style()
def _figure(devices: Sequence[Device], look: PlotOptions, titles: Mapping[str, str]) -> Figure:
    head = placement.LINE * bool(titles)
    figure, cells = placement.grid(look, len(devices), _HEIGHT + head)
    for device, cell in zip(devices, cells, strict=False):
        frame = cell._replace(top=cell.top + head + 0.08, height=_HEIGHT - 0.22)
        axes = placement.place(figure, frame)
        axes.set_axis_off()
        _draw(axes, device)
        if titles:
            first, *more = device.files
            axes.set_title(titles[first] + f" and {len(more)} more" * bool(more), pad=3)
    return figure


def _draw(axes: Axes, device: Device) -> None:
    """Draw one device. The layer lies at height zero, and heights are in nm."""
    stack, reach = device.stack, max(device.radii.values(), default=0.0)
    longest = max(_THICKEST, 1.5 * reach)
    drawn = {film: min(thickness, longest) for film, thickness in device.thicknesses.items()}
    inner = [sum(drawn.get(film, 0) for film in side) for side in (stack.above, stack.below)]
    margin = 0.12 * (sum(max(one, reach) for one in inner) or 10.0)

    names = [(0.0, stack.material or "semiconductor", _LAYER)]
    ends = []
    for sign, films, depth in zip((1, -1), (stack.above, stack.below), inner, strict=True):
        height = 0.0
        for film in films:
            if film is films[-1]:
                size = max(depth, reach) + margin - depth
            else:
                size = drawn[film] if film.medium.kind == "dielectric" else 0.0
            _draw_film(axes, film, height, sign * size, cut=size < device.thicknesses.get(film, 0))
            names.append((height + sign * size / 2, device.labels[film], "black"))
            height += sign * size
        ends.append(height)
    axes.plot([_LEFT, _RIGHT], [0, 0], color=_LAYER, linewidth=1.6, solid_capstyle="butt")
    top, bottom = ends
    axes.set(xlim=(0, 1), ylim=(bottom, top))
    _write_names(axes, sorted(names))

    for k, (n, radius) in enumerate(device.radii.items()):
        x, colour = _RIGHT + 0.075 + 0.112 * k, canvas.state_colour(n)
        axes.errorbar(x, 0, radius, color=colour, capsize=2, elinewidth=1.2)
        axes.annotate(f"{n}s", (x, radius), (0, 2), va="bottom", c=colour, **_AT_A_BAR)
        axes.annotate(
            f"±{rounded(radius, radius)} nm", (x, -radius), (0, -2), va="top", c=colour, **_AT_A_BAR
        )
    if drawn or reach:
        _draw_scale(axes, top - bottom, top if top > -bottom else bottom)


def _draw_film(axes: Axes, film: Film, start: float, size: float, *, cut: bool) -> None:
    medium = film.medium
    if not size:  # a sheet, or a conductor that hides what lies behind it
        width = 1.2 if medium.kind == "sheet" else 3.0
        axes.plot(
            [_LEFT, _RIGHT], [start] * 2, color="black", lw=width, solid_capstyle="butt", zorder=3
        )
        return
    fill = _FILLS.get(medium.name, _CONDUCTOR if medium.kind == "conductor" else _OTHER_DIELECTRIC)
    rim = "none" if medium == VACUUM else canvas.GREY
    axes.fill_between(
        [_LEFT, _RIGHT], start, start + size, fc=fill, ec=rim, lw=0.3, gid=film.place, clip_on=False
    )
    if cut:
        x = np.linspace(_LEFT - 0.005, _RIGHT + 0.005, 13)
        axes.plot(x, start + size * (0.8 + 0.03 * (np.arange(13) % 2)), color="white", linewidth=2)


def _write_names(axes: Axes, names: Sequence[tuple[float, str, str]]) -> None:
    """Write each name to the left of its height, moved just enough to clear the others."""
    low, high = axes.get_ylim()
    wanted = (np.array([height for height, *_ in names]) - low) / (high - low)
    room = np.full(len(names), min(0.13 / placement.inches(axes)[1], 1 / len(names)))
    for (height, text, colour), y in zip(names, placement.spread(wanted, room), strict=True):
        y = low + y * (high - low)
        axes.plot([_NAMES + 0.01, _LEFT], [y, height], color=colour, lw=0.4)
        letters = len(re.sub(r"\\pm|[${}^]|_{.*?}", "", text))  # a long name shrinks to fit
        text = re.sub(r"(?<=[A-Za-z])2\b", "$_2$", text)
        axes.text(_NAMES, y, text, c=colour, size=min(8, 180 / letters), ha="right", va="center")


def _draw_scale(axes: Axes, extent: float, end: float) -> None:
    """Draw a bar of a round length, at the `end` of the axes that is further from the layer."""
    decade = 10 ** np.floor(np.log10(extent / 6))
    length = decade * max(step for step in (1, 2, 5) if step * decade <= extent / 6)
    inwards = end - np.sign(end) * length
    axes.plot([_RIGHT + 0.025] * 2, [end, inwards], color="black", lw=1.2, solid_capstyle="butt")
    axes.text(_RIGHT + 0.04, (end + inwards) / 2, f"{length:g} nm", size=8, va="center")
