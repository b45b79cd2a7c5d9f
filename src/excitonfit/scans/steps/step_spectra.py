"""The spectra of a scan, which are read a few at a time so that a lazy array stays lazy."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from excitonfit.common.array_types import Floats, Ints
from excitonfit.data.spectra.api import read_companion, read_spectra
from excitonfit.data.spectra.data_array import to_array
from excitonfit.data.spectra.reading_options import Reading, Source
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.data.spectra.trace_selection import counterparts
from excitonfit.data.vocabulary.conditions import condition_heading
from excitonfit.scans.steps.step_layout import StepLayout
from excitonfit.spectra.cleaning.batch_cleaning import FEWEST_POINTS, reference_light


@dataclass(frozen=True, eq=False)
class Scan:
    """An `array` whose last dimension is energy, and in `about` all that its files say of it.

    With a `reference`, which says too which of its traces each step takes, they are contrasts.
    """

    array: xr.DataArray
    layout: StepLayout
    about: Spectra
    reference: tuple[Spectra, Ints] | None = None

    @property
    def energy(self) -> Floats:
        """The rising axis in meV."""
        return self.array["energy"].values.astype(float)

    def within(self, low: float, high: float) -> Scan:
        """Return the same scan between two energies."""
        first, last = self.energy.searchsorted(low), self.energy.searchsorted(high, "right")
        if last - first < FEWEST_POINTS:
            raise self.about.error(
                f"it runs from {self.energy[0]:.0f} to {self.energy[-1]:.0f} meV and has "
                f"{last - first} points to fit, but a fit needs {FEWEST_POINTS} or more. Give a "
                "wider range of the spectrum, or a wider --window."
            )
        return replace(self, array=self.array.isel(energy=slice(first, last)))

    def take(self, steps: Ints) -> Floats:
        """Return the spectra of these steps as rows, with NaN where they have no point."""
        places = self.layout.order[steps]
        values = self._read(np.array(np.unravel_index(places, self.layout.shape)))
        if self.reference is None:
            return values
        bare, partners = self.reference
        rows, which = np.unique(partners[places], return_inverse=True)
        light = np.array(
            [reference_light(self.energy, bare.energy, bare.traces[row]) for row in rows]
        )
        return values / light[which] - 1

    def _read(self, places: Ints) -> Floats:
        """Read the block that holds these places, in halves if most of it is not wanted."""
        lines, inside = zip(*(np.unique(one, return_inverse=True) for one in places), strict=True)
        if np.prod([line.size for line in lines]) > 4 * places.shape[1]:
            return np.vstack([self._read(half) for half in np.array_split(places, 2, axis=1)])
        block = self.array.isel(dict(zip(self.layout.dims, lines, strict=True)))
        return block.values[inside].astype(float)


def open_scan(source: Source, reference: Source, reading: Reading) -> Scan:
    """Return the scan in anything that `load_spectra` takes or returns."""
    array, about = _in_place(source, reading) or _loaded(source, reference, reading)
    if array.size == array.sizes["energy"]:
        raise about.error(
            "it holds one spectrum, and a scan needs several. Give a folder or all the files of "
            "the scan, or use `peaks` (`fit_spectrum` in Python) for this one."
        )
    layout = StepLayout.of(array.isel(energy=0, drop=True), about.conditions)
    # The traces stay in the array alone.
    conditions = {name: layout.folded(one).ravel() for name, one in layout.measured.items()}
    about = replace(about, traces=np.empty((layout.size, 0)), conditions=conditions, labels=())
    if reference is None:
        return Scan(array, layout, about)
    bare = read_companion(reference, reading, about, source)
    if ((about.energy >= bare.energy[0]) & (about.energy <= bare.energy[-1])).sum() < FEWEST_POINTS:
        raise bare.error(
            f"it runs from {bare.energy[0]:.0f} to {bare.energy[-1]:.0f} meV, outside the spectra "
            f"of {about.source}. Give a reference that covers them."
        )
    warnings, files = (*about.warnings, *bare.warnings), (*about.files, *bare.files)
    about = replace(about, warnings=warnings, files=files)
    return Scan(array, layout, about, (bare, counterparts(about, bare, "reference")))


def _loaded(source: Source, reference: Source, reading: Reading) -> tuple[xr.DataArray, Spectra]:
    spectra = read_spectra(source, reading, apart=[reference])
    return to_array(spectra), spectra


def _in_place(source: Source, reading: Reading) -> tuple[xr.DataArray, Spectra] | None:
    """Put a DataArray on a rising axis in meV without reading its values, if nothing else is asked.

    The reader gets one step whose values count the points, and so tells where each one goes.
    """
    if not isinstance(source, xr.DataArray) or source.dtype.kind not in "fiu" or not source.size:
        return None
    along = next((dim for dim in ("energy", "wavelength") if dim in source.indexes), None)
    if along is None or reading.conditions or reading.dark is not None or reading.column:
        return None
    # The reader warns of a condition in a unit that cannot be used, such as a field in amperes.
    units = {str(name): str(one.attrs.get("units", "")) for name, one in source.coords.items()}
    if any((one := condition_heading(*pair)) and not one.usable for pair in units.items()):
        return None
    first = source.isel({dim: 0 for dim in source.dims if dim != along}, drop=True)
    about = read_spectra(first.copy(data=np.arange(first.size, dtype=float)), reading)
    points = about.traces[0].round().astype(int)
    in_order = np.array_equal(points, np.arange(first.size))
    array = source if in_order else source.isel({along: points})
    array = array.drop_vars([name for name, one in array.coords.items() if along in one.dims])
    array = array.rename({along: "energy"} if along != "energy" else {})
    return array.assign_coords(energy=about.energy).transpose(..., "energy"), about
