"""Draw the README's picture: python benchmarks/readme_picture.py docs/images/overview.png"""

import io
import sys
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.image import imread

import excitonfit as ef

SPECTRUM = Path(__file__).parents[1] / "data" / "simulated" / "simulated-device.csv"


def pixels(figure):
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=250)
    buffer.seek(0)
    return imread(buffer)


if __name__ == "__main__":
    lines = ef.fit_spectrum(SPECTRUM, signal="reflectance")
    posterior = ef.sample(lines, stack="hBN 10 / layer / hBN 30 / SiO2 285 / Si", seed=1)
    panels = {
        "In: a spectrum (here simulated)": pixels(lines.plot()),
        "Out: the parameters and their errors": pixels(posterior.corner()),
    }
    left, right = (image.shape[1] / image.shape[0] for image in panels.values())
    figure = Figure(figsize=(4 * (left + right + 0.15), 4.3), layout="constrained")
    first, between, second = figure.subplots(1, 3, width_ratios=[left, 0.15, right])
    for axes, (title, image) in zip((first, second), panels.items(), strict=True):
        axes.imshow(image, interpolation="lanczos")
        axes.set_title(title, size=14)
    between.text(0.5, 0.5, "→", size=36, ha="center", va="center")
    for axes in figure.axes:
        axes.set_axis_off()
    figure.savefig(sys.argv[1], dpi=130)
