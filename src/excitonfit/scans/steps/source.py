"""The spectra of a scan, which are read a few at a time so that a lazy array stays lazy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from excitonfit.common.arrays import Floats, Ints
from excitonfit.common.messages import InputError
from excitonfit.data.spectra.loading import load_spectra
from excitonfit.data.spectra.reading import Reading, read_spectra
from excitonfit.data.spectra.spectra import Spectra
from excitonfit.scans.measuring.batch import FEWEST_POINTS
from excitonfit.scans.steps.layout import Layout

# Where the reference has under this share of its brightest value, the ratio is mostly dark counts.
_DIMMEST_REFERENCE = 0.005
# The options that describe the spectrometer, and so hold for the reference too.
_OF_INSTRUMENT = ("axis", "dark", "laser", "unit", "air")


@dataclass(frozen=True, eq=False)
class Scan:
    """An `array` whose last dimension is energy, and what its files say of it in `about`.

    With a `reference`, which has one step or the same ones, the spectra are contrasts.
    """

    array: xr.DataArray
    layout: Layout
    about: Spectra
    reference: Scan | None = None

    @property
    def energy(self) -> Floats:
        """The rising axis in meV."""
        return self.array["energy"].values.astype(float)

    def within(self, low: float, high: float) -> Scan:
        """Return the same scan between two energies."""
        first, last = self.energy.searchsorted(low), self.energy.searchsorted(high, "right")
        if last - first < FEWEST_POINTS:
            raise InputError(
                f"{self.about.source} runs from {self.energy[0]:.0f} to {self.energy[-1]:.0f} meV "
                f"and has {last - first} points to fit, but a fit needs {FEWEST_POINTS} or more. "
                "Give a wider range of the spectrum, or a wider --window."
            )
        return replace(self, array=self.array.isel(energy=slice(first, last)))

    def take(self, steps: Ints) -> Floats:
        """Return the spectra of these steps as rows, with NaN where they have no point."""
        values = self._read(np.array(np.unravel_index(self.layout.order[steps], self.layout.shape)))
        if self.reference is None:
            return values
        shared = self.reference.layout.size == 1
        rows = self.reference.take(np.zeros(1, dtype=np.intp) if shared else steps)
        return values / np.array([self._light(self.reference.energy, row) for row in rows]) - 1

    def _light(self, energy: Floats, reference: Floats) -> Floats:
        known = np.isfinite(reference)
        if not known.any():
            return np.full(self.energy.size, np.nan)
        light = np.interp(self.energy, energy[known], reference[known], left=0, right=0)
        lit = light > _DIMMEST_REFERENCE * max(np.quantile(reference[known], 0.99), 0)
        return np.where(lit, light, np.nan)

    def _read(self, places: Ints) -> Floats:
        """Read the block that holds these places, in halves if most of it is not wanted."""
        lines, inside = zip(*(np.unique(one, return_inverse=True) for one in places), strict=True)
        if np.prod([line.size for line in lines]) > 4 * places.shape[1]:
            return np.vstack([self._read(half) for half in np.array_split(places, 2, axis=1)])
        block = self.array.isel(dict(zip(self.layout.dims, lines, strict=True)))
        return block.values[inside].astype(float)


def open_scan(source: Any, reference: Any, reading: Mapping[str, Any]) -> Scan:
    """Return the scan in anything that `load_spectra` takes or returns."""
    scan = _open(source, reading)
    name = scan.about.source
    if scan.layout.size < 2:
        raise InputError(
            f"{name} holds one spectrum, and a scan needs several. Give a folder or all the files "
            "of the scan, or use `peaks` (`fit_spectrum` in Python) for this one."
        )
    if reference is None:
        return scan
    bare = _open(reference, {key: reading[key] for key in _OF_INSTRUMENT if key in reading})
    if bare.layout.size > 1 and set(bare.layout.axes) == {"frame"} != set(scan.layout.axes):
        bare = _open(bare.array.median("frame", keep_attrs=True), {})
    stated = (set(bare.layout.varying) & set(scan.layout.axes)) - {"trace"}
    if bare.layout.size > 1 and not (
        bare.layout.size == scan.layout.size
        and all(np.allclose(bare.layout.numbers(one), scan.layout.numbers(one)) for one in stated)
    ):
        raise InputError(
            f"The {bare.layout.size} spectra in {bare.about.source} do not match the "
            f"{scan.layout.size} steps of {name}. Give one reference, or one for each step."
        )
    if ((scan.energy >= bare.energy[0]) & (scan.energy <= bare.energy[-1])).sum() < FEWEST_POINTS:
        raise InputError(
            f"{bare.about.source} runs from {bare.energy[0]:.0f} to {bare.energy[-1]:.0f} meV, "
            f"outside the spectra of {name}. Give a reference that covers them."
        )
    return replace(scan, reference=bare)


def _open(source: Any, reading: Mapping[str, Any]) -> Scan:
    is_ready = isinstance(source, xr.DataArray) and not reading and _is_in_order(source)
    array = source.transpose(..., "energy") if is_ready else load_spectra(source, **reading)
    if array.ndim == 1:
        array = array.expand_dims("trace")
    if not array.size:
        raise InputError(f"{array.name or 'The array'} is empty. Give a scan that has spectra.")
    # The first step may be one without data, so the reader is shown its labels on plain ones.
    first = array.isel(dict.fromkeys(array.dims[:-1], 0), drop=True)
    about = read_spectra(first.copy(data=np.ones(first.size)), Reading())
    return Scan(array, Layout.of(array.isel(energy=0, drop=True)), about)


def _is_in_order(array: xr.DataArray) -> bool:
    """Say whether the axis is as `load_spectra` leaves it: in meV, and rising."""
    if "energy" not in array.indexes or array["energy"].attrs.get("units", "meV") != "meV":
        return False
    energy = array["energy"].values
    return bool(energy.size and energy[0] > 10 and (np.diff(energy) > 0).all())
