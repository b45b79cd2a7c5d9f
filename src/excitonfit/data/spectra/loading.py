"""`load_spectra`: spectra from wherever they are kept, as a labelled array."""

from __future__ import annotations

from typing import TYPE_CHECKING

from excitonfit.data.spectra.labelled import to_array as to_array
from excitonfit.data.spectra.options import Condition, Reading, Source
from excitonfit.data.spectra.reading import read_spectra

if TYPE_CHECKING:
    import xarray as xr


def load_spectra(
    source: Source,
    *,
    axis: Source = None,
    dark: Source = None,
    laser: float | str | None = None,
    field: Condition = None,
    polarization: Condition = None,
    temperature: Condition = None,
    gate: Condition = None,
    unit: str | None = None,
    air: bool = False,
    column: str | int | None = None,
    names: str | None = None,
) -> xr.DataArray:
    """Read a spectrum, a sweep, a scan or a map, with the conditions that its files state.

    Parameters
    ----------
    source
        A file, a folder, a pattern such as ``"run7/PL_*.txt"``, or a list of them. A DataFrame, a
        DataArray or an array works too.
    axis
        A file or an array with the wavelengths or energies, for spectra that lack them.
    dark
        A dark spectrum to subtract: one for all traces, or one for each, or a constant.
    laser
        The laser's wavelength in nm, or as ``"532nm"``, for an axis that is a Raman shift.
    field, polarization, temperature, gate
        In T, as ``"sigma+"`` or ``"sigma-"``, in K and in V. Each is one value, a list with one for
        each trace, a range such as ``"0..9"`` that is spread evenly over the traces, or a file of
        values. It overrules what the files state.
    unit
        The unit of the axis, where the file leaves it open: ``eV``, ``meV``, ``nm``, ``um`` or
        ``cm-1``.
    air
        Whether the file's wavelengths are in air. Otherwise they count as in vacuum.
    column
        Which traces to read: a heading, a column's number from 1, the name of an array, a
        condition such as ``"4 T"``, or ``"trace 3"``.
    names
        What the file names mean, as in ``"*_Vg{gate}_B{field}_*"``. Nothing else is then read
        from them.

    Returns
    -------
    xarray.DataArray
        The file's own values. The last dimension is ``energy`` in meV, rising, with a coordinate
        ``wavelength`` if the file had one or a Raman shift. Conditions are coordinates; those that
        fill a grid are dimensions, and otherwise the dimension is ``trace``. Where the traces have
        different axes, each is NaN at the points of the others. ``attrs["warnings"]`` says, in
        JSON, what was assumed.
    """
    reading = Reading(
        axis, dark, laser, field, polarization, temperature, gate, unit, air, column, names
    )
    return to_array(read_spectra(source, reading))
