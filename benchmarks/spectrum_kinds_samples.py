"""Kinds of spectra with the traits of measured samples, over the whole range of the model."""

from dataclasses import replace

import numpy as np
from spectrum_case import Case, log_uniform, random_stack, sweep_settings, truth_of
from spectrum_simulator import (
    HC,
    Band,
    Resonance,
    Series,
    Stack,
    absorption,
    even_in_wavelength,
    scaled,
    spectrum,
    sweep_title,
)


def any_series(rng):
    """Draw alpha from 0.1 to 5 and kappa from 2 to 8, such that 1s is bound by 90 to 500 meV."""
    alpha = log_uniform(rng, 0.1, 5)
    while True:
        series = Series(mu=rng.uniform(0.15, 0.4), r0=1, kappa=rng.uniform(2, 8))
        series = replace(series, r0=alpha / series.alpha)
        if 90 < series.gap - series.levels()[0] < 500:
            return series


def imperfect(rng, series, first):
    """Give `series` the lines of a good sample, a little off the model, with 1s at `first`."""
    return replace(
        series,
        strength=rng.uniform(1, 3),
        width=rng.uniform(2, 5),
        broadening=rng.uniform(1, 1.5),
        disorder=rng.uniform(0, 3),
        offset=rng.uniform(-4, 4),
        factors=(rng.uniform(0.7, 1.3), *rng.uniform(0.8, 1.2, 2)),
    ).placed(first)


def trion_of(rng, series, low=0.0, high=0.15):
    first = series.lines()[0]
    energy, share = first.energy - rng.uniform(24, 40), rng.uniform(low, high)
    return Resonance("trion", energy, 1.3 * first.width, share * first.strength, first.disorder)


def b_series(rng, series, splitting, widths=(20, 50)):
    """Return the series of the other valence band, `splitting` higher and much broader."""
    strength, width = series.strength * rng.uniform(0.5, 1.2), rng.uniform(*widths)
    return replace(series, gap=series.gap + splitting, strength=strength, width=width, tail=0)


def noise_for_2s(rng, energy, series, others, stack):
    """Draw a noise level 70 to 130 times below the swing that 2s gives the contrast."""
    layer = [series, *others]
    without = [*layer, *scaled(series.lines()[1:2], -1)]
    swing = np.ptp(stack.contrast(energy, layer) - stack.contrast(energy, without))
    return swing / rng.uniform(70, 130)


def single(signal, energy, curve, lines, series=None, **traits):
    """Return the case of one trace on an axis in nm, of whose `lines` the s states are asked."""
    truth = truth_of(lines)
    near = {state: place for (state, *_), place in truth.items()}
    return Case(signal, HC / energy, {"signal": curve}, truth, series, "nm", near, **traits)


def clear_reflectance(rng, series, others):
    energy = even_in_wavelength(series.levels()[0] - 80, series.gap + 120)
    stack = random_stack(rng)
    level = noise_for_2s(rng, energy, series, others, stack)
    curve = spectrum("reflectance", energy, [series, *others], stack=stack, level=level, rng=rng)
    return single("reflectance", energy, curve, series.lines(), series)


def plain(rng):
    """A clear series in reflectance. Half have a trion, and all a B series beyond the data."""
    series = imperfect(rng, any_series(rng), rng.uniform(1600, 2100))
    others = [b_series(rng, series, series.gap - series.levels()[0] + rng.uniform(200, 300))]
    if rng.random() < 0.5:
        others.append(trion_of(rng, series))
    return clear_reflectance(rng, series, others)


def under_b(rng):
    """As in MoS2 and MoSe2 in hBN, where the B exciton lies among the excited states."""
    series = Series(rng.uniform(0.25, 0.37), rng.uniform(3.2, 4.2), rng.uniform(4, 5))
    series = imperfect(rng, series, rng.uniform(1620, 1960))
    others = [b_series(rng, series, rng.uniform(140, 215)), trion_of(rng, series)]
    return clear_reflectance(rng, series, others)


def edge_only(rng):
    """Absorbance of a 2D perovskite: a broad, lopsided 1s, and a step that 2s merges with."""
    width = rng.uniform(15, 30)
    series = replace(
        Series(rng.uniform(0.16, 0.22), rng.uniform(1.5, 2.5), rng.uniform(3, 4)),
        width=width,
        broadening=rng.uniform(1.2, 3),
        disorder=rng.uniform(20, 35),
        # A negative tail lies on the blue side, where absorption has its phonon sidebands.
        tail=width * rng.choice([-1, 1]) * rng.uniform(0.3, 1),
        offset=rng.uniform(-4, 4),
        factors=(rng.uniform(0.7, 1.3), 1, 1),
    ).placed(rng.uniform(2150, 2600))
    energy = even_in_wavelength(series.levels()[0] - 200, series.gap + 250)
    curve = absorption(energy, [series])
    scattering = rng.uniform(0, 0.03) * (energy / energy.mean()) ** 4
    curve = (
        curve / curve.max() + scattering + rng.normal(0, log_uniform(rng, 5e-4, 3e-3), energy.size)
    )
    return single("absorption", energy, curve, series.lines()[:1], series)


def on_oxide(rng):
    """As WS2 on SiO2: a broad 1s, a trion, the B exciton, a curved background and no clear 2s."""
    series = replace(
        Series(rng.uniform(0.15, 0.2), rng.uniform(3.4, 4.2), rng.uniform(2, 2.6)),
        strength=rng.uniform(2, 5),
        width=rng.uniform(10, 18),
        broadening=rng.uniform(6, 10),
        disorder=rng.uniform(8, 15),
    ).placed(rng.uniform(2000, 2090))
    first = series.levels()[0]
    layer = [
        series,
        replace(trion_of(rng, series, 0.1, 0.5), energy=first - rng.uniform(35, 45)),
        replace(b_series(rng, series, rng.uniform(380, 400), (60, 110)), broadening=2),
        Resonance("C", first + 800, 300, 12 * series.strength, 100),
    ]
    energy = even_in_wavelength(first - rng.uniform(150, 350), first + rng.uniform(480, 600))
    curve = Stack(0, 0, rng.choice([90, 285]) * rng.uniform(0.95, 1.05)).contrast(energy, layer)
    swing = np.ptp(curve[abs(energy - first) < 30])
    curve += rng.normal(0, swing / log_uniform(rng, 60, 400), energy.size)
    return single("reflectance", energy, curve, series.lines()[:1], series, washed_out=True)


def counted(rng, energy, layer):
    """Return the case of an emission whose first line is 1s, as a camera counts it."""
    light = absorption(energy, layer) * energy**2
    light *= log_uniform(rng, 1e4, 6e4) / light.max()
    counts = rng.poisson(light) + rng.normal(400, 5, energy.size)
    return single("pl", energy, counts, layer[:1])


def defect_band(rng):
    """Cold emission: 1s and a trion on the steep blue side of a band 1 to 60 times as high."""
    first = rng.uniform(1700, 1760)
    line = Resonance("1s", first, rng.uniform(3, 7), 1, rng.uniform(8, 12), rng.uniform(0, 5))
    centre, width, blue = first - rng.uniform(60, 90), rng.uniform(50, 80), rng.uniform(13, 20)
    bands = [Band("defects", centre, width - blue, blue, 1)]
    if rng.random() < 0.5:
        bands.append(Band("defects", centre - rng.uniform(20, 40), 20, 15, rng.uniform(0.1, 0.3)))
    trion = replace(line, name="trion", energy=first - 30, strength=rng.uniform(0, 0.8))
    energy = even_in_wavelength(first - 300, first + 250, 1000)
    height = log_uniform(rng, 1, 60) * absorption(energy, [line]).max()
    bands = scaled(bands, height / absorption(energy, bands).max())
    return counted(rng, energy, [line, trion, *bands])


def red_tail(rng):
    """Warm emission: one line with a long red tail, and in half the cases a trion shoulder."""
    first = rng.uniform(1560, 2020)
    line = Resonance("1s", first, rng.uniform(6, 18), 1, rng.uniform(14, 25), rng.uniform(15, 35))
    layer = [replace(line, tail_share=rng.uniform(0.4, 0.8), tail_reach=10)]
    if rng.random() < 0.5:
        layer.append(
            replace(layer[0], name="trion", energy=first - 30, strength=rng.uniform(0, 0.4))
        )
    return counted(rng, even_in_wavelength(first - 200, first + rng.uniform(130, 250)), layer)


def fan_sweep(rng):
    """A sweep in reflectance, whose continuum breaks up into the Landau fan."""
    series = Series(rng.uniform(0.16, 0.3), rng.uniform(3.4, 5), rng.uniform(3.5, 5.5))
    series = replace(imperfect(rng, series, rng.uniform(1650, 2060)), g=rng.uniform(-4.5, -3.5))
    energy = np.arange(round(series.levels()[0]) - 50, series.gap + 170, 0.4)
    stack, others = random_stack(rng), [trion_of(rng, series)]
    level = noise_for_2s(rng, energy, series, others, stack)
    columns, truth = {}, {}
    for field, hand in sweep_settings(rng):
        one = replace(series, field=field, polarization=hand)
        curve = spectrum("reflectance", energy, [one, *others], stack=stack, level=level, rng=rng)
        columns[sweep_title(field, hand)] = curve
        truth |= truth_of(one.lines(), field, hand)
    near = {line.name: line.energy for line in series.lines()}
    return Case("reflectance", energy, columns, truth, series, near=near)


KINDS = {
    "series": plain,
    "under-b": under_b,
    "edge-only": edge_only,
    "on-oxide": on_oxide,
    "defect-band": defect_band,
    "red-tail": red_tail,
    "fan-sweep": fan_sweep,
}
