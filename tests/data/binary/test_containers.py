import gzip
import io
import struct
import sys
import zipfile

import h5py
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import netcdf_file, savemat
from scipy.io.matlab import MatlabObject
from scipy.sparse import eye

from excitonfit import InputError, load
from excitonfit.data.spectra.api import load_spectra, read_spectra
from excitonfit.data.spectra.reading_options import Reading

NM = np.linspace(650, 750, 12)
FIELDS = np.array([0.0, 4.5, 9.0])
COUNTS = np.random.default_rng(1).poisson(500, (3, 12)).astype(float)
CUBE = np.random.default_rng(2).poisson(500, (2, 3, 12))


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def npz(**arrays):
    return written(lambda file: np.savez(file, **arrays))


def mat(**arrays):
    return written(lambda file: savemat(file, arrays))


def zipped_mat(**arrays):
    return written(lambda file: savemat(file, arrays, do_compression=True))


def hdf5(attributes=(), **arrays):
    def write(file):
        with h5py.File(file, "w") as root:
            root.update(arrays)
            for path, key, value in attributes:
                root[path].attrs[key] = value

    return written(write)


def mat73(**arrays):
    """MATLAB stores arrays transposed, text as numbers, and a list of cells as references."""

    def store(group, name, value):
        kind = {str: "char", list: "cell"}.get(type(value), "double")
        if kind == "char":
            value = np.array([*map(ord, value)], "u2")
        if kind == "cell":
            cells = group.file.require_group("#refs#")
            value = [store(cells, f"{name}{i}", item).ref for i, item in enumerate(value)]
        group[name] = np.atleast_2d(np.array(value, h5py.ref_dtype if kind == "cell" else None)).T
        group[name].attrs["MATLAB_class"] = np.bytes_(kind)
        return group[name]

    def write(file):
        with h5py.File(file, "w", userblock_size=512) as root:
            for name, value in arrays.items():
                store(root, name, value)

    return b"MATLAB 7.3 MAT-file".ljust(512) + written(write)[512:]


def netcdf(**arrays):
    def dims(value):
        return [f"n{size}" for size in np.shape(value)]

    return bytes(xr.Dataset({k: (dims(v), v) for k, v in arrays.items()}).to_netcdf(engine="scipy"))


FORMATS = [npz, mat, zipped_mat, mat73, hdf5, netcdf]


@pytest.fixture
def loaded(tmp_path):
    """Read bytes as spectra. Return them, and the codes of the warnings that tell of a doubt."""

    def loaded(content, name="run.bin", **options):
        (tmp_path / name).write_bytes(content)
        spectra = read_spectra(tmp_path / name, Reading(**options))
        usual = ("wavelength-medium", "assumed-unit", "read-conditions")
        return spectra, [notice.code for notice in spectra.warnings if notice.code not in usual]

    return loaded


def conditions(recording):
    return {name: list(values) for name, values in recording.conditions.items()}


def assert_is_the_sweep(spectra):
    assert_array_equal(spectra.traces[:, ::-1], COUNTS)
    assert_array_equal(spectra.wavelength[::-1], NM)
    assert conditions(spectra)["field"] == [0, 4.5, 9]


@pytest.mark.parametrize("write", FORMATS)
@pytest.mark.parametrize("counts", [COUNTS, COUNTS.T], ids=["rows", "columns"])
def test_a_sweep_in_each_format(loaded, write, counts):
    arrays = {"wavelength_nm": NM, "PL": counts, "B": FIELDS, "T": 4.0, "polarization": "sigma-"}
    spectra, codes = loaded(write(**arrays, gap=3.0, material="WSe2"))
    assert_is_the_sweep(spectra)
    assert conditions(spectra)["temperature"] == [4, 4, 4]
    assert conditions(spectra)["polarization"] == [-1, -1, -1]
    assert (spectra.axis_unit, codes) == ("nm", [])
    assert spectra.header == {"material": "WSe2", "polarization": "sigma-"}


STEPS = list(zip(FIELDS, COUNTS, strict=True))
RECORDS = np.array([(b, NM, row) for b, row in STEPS], [(n, object) for n in ("B", "wl", "I")])
SWEEPS = {
    "x and z": npz(x=NM, z=COUNTS, field=FIELDS),
    "a script's names": npz(lam=NM, PLmap=COUNTS, B_sweep_T=FIELDS),
    "meshes": mat(**dict(zip(["wl", "B"], np.meshgrid(NM, FIELDS), strict=True)), Z=COUNTS),
    "plurals": npz(wavelengths=NM, spectra=COUNTS, Bs=FIELDS),
    "unknown names": npz(Achse=NM, Messung=COUNTS.T, field_mT=FIELDS * 1000),
    "the axis for each trace": mat(wl=np.tile(NM, (3, 1)).T, data=COUNTS.T, B=FIELDS),
    "the axis in the matrix": mat(data=np.column_stack([NM, *COUNTS]), B=FIELDS),
    "an energy besides": npz(energy=1239.84 / NM, wavelength=NM, counts=COUNTS, B=FIELDS),
    "fields in the names": npz(nm=NM, **{f"PL_{b:g}T": row for b, row in STEPS}),
    "pairs of columns": npz(**{f"{b:g}T": np.column_stack([NM, row]) for b, row in STEPS}),
    "fields as text": npz(wl=NM, counts=COUNTS, field=["0 T", "4.5 T", "9 T"]),
    "a struct": mat(run={"axes": {"lambda": NM, "field": FIELDS}, "spectra": COUNTS}),
    "an array of structs": mat(run=RECORDS),
    "cells": mat(wl=NM, spectra=RECORDS["I"], B=FIELDS),
    "cells of 7.3": mat73(wl=NM, spectra=list(COUNTS), B=FIELDS),
    "among other things": mat(wl=NM, counts=COUNTS, B=FIELDS, grid=eye(9), z=1j, h=6.6e-34),
    "version 4": written(lambda f: savemat(f, {"wl": NM, "I": COUNTS, "B": FIELDS}, format="4")),
    "a group for each step": hdf5(
        [(f"step{b}", "field", b) for b in FIELDS],
        wavelength=NM,
        **{f"step{b}/counts": row for b, row in STEPS},
    ),
    "units in attributes": hdf5(
        [("setup/field", "units", "kG"), ("/", "settings", '{"ccd": {"temperature": -70}}')],
        **{"setup/wavelength": NM, "setup/field": FIELDS * 10, "data/counts": COUNTS},
    ),
}


@pytest.mark.parametrize("content", SWEEPS.values(), ids=SWEEPS)
def test_layouts_of_a_sweep(loaded, content):
    spectra, codes = loaded(content, "run.mat")
    assert_is_the_sweep(spectra)
    assert (list(spectra.conditions), codes) == (["field"], [])


@pytest.mark.parametrize(
    "content",
    [
        npz(x=NM, y=COUNTS[0]),
        npz(arr_0=NM, arr_1=COUNTS[0]),
        npz(wl=NM, T=COUNTS[0]),
        written(lambda file: np.save(file, np.array([NM, COUNTS[0]]).T)),
        written(lambda file: np.save(file, np.rec.fromarrays([COUNTS[0], NM], names="I,nm"))),
    ],
    ids=["x and y", "no names", "transmission", "two columns", "records"],
)
def test_layouts_of_one_spectrum(opened, content):
    recording, codes = opened(content)
    assert_array_equal(recording.values, COUNTS[:1])
    assert_array_equal(recording.axis, NM)
    assert (recording.conditions, codes) == ({}, [])


def test_a_bare_matrix_is_passed_on_as_it_is_stored(opened):
    recording, _ = opened(npz(counts=COUNTS.T, B=9.0))
    assert_array_equal(recording.values, COUNTS.T)
    assert (recording.axis, recording.header) == (None, {"field": "9 T"})


def test_steps_on_grids_that_differ(loaded):
    steps = {"0T/wl": NM, "0T/pl": COUNTS[0], "9T/wl": NM[::-1] + 1, "9T/pl": COUNTS[1]}
    spectra, _ = loaded(hdf5(**steps))
    assert_array_equal(spectra.wavelength[::2], NM[::-1] + 1)
    assert_array_equal(spectra.traces[1, ::2], COUNTS[1])
    assert np.isnan(spectra.traces[1, 1::2]).all()


@pytest.mark.parametrize("cube", [CUBE, CUBE.T, CUBE.swapaxes(1, 2)])
def test_a_map_in_any_order(opened, cube):
    recording, codes = opened(npz(wl=NM, cube=cube, x_um=[5, 6, 7], y_nm=[1000, 2000]))
    places = zip(*map(recording.conditions.get, "xy"), recording.values, strict=True)
    assert all((values == CUBE[int(y) - 1, int(x) - 5]).all() for x, y, values in places)
    assert (len(recording.values), codes) == (6, [])


def test_a_cube_without_positions_is_a_map(opened):
    recording, _ = opened(npz(wl=NM, cube=CUBE))
    assert conditions(recording) == {"y": [0, 0, 0, 1, 1, 1], "x": [0, 1, 2, 0, 1, 2]}


def test_dimensions_of_one_length_go_by_their_names_or_get_a_warning(opened):
    square, coordinates = CUBE[:, :2], {"gate": [1.0, 2.0], "field": [0.0, 9.0], "wavelength": NM}
    labelled = xr.DataArray(square, coordinates, ("field", "gate", "wavelength"), "pl")

    def scales(file):
        with h5py.File(file, "w") as root:
            root.update(coordinates | {"pl": square})
            for dim, name in zip(root["pl"].dims, labelled.dims, strict=True):
                root[name].make_scale()
                dim.attach_scale(root[name])

    for content in (bytes(labelled.to_netcdf(engine="scipy")), written(scales)):
        recording, codes = opened(content)
        assert (conditions(recording), codes) == ({"gate": [1, 2, 1, 2], "field": [0, 0, 9, 9]}, [])
    assert opened(npz(pl=square, **coordinates))[1] == ["assumed-dimensions"]


def test_a_list_of_unknown_meaning_keeps_its_name(opened):
    recording, codes = opened(npz(wavelength=NM * 1e-9, counts=COUNTS, angle=[0, 30, 60]))
    assert (conditions(recording), recording.unit, codes) == ({"angle": [0, 30, 60]}, "nm", [])
    assert_allclose(recording.axis, NM)


def test_what_load_spectra_returns_comes_back_from_netcdf(tmp_path):
    path = tmp_path / "run.npz"
    path.write_bytes(npz(nm=NM, pl=CUBE, pol=["s+", "s-"], B=FIELDS, T=4, material="WSe2"))
    spectra = load_spectra(path)
    assert_array_equal(spectra.sel(field=4.5, polarization=-1), CUBE[1, 1, ::-1])
    spectra.to_netcdf(tmp_path / "run.nc", engine="scipy")
    again = load_spectra(tmp_path / "run.nc")
    xr.testing.assert_equal(again, spectra)
    assert "WSe2" in again.attrs["header"]
    with pytest.raises(InputError, match="--signal pl"):
        load(path)


def test_helicities_by_name(loaded):
    for arrays in ({"pl": CUBE, "pol": ["RCP", "LCP"]}, {"RCP": CUBE[0], "LCP": CUBE[1]}):
        spectra, codes = loaded(npz(wl=NM, B=FIELDS, **arrays))
        assert_array_equal(spectra.traces[:, ::-1], CUBE.reshape(6, 12))
        assert conditions(spectra)["polarization"] == [1, 1, 1, -1, -1, -1]
        assert codes == ["assumed-helicity"]


def test_netcdf_that_is_packed_into_integers(opened):
    counts = np.where(COUNTS > 520, np.nan, COUNTS / 4)
    data = xr.Dataset({"pl": (("step", "shift"), counts)}, {"shift": NM}, {"laser": 532})
    packing = {"dtype": "i2", "scale_factor": 0.25, "add_offset": 100, "_FillValue": -999}
    recording, _ = opened(bytes(data.to_netcdf(engine="scipy", encoding={"pl": packing})))
    assert_allclose(recording.values, counts)
    assert (recording.unit, recording.laser) == ("raman", 532)


def test_rival_signals_are_listed_and_the_option_chooses(loaded):
    content = npz(wl=NM, flake1=COUNTS + 1, flake2=COUNTS, B=FIELDS)
    with pytest.raises(InputError, match=r"'flake1' \(3 × 12\) and 'flake2'.*--column 'flake1'"):
        loaded(content)
    with pytest.raises(InputError, match=r"no array 'flake3'.*'flake1'"):
        loaded(content, column="flake3")
    with pytest.raises(InputError, match=r"'R' \(12\) and 'T' \(12\)"):
        loaded(npz(wl=NM, R=COUNTS[0], T=COUNTS[1]))
    spectra, codes = loaded(content, column="flake2")
    assert_is_the_sweep(spectra)
    assert codes == []


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ({"dark": COUNTS[0]}, "ignored-array"),
        ({"settings": {"slit": 5}}, "ignored-array"),
        ({"field": [1.0, 2.0]}, "ignored-field"),
        ({"field": np.array([1, None, 3])}, "ignored-field"),
        ({"field_at_coil": 9.0}, "ignored-field"),
        ({"polarization": [0, 45, 90]}, "ignored-field"),
    ],
)
def test_what_is_not_used_is_named(loaded, more, code):
    spectra, codes = loaded(npz(wl=NM, counts=COUNTS, **more))
    assert_array_equal(spectra.traces[:, ::-1], COUNTS)
    assert (spectra.conditions, code in codes) == ({}, True)


def test_objects_of_matlab_are_passed_over_with_a_warning(loaded):
    table = MatlabObject(np.array([(1.0,)], [("pol", object)]), "table")
    spectra, codes = loaded(mat(settings=table, wl=NM, counts=COUNTS, B=FIELDS))
    assert_is_the_sweep(spectra)
    assert codes == ["ignored-array"]


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("the pickle was run",)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_pickled_arrays_are_never_opened(opened, save):
    with pytest.raises(InputError, match="pickle, which can run any program"):
        opened(written(lambda file: save(file, Tripwire())))


def test_hdf5_does_not_reach_into_other_files(opened, tmp_path):
    (tmp_path / "other.h5").write_bytes(hdf5(counts=COUNTS))
    (tmp_path / "other.raw").write_bytes(COUNTS.tobytes())
    layout = h5py.VirtualLayout(COUNTS.shape, float)
    layout[:] = h5py.VirtualSource(tmp_path / "other.h5", "counts", COUNTS.shape)
    with h5py.File(tmp_path / "run.h5", "w") as root:
        root["linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "counts")
        root.create_dataset("raw", COUNTS.shape, float, external=str(tmp_path / "other.raw"))
        root.create_virtual_dataset("virtual", layout)
    with pytest.raises(InputError, match="holds no array"):
        opened(tmp_path / "run.h5")


def test_without_h5py_the_message_says_how_to_get_it(opened, monkeypatch):
    content = hdf5(counts=COUNTS)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r'pip install "excitonfit\[formats\]"'):
        opened(content)


def test_sizes_are_checked_before_anything_is_allocated(opened):
    def sparse(file):
        with h5py.File(file, "w") as root:
            root.create_dataset("counts", (10**6, 10**6), float, chunks=(10, 10))

    def claim(file):
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)

    def archived(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("counts.npy", written(claim))

    large = mat(counts=COUNTS).replace(struct.pack("<2i", 3, 12), struct.pack("<2i", 10**6, 10**6))
    for content in (written(sparse), large):
        with pytest.raises(InputError, match="the limit"):
            opened(content)
    for content in (written(claim), written(archived)):
        with pytest.raises(InputError, match="cut short"):
            opened(content)


@pytest.mark.parametrize("write", FORMATS)
def test_a_file_cut_short_is_refused(opened, write):
    content = write(wl=NM, B=FIELDS, counts=COUNTS)
    name = "run.npz" if write is npz else "run.bin"
    for share in (0.5, 0.75, 0.98):
        with pytest.raises(InputError, match="damaged or cut short"):
            opened(content[: int(share * len(content))], name)


@pytest.mark.parametrize("write", [npz, mat, zipped_mat, netcdf])
def test_fuzzed(fuzz, write):
    fuzz(write(wl=NM, counts=COUNTS, B=FIELDS, pol="RCP"), "run.bin", 150)


def test_fuzzed_structs_and_cells(fuzz):
    fuzz(mat(run=RECORDS, notes=np.array(["a", 1], object)), "run.mat", 200)


def netcdf3(counts, attributes=(), dims=("wavelength",), **coordinates):
    """Write the values as they are given, with none of xarray's encoding."""
    file = io.BytesIO()
    data = netcdf_file(file, "w")
    for name, (values, unit) in ({"wavelength": (NM, "nm")} | coordinates).items():
        data.createDimension(name, len(values))
        data.createVariable(name, "d", (name,))[:] = values
        data.variables[name].units = unit
    data.createVariable("counts", counts.dtype, dims)[:] = counts
    for key, value in dict(attributes).items():
        setattr(data.variables["counts"], key, value)
    data.flush()
    return file.getvalue()


def test_unsigned_counts_in_netcdf_3(loaded):
    counts = (COUNTS[0] * 90).astype("u2")
    counts[3] = 32769  # as a signed number, this is NetCDF's mark of a gap
    spectra, _ = loaded(netcdf3(counts.view("i2"), {"_Unsigned": "true"}))
    assert_array_equal(spectra.traces[0, ::-1], counts)


@pytest.mark.parametrize(
    ("kind", "fill"), [("f4", 9.969209968386869e36), ("i4", -2147483647), ("i2", -32767)]
)
def test_what_netcdf_never_wrote_is_a_gap(loaded, kind, fill):
    counts = COUNTS.astype(kind)
    counts[2] = fill
    spectra, _ = loaded(netcdf3(counts, dims=("field", "wavelength"), field=(FIELDS, "T")))
    assert_array_equal(spectra.traces[:, ::-1], [*COUNTS[:2], [np.nan] * 12])


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("temperature", "degC", [273.15, 277.65, 282.15]),
        ("x", "mm", [0, 4500, 9000]),
        ("field", "mT", [0, 0.0045, 0.009]),
    ],
)
def test_a_coordinate_is_converted_alike_in_a_file_and_in_memory(loaded, name, unit, expected):
    content = netcdf3(COUNTS, dims=(name, "wavelength"), **{name: (FIELDS, unit)})
    assert_allclose(loaded(content)[0].conditions[name], expected)
    assert_allclose(load_spectra(xr.load_dataarray(io.BytesIO(content)))[name], expected)


@pytest.mark.parametrize(
    ("name", "unit", "code"),
    [("field", "A", "ignored-field"), ("temperature", "ohm", "ignored-condition")],
)
def test_a_unit_that_cannot_be_converted_is_never_used(loaded, name, unit, code):
    content = netcdf3(COUNTS, dims=(name, "wavelength"), **{name: ([0, 40, 80], unit)})
    spectra, codes = loaded(content)
    assert (conditions(spectra), codes) == ({f"{name}_setting": [0, 40, 80]}, [code])
    assert name not in load_spectra(xr.load_dataarray(io.BytesIO(content))).coords
    assert f"--{name}" in spectra.warnings[-1].message
    spectra, codes = loaded(content, **{name: "0..9"})
    assert (conditions(spectra)[name], codes) == ([0, 4.5, 9], [])


def test_a_current_is_no_field_and_a_unit_may_stand_beside_its_array(loaded):
    spectra, _ = loaded(npz(wl=NM, counts=COUNTS, magnet_current=[0, 20, 40]))
    assert list(spectra.conditions) == ["magnet_current"]
    assert_is_the_sweep(loaded(npz(wl=NM, counts=COUNTS, B=FIELDS * 1e3, B_unit="mT"))[0])


def test_values_beyond_the_valid_range_are_gaps(loaded):
    spectra, _ = loaded(netcdf3(COUNTS[0], {"valid_range": np.array([0.0, 520.0])}))
    assert_array_equal(spectra.traces[0, ::-1], np.where(COUNTS[0] > 520, np.nan, COUNTS[0]))


def test_pixels_of_a_map_are_not_called_micrometres(tmp_path):
    np.savez(tmp_path / "map.npz", wl=NM, cube=CUBE)
    assert load_spectra(tmp_path / "map.npz").x.attrs["units"] == ""


def test_a_mask_counts_like_nan(loaded):
    hidden = np.isin(np.arange(12), [4, 5])
    pairs = np.ma.array(np.column_stack([NM, COUNTS[0]]), mask=np.column_stack([hidden] * 2))
    for content in (
        npz(data=pairs.data, mask=pairs.mask),
        mat(wl=NM, counts=COUNTS[0], bad_pixel_mask=hidden),
    ):
        spectra, codes = loaded(content)
        assert_array_equal(spectra.traces[0, ::-1], COUNTS[0, ~hidden])
        assert "masked-points" in codes
    spectra, _ = loaded(npz(wl=NM, cube=CUBE, mask=np.eye(2, 3)))
    assert np.isnan(spectra.traces).all(axis=1).tolist() == np.eye(2, 3).ravel().tolist()
    assert load_spectra(pairs).size == 10
    spectra, codes = loaded(npz(wl=NM, counts=COUNTS[0], mask=~hidden))
    assert (spectra.traces.size, codes) == (12, ["ignored-array"])


@pytest.mark.parametrize("engine", ["scipy", "hdf5"])
def test_saved_spectra_keep_their_corrected_energies_whatever_their_name(tmp_path, engine):
    np.savez(tmp_path / "run.npz", nm=NM, pl=COUNTS, B=FIELDS)
    spectra = load_spectra(tmp_path / "run.npz", air=True).rename("WSe2_on_substrate")
    spectra = spectra.assign_coords(energy=("energy", spectra.energy.values + 3, {"units": "meV"}))
    if engine == "scipy":
        spectra.to_netcdf(tmp_path / "run.nc", engine=engine)
    else:
        with h5py.File(tmp_path / "run.nc", "w") as root:
            root.update({name: one.values for name, one in spectra.coords.items()})
            signal = root.create_dataset(spectra.name, data=spectra.values)
            signal.attrs.update(spectra.attrs)
            for dim, name in zip(signal.dims, spectra.dims, strict=True):
                root[name].make_scale()
                dim.attach_scale(root[name])
            root["energy"].attrs["units"] = "meV"
    again = load_spectra(tmp_path / "run.nc")
    xr.testing.assert_equal(again, spectra)
    assert again.attrs["warnings"] == spectra.attrs["warnings"]


def test_a_signal_whose_name_holds_bg_and_is_repeated_in_the_metadata(loaded):
    layout = '{"sizes": {"counts_bg_corrected": [3, 12]}, "limits": [0, 1, 2, 5]}'
    arrays = {"wavelength": NM, "counts_bg_corrected": COUNTS, "B": FIELDS}
    for column in (None, "counts_bg_corrected"):
        spectra, codes = loaded(hdf5([("/", "layout", layout)], **arrays), column=column)
        assert_is_the_sweep(spectra)
        assert codes == []
    with pytest.raises(InputError, match="--column") as error:
        loaded(hdf5(**arrays, dark_counts=COUNTS))
    assert error.value.code == "needs-column"


def test_objects_and_pages_of_text_in_matlab_7_3(loaded):
    text = {"labels": np.full((3, 4, 2), 97, "u2"), "temperature": np.array([[3707764736, 2, 1]])}
    marks = [("labels", "MATLAB_class", "char"), ("temperature", "MATLAB_object_decode", 3)]
    spectra, codes = loaded(hdf5(marks, wl=NM, counts=COUNTS, B=FIELDS, **text))
    assert_is_the_sweep(spectra)
    assert (list(spectra.conditions), codes) == (["field"], ["ignored-array"])


def test_names_that_are_not_ascii(loaded):
    def latin(file):
        with h5py.File(file, "w") as root:
            root.update({"wl": NM, "counts": COUNTS[0], "power (µW)".encode("latin-1"): 10.0})
            root["counts"].attrs["slit (µm)".encode("latin-1")] = 5.0

    assert conditions(loaded(written(latin))[0]) == {"power": [10]}
    records = np.rec.fromarrays([NM, COUNTS[0]], names=["λ (nm)", "counts"])
    spectra, _ = loaded(written(lambda file: np.lib.format.write_array(file, records, (3, 0))))
    assert_array_equal(spectra.wavelength[::-1], NM)


@pytest.mark.parametrize("write", FORMATS)
def test_a_container_packed_with_gzip(loaded, write):
    content = gzip.compress(write(wl=NM, counts=COUNTS, B=FIELDS))
    assert_is_the_sweep(loaded(content, "run.dat.gz")[0])


def test_a_struct_with_a_value_and_a_unit(tmp_path):
    counts = np.random.default_rng(0).poisson(100, (2, 40))
    field = {"value": [10, 20], "unit": "kG"}
    savemat(tmp_path / "run.mat", {"nm": np.linspace(700, 740, 40), "counts": counts, "B": field})
    assert load_spectra(tmp_path / "run.mat")["field"].values.tolist() == [1, 2]
