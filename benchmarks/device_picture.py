"""Draw the manual's figure: python benchmarks/device_picture.py docs/images/gap-and-hbn.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

import excitonfit as ef
from excitonfit.data.stack_notation import parse_stack
from excitonfit.physics.apparent_gap import apparent_edge

MATERIAL = 0.2, 4.2, 4.5
DEVICES = {
    "hBN d / layer / hBN 30 / SiO₂": "hBN {d} / layer / hBN 30 / SiO2",
    "gate / hBN d / layer / hBN d / gate": "graphite / hBN {d} / layer / hBN {d} / graphite",
}


def shifts(stack):
    """Return the gap, the apparent gap and 1s, each less its energy in endless hBN."""
    gap = parse_stack(stack).gap_shift(np.array([MATERIAL[1]]), np.array([MATERIAL[2]]), [])
    levels = np.nan_to_num(ef.energies(np.c_[1:4], *MATERIAL, stack=stack))
    return np.r_[gap, gap + apparent_edge(levels), gap + levels[0] - ef.energies(1, *MATERIAL)]


if __name__ == "__main__":
    thickness = np.geomspace(3, 100, 60)
    figure = Figure(figsize=(8, 3.3), layout="constrained")
    for axes, (title, stack) in zip(
        figure.subplots(1, 2, sharey=True), DEVICES.items(), strict=True
    ):
        curves = np.array([shifts(stack.format(d=d)) for d in thickness]).T
        for curve, label, style in zip(
            curves, ("gap", "apparent gap", "1s line"), ("-", "--", ":"), strict=True
        ):
            axes.semilogx(thickness, curve, style, label=label, linewidth=2)
        axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
        axes.set_title(title, size=11)
        axes.set_xticks([3, 5, 10, 20, 50, 100], ["3", "5", "10", "20", "50", "100"])
        axes.set(xlabel="Thickness d of the hBN (nm)", xlim=(3, 100))
    figure.axes[0].set_ylabel("Shift from endless hBN (meV)")
    figure.axes[0].legend(frameon=False, loc="lower right")
    figure.savefig(sys.argv[1], dpi=130)
