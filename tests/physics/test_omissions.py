from functools import partial

import calibration_truth
import numpy as np
import pytest

import excitonfit as ef
from excitonfit.physics.omissions import omitted
from excitonfit.physics.potential import keldysh, slab
from excitonfit.physics.sheet_solver import Well

WSE2 = (0.2, 4.2, 4.45)


def test_the_shifts_match_an_independent_code(reference):
    table = reference("omissions.csv")
    for (*material, gap), rows in table.groupby(["mu", "r0_nm", "kappa", "gap_meV"]):
        effects = omitted(*material, gap=gap, thickness=0.65, count=4, field=65)
        for name, effect in effects.items():
            found = effect.level(rows.n.to_numpy(), rows.field_T.to_numpy())
            assert found == pytest.approx(rows[f"{name}_meV"].to_numpy(), rel=0.003)


def test_the_diamagnetic_changes_are_those_of_a_weak_field():
    def shift(**effect):
        rest, weak = calibration_truth.true_levels(*WSE2, 1890, [0, 1], **effect)
        return (weak - rest)[:3]

    plain = shift(dirac=0, thick=0)
    effects = omitted(*WSE2, gap=1890, thickness=0.65, count=3, field=0)
    dirac, thick = shift(dirac=1, thick=0), shift(dirac=0, thick=1)
    assert effects["nonparabolic"].diamagnetic == pytest.approx(dirac / plain - 1, rel=0.02)
    assert effects["thickness"].diamagnetic == pytest.approx(thick / plain - 1, rel=0.02)


def test_the_radius_follows_from_a_weak_trap():
    # <r^2> is the slope of a level by the strength of an added potential r^2.
    sheet, trap = calibration_truth.sheet(*WSE2[1:]), 1e-3 * calibration_truth.RADII**2
    free, trapped = (
        np.array(calibration_truth.levels(0.2, v, 0, 2)) for v in (sheet, sheet + trap)
    )
    rise, squares = trapped - free
    assert np.sqrt(rise / 1e-3) == pytest.approx(ef.radius([1, 2], *WSE2), rel=2e-3)
    found = omitted(*WSE2, gap=1890, thickness=0, count=2, field=0)["nonparabolic"].radius
    assert found == pytest.approx(-squares / (2 * 1890) / rise / 2, rel=0.02)


def test_a_thin_slab_is_a_sheet():
    r = np.geomspace(0.1, 1e3, 30)
    assert slab(r, 0.8, 1e-5) == pytest.approx(keldysh(r, 0.8), rel=1e-4)


def test_a_slab_that_does_not_screen_is_hydrogen():
    levels = Well(partial(slab, alpha=1e-9, depth=0.5)).solve(0, 3, 60).energy
    assert levels == pytest.approx(-1 / (np.arange(3) + 0.5) ** 2, rel=1e-6)


@pytest.mark.parametrize("material", [(0.01, 0.05, 30), (5, 100, 1), (5, 0.05, 1), (0.01, 100, 30)])
def test_both_effects_lower_every_level_at_the_corners_of_the_bounds(material):
    for effect in omitted(*material, gap=2000, thickness=0.65, count=8, field=150).values():
        assert (effect.levels < 0).all()
