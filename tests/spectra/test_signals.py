"""The kinds of signal, and an impure helicity."""

from pathlib import Path

import numpy as np
import pytest
from spectrum_simulator import Stack, absorption, in_field, sweep_title, wse2

import excitonfit as ef

SIMULATED = Path(__file__).parent / "simulated"


@pytest.mark.parametrize(
    ("signal", "sign", "words"),
    [("ple", 1, "PLE"), ("photocurrent", 1, "Photocurrent"), ("transmission", -1, "Transmission")],
)
def test_each_signal_gives_the_states_under_its_own_name(
    fitted, energy, agrees, signal, sign, words
):
    result = fitted(1 + sign * absorption(energy, wse2()), signal=signal)
    agrees(result, wse2())
    assert result.signal == signal
    assert any(words in axes.get_ylabel() for axes in result.plot().axes)


def test_a_numerical_derivative_gives_the_resonances_and_is_drawn_as_given():
    result = ef.fit_spectrum(SIMULATED / "derivative.csv", signal="derivative")
    assert [peak.energy for peak in result.peaks[:2]] == pytest.approx([1728.5, 1852.6], abs=1)
    given = np.loadtxt(SIMULATED / "derivative.csv", delimiter=",", skiprows=2)[:, 1]
    (fit,) = result._fits
    assert fit.signal == pytest.approx(given)
    assert np.std(fit.signal - fit.curve) < 0.1 * np.std(given)


def test_a_derivative_with_white_noise_of_its_own(fitted, energy, agrees):
    # As from a lock-in. The noise of its integral is a random walk.
    lines = wse2()[1:3]
    slope = np.gradient(Stack(8, 100, 285).contrast(energy, lines), energy)
    agrees(fitted(slope, signal="derivative", level=2e-4), lines, within=1)


def test_a_derivative_takes_no_reference(fitted, energy):
    with pytest.raises(ef.InputError, match="reflectance or transmission, not derivative"):
        fitted(energy, signal="derivative", reference="bare.csv")


def test_a_leak_of_the_other_helicity_is_undone(warned):
    reference = SIMULATED / "sweep-with-leak-reference.csv"
    result = ef.fit_spectrum(
        SIMULATED / "sweep-with-leak.csv", signal="reflectance", reference=reference, leak="8%"
    )
    # Without it, g is -3.67.
    assert ef.fit(result).parameters["g"].value == pytest.approx(-4.1, abs=0.1)
    assert "8 %" in warned(result, "leak")


def test_one_helicity_in_both_directions_of_the_field_undoes_a_leak_too(fitted, energy):
    def mixed(field):
        own, other = (absorption(energy, in_field(field, hand)[:1]) for hand in (1, -1))
        return 0.85 * own + 0.15 * other

    curves = {sweep_title(field, 1): mixed(field) for field in (-6, 0, 6)}
    assert fitted(curves, leak=0.15).tracks["1s"].g == pytest.approx(-4, abs=0.03)
    assert fitted(curves).tracks["1s"].g > -3.2


@pytest.mark.parametrize(
    ("leak", "advice"), [(8, '"5%"'), ("much", '"5%"'), ("-1%", '"5%"'), ("5%", "--polarization")]
)
def test_a_leak_that_cannot_be_undone_is_refused(fitted, energy, leak, advice):
    with pytest.raises(ef.InputError, match=advice):
        fitted(absorption(energy, wse2()), leak=leak)
