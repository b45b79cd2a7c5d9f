"""A scan whose 1s lies outside its window."""

from pathlib import Path

import numpy as np
import pytest

import excitonfit as ef

ALONE = Path(__file__).parent / "simulated" / "scan-of-2s-alone.csv"


def scan(**options):
    return ef.fit_scan(ALONE, signal="reflectance", mu=0.2, r0=4.5, jobs=1, **options)


def test_2s_alone_gives_kappa_and_the_error_of_1s_is_shared(warned):
    result = scan(known={"1s": "1726+-0.5"})
    found = result.to_xarray()
    assert result.states == ("2s",)
    assert found.kappa.sel(gate=[-2, 0, 2]).values == pytest.approx([5.97, 4.5, 5.97], abs=0.05)
    # Only the distance of the two counts, so each moves kappa in proportion to its error.
    ratio = found.kappa_prior_error / found.kappa_error
    assert ratio.values == pytest.approx(0.5 / found.error.values[:, 0], rel=0.02)
    assert "1s at 1726" in warned(result, "known-state")
    assert not warned(result, "one-state")
    assert np.isfinite(result.to_dict()["quantities"]["kappa"]["systematic"])


@pytest.mark.parametrize(
    ("known", "advice"),
    [({"1s": 1850}, "--near"), ({"B": 1726}, "s state"), ({"1s": "low"}, "s state"), (1726, "1s")],
)
def test_a_known_state_that_cannot_be_used_is_refused(known, advice):
    with pytest.raises(ef.InputError, match=advice):
        scan(known=known)
