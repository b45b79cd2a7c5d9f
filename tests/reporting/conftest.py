from html.parser import HTMLParser
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

import excitonfit as ef
from excitonfit.spectra.peak import Edge, Peak, TraceFit


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def assert_legible(figure):
    """No text that is drawn leaves the figure or touches another."""
    drawn = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", lambda text, _: drawn.append(text))
        figure.canvas.draw()
    shown = [text for text in drawn if text.get_visible() and text.get_text()]
    boxes = [
        (t.get_text(), t.get_window_extent().padded(-1.5)) for t in shown if t.get_rotation() != 45
    ]
    assert len(boxes) > 3
    for words, box in boxes:
        assert figure.bbox.count_contains(box.corners()) == 4, words
    for (first, one), (second, other) in combinations(boxes, 2):
        assert not one.overlaps(other), (first, second)


@pytest.fixture(scope="session")
def legible():
    return assert_legible


@pytest.fixture(scope="session")
def parsed():
    """Parse HTML into its `tags`, `links` and `text`."""
    return Page


@pytest.fixture(scope="session")
def mote2(sampled, tmp_path_factory):
    """The folder of a posterior's report."""
    return sampled("goryca2019-mote2").report(tmp_path_factory.mktemp("report")).parent


@pytest.fixture(scope="session")
def lines():
    """Make a fitted spectrum, or a sweep at `fields`, of Lorentzians: no line is searched for."""
    energy = np.arange(1650.0, 1950.0, 0.25)
    budget = (("noise", 0.1), ("shape", 0.0), ("radiative", 0.0))

    def trace(states, edge, field):
        places = [place + 0.001 * n**3 * field**2 for n, place in enumerate(states, 1)]
        curve = 1 + sum(n**-3.0 / (1 + (energy - e) ** 2) for n, e in enumerate(places, 1))
        return TraceFit(
            energy=energy,
            signal=curve + np.random.default_rng(1).normal(0, 1e-3, energy.size),
            noise=np.full(energy.size, 1e-3),
            curve=curve + 0 * energy,
            background=np.ones(energy.size),
            field=field,
            polarization=0,
            spikes=(1700.0,),
            peaks=tuple(Peak(n, e, 2.0, 50.0, field, 0, budget) for n, e in enumerate(places, 1)),
            edge=Edge(edge, 0.5) if edge and not field else None,
        )

    def make(states=(1721.0, 1851.3, 1873.4), edge=1890.0, fields=(0.0,), name="made"):
        return ef.SpectrumFit(
            name=name,
            signal="absorption",
            unassigned=(Peak(None, 1690.0, 5.0, 8.0, 0.0, 0, budget, role="trion"),),
            not_found=(),
            warnings=(),
            _fits=tuple(trace(states, edge, field) for field in fields),
            _header={"simulated": "yes"},
            _is_sweep=len(fields) > 1,
            _method=("Each line was drawn from its formula.",),
        )

    return make
