import numpy as np
import pytest
import xarray as xr
from simulated_sweep import FIELDS, HC, MINUS, NM, SWEEP, assert_holds, columns, doubts

from excitonfit import InputError
from excitonfit.data.spectra.api import load_spectra

TEXT = "# material: WSe2\nnm,0T RCP,4.5T RCP,9T RCP,0T LCP,4.5T LCP,9T LCP\n" + columns(
    NM, *SWEEP, *MINUS
)


def test_what_was_loaded_loads_the_same(load, tmp_path):
    spectra = load(TEXT)
    assert spectra.dims == ("field", "polarization", "energy")
    xr.testing.assert_identical(load_spectra(spectra), spectra)
    spectra.to_netcdf(tmp_path / "sweep.nc", engine="scipy")
    assert_holds(load_spectra(tmp_path / "sweep.nc").sel(polarization=1), field=FIELDS)


def test_a_selection_keeps_its_conditions_and_its_wavelengths(load):
    part = load(TEXT).sel(field=9, polarization=-1) - 300
    for variable in (part, *part.coords.values()):
        variable.attrs.clear()
    assert_holds(spectra := load_spectra(part), MINUS[2] - 300, field=9, polarization=-1)
    assert spectra.attrs["axis_unit"] == "nm"


def test_up_and_down_is_no_grid(load):
    spectra = load("nm,0 T,9 T,0 T\n" + columns(NM, *SWEEP))
    assert_holds(spectra, field=[0, 9, 0], trace=[1, 2, 3])


@pytest.mark.parametrize(
    "axis",
    [
        ("wavelength", NM),
        ("energy", HC / NM),
        ("energy", HC / NM / 1e3),
        ("E", HC / NM / 1e3, {"units": "eV"}),
        ("wl", NM / 1e3, {"units": "um"}),
    ],
)
@pytest.mark.parametrize("field", [("field", FIELDS), ("B", [0, 4500, 9000], {"units": "mT"})])
def test_arrays_built_by_the_user(axis, field):
    assert_holds(load_spectra(xr.DataArray(SWEEP.T, [axis, field])), field=FIELDS)


def test_conditions_as_words_or_attributes():
    coords = [("helicity", ["LCP", "RCP"]), ("wavelength", NM)]
    spectra = load_spectra(xr.DataArray([MINUS[2], SWEEP[2]], coords, attrs={"field": 9}))
    assert_holds(spectra, [MINUS[2], SWEEP[2]], polarization=[-1, 1], field=9)
    assert doubts(spectra) == {"assumed-helicity"}


def test_other_coordinates_are_kept():
    array = xr.DataArray(SWEEP, [("strain", [0, 1, 2]), ("wavelength", NM)])
    assert_holds(load_spectra(array.to_dataset(name="pl")), strain=[0, 1, 2])
    assert_holds(load_spectra(array, column="strain=1"), SWEEP[1])


def test_an_array_without_an_axis():
    with pytest.raises(InputError, match="named 'energy' or 'wavelength'"):
        load_spectra(xr.DataArray(SWEEP))
    assert_holds(load_spectra(xr.DataArray(SWEEP), axis=NM))


@pytest.mark.parametrize("table", [np.vstack([NM, SWEEP]), np.vstack([NM, SWEEP]).T])
def test_bare_arrays(table, tmp_path):
    np.save(tmp_path / "bare.npy", table)
    for source in (table, tmp_path / "bare.npy"):
        assert_holds(load_spectra(source, field="0..9"), field=FIELDS)


@pytest.mark.parametrize("source", [None, 3, {}, [], [[1, 2], [3]], np.zeros((2, 2, 2))])
def test_what_holds_no_spectra(source):
    with pytest.raises(InputError):
        load_spectra(source)


def test_the_excitation_of_a_map_is_a_step():
    array = xr.DataArray(SWEEP, [("excitation_wavelength", [500, 510, 520]), ("wavelength", NM)])
    assert_holds(load_spectra(array), excitation_wavelength=[500, 510, 520])
