"""The two figures of a sweep: the valley-averaged shifts against B², and the splittings against B.

The shift of 4s is a hundred times that of 1s, so each state has axes of its own.
"""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from excitonfit.reporting.content.panels import Panel
from excitonfit.reporting.content.summary import Summary
from excitonfit.reporting.figures import canvas, frames, marks
from excitonfit.reporting.figures.plot_labels import file_names
from excitonfit.reporting.look import PAGE, Look

_STATE = 0.85  # inches for each
_MOST_IN_A_COLUMN = 5


def shifts_plot(summary: Summary, look: Look) -> Figure:
    """Draw each state's mean of σ+ and σ-, less its level at zero field."""
    labels = "$B^2$ (T$^2$)", "Valley-averaged shift (meV)"
    return _by_state(summary, summary.shifts, look, *labels)


def splitting_plot(summary: Summary, look: Look) -> Figure:
    """Draw each state's Zeeman splitting."""
    labels = "Magnetic field (T)", r"$E(\sigma^+) - E(\sigma^-)$ (meV)"
    return _by_state(summary, summary.splittings, look, *labels)


@canvas.house_style()
def _by_state(
    summary: Summary, panels: Sequence[Panel], look: Look, x_label: str, y_label: str
) -> Figure:
    files = sorted({panel.file for panel in panels})
    stacks = [[panel for panel in panels if panel.file == file] for file in files]
    width = look.width(1 if len(files) == 1 and len(panels) <= _MOST_IN_A_COLUMN else 2)
    joint = len(summary.names) > 1
    if width == PAGE and len(files) == 1 < len(panels):
        half = -(-len(panels) // 2)
        stacks = [stacks[0][:half], stacks[0][half:]]
    across = min(len(stacks), 2) if width == PAGE else 1
    above = 0.06 + frames.LINE * joint
    height = max(2.0, _STATE * max(map(len, stacks))) + frames.BELOW + above
    completed = {points.completed for panel in panels for points in panel.points}
    key_rows = 2 if True in completed and width != PAGE else 1
    rows = [(height, across)] * -(-len(stacks) // across)
    figure, cells = frames.cells(width, rows, key_rows * frames.LINE)

    titles = list(file_names(summary.names).values())
    for stack, cell in zip(stacks, cells, strict=False):
        column = frames.stack(figure, cell, [1] * len(stack), above=above, right=0.26)
        for axes, panel in zip(column, stack, strict=True):
            _draw(axes, panel)
        frames.label_stack(column, y_label)
        column[-1].set_xlabel(x_label)
        if joint:
            column[0].set_title(titles[stack[0].file], pad=3)
    handles = [
        *[marks.entry("measured", "o")] * (False in completed),
        *[marks.entry("one polarization", "o", mfc="white")] * (True in completed),
        marks.entry("model", "-"),
    ]
    frames.key(figure, handles + marks.band_entries(), simulated=summary.simulated, rows=key_rows)
    return figure


def _draw(axes: Axes, panel: Panel) -> None:
    (curve,) = panel.curves
    colour = canvas.state_colour(curve.state)
    marks.shade(axes, curve.x, curve.band, colour)
    axes.plot(curve.x, curve.band[2], color=colour, linewidth=0.8)
    for points in panel.points:
        fill = "white" if points.completed else colour
        marks.dots(axes, points.x, points.y, points.error, "o", color=colour, mfc=fill)
    axes.margins(y=0.12)
    axes.annotate(
        f"{curve.state}s", (1, 0.5), (3, 0), "axes fraction", "offset points", va="center"
    )
