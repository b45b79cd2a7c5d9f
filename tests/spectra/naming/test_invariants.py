"""What holds for any spectrum: no line vanishes, and the user has the last word on the names."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from spectrum_simulator import Resonance, Series, absorption

import excitonfit as ef

ENERGY = np.arange(1600, 2000, 0.5)
SEEDS = [pytest.param(seed, marks=pytest.mark.slow if seed >= 6 else []) for seed in range(36)]


@cache
def random_spectrum(seed):
    """Return clear lines that stand apart, their spectrum, and its fit without names.

    Half of the spectra hold a series among the lines. The others are in no order at all.
    """
    rng = np.random.default_rng(seed)
    signal = ["pl", "absorption", "reflectance"][seed % 3]
    series = Series(kappa=rng.uniform(3.8, 5)).placed(rng.uniform(1680, 1760)) if seed % 2 else None
    lines = series.lines()[:2] if series else []
    taken = [*series.levels(), series.gap] if series else []
    for place in rng.uniform(1630, 1970, rng.integers(2, 6)):
        if all(abs(place - other) > 25 for other in taken):
            lines.append(Resonance("line", place, rng.uniform(3, 9), 10 ** rng.uniform(-1.5, 0.3)))
            taken.append(place)
    layer = [series, *lines[2:]] if series and signal != "pl" else lines
    if signal == "reflectance":
        curve = (sum(one.susceptibility(ENERGY) for one in layer) * np.exp(1j * seed)).imag / np.pi
    else:
        curve = absorption(ENERGY, layer)
    frame = pd.DataFrame(
        {"energy (meV)": ENERGY, "signal": curve + rng.normal(0, 5e-5, curve.size)}
    )
    return lines, frame, ef.fit_spectrum(frame, signal=signal)


def all_lines(result):
    return sorted([*result.peaks, *result.unassigned], key=lambda line: line.energy)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_clear_line_is_listed_once_with_a_state_or_a_role(seed):
    lines, _, result = random_spectrum(seed)
    for line in lines:
        listed = [one for one in all_lines(result) if abs(one.energy - line.energy) < 1]
        assert [one for one in listed if 0.6 < one.width / line.width < 1.6], line
    assert all(line.role for line in result.unassigned)
    assert [one["role"] for one in result.to_dict()["unassigned"]] == [
        line.role for line in result.unassigned
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_naming_what_was_proposed_changes_nothing(seed):
    _, frame, proposed = random_spectrum(seed)
    near = {peak.state: round(peak.energy) for peak in proposed.peaks}
    near |= {line.role: line.energy for line in proposed.unassigned}
    named = ef.fit_spectrum(frame, signal=proposed.signal, near=near)
    assert (named.peaks, named.edge) == (proposed.peaks, proposed.edge)
    assert named.unassigned == proposed.unassigned
    assert set(named.warnings) <= set(proposed.warnings)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_named_line_has_that_name_and_its_own_energy(seed):
    _, frame, proposed = random_spectrum(seed)
    rng, lines = np.random.default_rng(seed), all_lines(proposed)
    count = min(len(lines), rng.integers(1, 4))
    chosen = [lines[index] for index in np.sort(rng.choice(len(lines), count, replace=False))]
    names = [f"{n}s" for n in np.sort(rng.choice([1, 2, 3, 4], count, replace=False))]
    names[rng.integers(count)] = rng.choice([names[0], "mine"]) if count == 1 else "mine"
    near = {str(name): line.energy for name, line in zip(names, chosen, strict=True)}
    result = ef.fit_spectrum(frame, signal=proposed.signal, near=near)
    found = {line.state or line.role: line for line in all_lines(result)}
    for name, line in zip(near, chosen, strict=True):
        assert abs(found[name].energy - line.energy) < line.width / 3, name
    assert not result.not_found or list(near) == ["mine"]
    # No clear line is lost by the new names, and none is listed twice.
    for line in random_spectrum(seed)[0]:
        same = [one for one in all_lines(result) if abs(one.energy - line.energy) < 1]
        assert len([one for one in same if 0.6 < one.width / line.width < 1.6]) == 1, line
