import io

import numpy as np
import pytest
from PIL import Image

import excitonfit as ef
from excitonfit.reporting.figures.canvas import as_png


def test_a_png_has_the_pixels_and_the_size_that_matplotlib_saves():
    figure, saved = ef.fit("stier2018-wse2").plot(), io.BytesIO()
    before = figure.dpi
    ours = Image.open(io.BytesIO(as_png(figure, 130)))
    figure.savefig(saved, format="png", dpi=130)
    assert np.array_equal(ours, Image.open(saved))
    assert ours.info["dpi"] == pytest.approx((130, 130), abs=0.02)
    assert figure.dpi == before
