"""However the steps come, the same spectra give the same result."""

import dask.array
import numpy as np
import pytest
import xarray as xr
from scan_simulator import KNOWN, labelled
from spectrum_simulator import HC, Resonance, Stack, absorption, write_spectrum

import excitonfit as ef

ENERGY = np.linspace(1650, 1800, 300)


def energies(source, signal="pl", **options):
    return ef.fit_scan(source, signal=signal, jobs=1, **options).to_xarray().energy.isel(state=0)


@pytest.fixture(scope="module")
def moving(simulate):
    gate = np.arange(6.0)
    return simulate([[Resonance("1s", 1720 + 2 * v, 6, 1)] for v in gate], energy=ENERGY, gate=gate)


@pytest.mark.parametrize("name", ["pl_{}V.csv", "spot {}.csv"])
def test_the_order_of_the_files_does_not_matter(moving, tmp_path, name):
    paths = [
        write_spectrum(tmp_path / name.format(3 * k), ENERGY, {"counts": row})
        for k, row in enumerate(moving.values)
    ]
    results = [energies(files) for files in (paths, paths[3:] + paths[:3][::-1], tmp_path)]
    assert results[0].values == pytest.approx(1720 + 2 * np.arange(6), abs=0.2)
    for other in results[1:]:
        xr.testing.assert_identical(other, results[0])


def test_shuffled_steps_come_back_in_their_own_order(moving):
    order = [3, 0, 5, 1, 4, 2]
    traces = moving[order].swap_dims(gate="trace").assign_coords(trace=np.arange(6) + 1)
    assert energies(traces).values.tolist() == energies(moving).values[order].tolist()


def test_positions_that_fill_no_grid_are_followed(simulate):
    x, y = np.random.default_rng(0).random((2, 30))
    layers = [[Resonance("1s", at, 6, 1)] for at in 1700 + 40 * y]
    spectra = simulate(layers, energy=ENERGY, trace=np.arange(30))
    found = energies(spectra.assign_coords(x=("trace", x), y=("trace", y)))
    assert found.values == pytest.approx(1700 + 40 * y, abs=0.3)


def test_steps_may_have_grids_of_their_own(tmp_path):
    rng = np.random.default_rng(0)
    for kelvin in (10, 20, 30, 40):
        energy = ENERGY - 0.237 * kelvin
        counts = rng.poisson(2e4 * absorption(energy, [Resonance("1s", 1720 - kelvin / 10, 6, 1)]))
        write_spectrum(tmp_path / f"{kelvin}K.csv", energy, {"counts": counts})
    assert energies(tmp_path).values == pytest.approx([1719, 1718, 1717, 1716], abs=0.2)


def test_emission_per_wavelength_gets_its_jacobian():
    energy = np.linspace(1550, 1900, 400)
    curve = 1e7 * absorption(energy, [Resonance("1s", 1720, 20, 1, 50)]) * (energy / 1720) ** 2
    counts = np.random.default_rng(0).poisson([curve] * 3)
    wavelength = ("wavelength", HC / energy, {"units": "nm"})
    spectra = xr.DataArray(counts.T, {"wavelength": wavelength}, ["wavelength", "x"])
    # Without it the maximum would lie 0.7 meV higher.
    assert energies(spectra).values == pytest.approx(1720, abs=0.25)


@pytest.mark.parametrize("each", [False, True])
def test_a_reference_serves_all_steps_or_its_own(each):
    rng, kelvin = np.random.default_rng(0), [10.0, 20.0, 30.0]
    lamps = [1e6 * (1.2 + np.sin(ENERGY / 4 + k * each)) for k in range(3)]
    layers = [[Resonance("1s", 1720 - k, 5, 0.3)] for k in range(3)]
    sample = rng.poisson(
        [Stack(12, 70, 285).reflectance(ENERGY, one) for one in layers] * np.array(lamps)
    )
    bare = labelled(
        rng.poisson(lamps * Stack(12, 70, 285).reflectance(ENERGY, ())), ENERGY, temperature=kelvin
    )
    reference = bare[::-1] if each else bare.isel(temperature=0, drop=True)
    found = energies(
        labelled(sample, ENERGY, temperature=kelvin), "reflectance", reference=reference
    )
    assert found.values == pytest.approx([1720, 1719, 1718], abs=0.4)


def test_a_lazy_array_is_read_in_pieces_and_stays_lazy(flake):
    spectra, _, eager = flake("pl")
    sizes = []

    class Disk:
        shape, dtype, ndim = spectra.shape, spectra.dtype, 3

        def __getitem__(self, key):
            return spectra.values[key]

    class Watcher(dask.callbacks.Callback):
        def _start(self, graph):
            sizes.append(0)

        def _posttask(self, key, result, *_):
            sizes[-1] = max(sizes[-1], getattr(result, "size", 0))

    lazy = spectra.copy(
        data=dask.array.from_array(Disk(), (2, 20, -1), name=False, meta=np.empty(0))
    )
    with Watcher(), dask.config.set(scheduler="synchronous"):
        found = ef.fit_scan(lazy, signal="pl", jobs=1, **KNOWN).to_xarray()
    assert 0 < max(sizes) < 0.6 * spectra.size
    assert lazy.chunks
    xr.testing.assert_identical(found, eager.to_xarray())


@pytest.mark.parametrize(("name", "dopes"), [("top_gate", True), ("aggregate_thickness", False)])
def test_only_a_gate_means_doping(moving, warned, name, dopes):
    scan = ef.fit_scan(moving[:3].rename(gate=name), signal="pl", jobs=1)
    assert bool(warned(scan, "doping")) == dopes


def test_a_current_is_no_field(moving):
    spectra = moving[:3].rename(gate="field")
    spectra["field"].attrs["units"] = "A"
    # This model would refuse a field.
    scan = ef.fit_scan(spectra, signal="pl", jobs=1, model="analytic")
    assert any("field" in one.message for one in scan.warnings)
