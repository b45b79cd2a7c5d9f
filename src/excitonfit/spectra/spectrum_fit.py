"""What `fit_spectrum` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from excitonfit.common.frozen_dict import FrozenDict
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.measurements import POLARIZATIONS, Measurements, Row
from excitonfit.spectra.peak import Edge, Peak, TraceFit
from excitonfit.spectra.tracks import Track, tracks_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


# The rest of a spectrum's header is about the instrument.
_CARRIED_OVER = ("simulated", "material", "environment", "stack", "mu", "r0", "kappa", "gap")
# These bear on whether the rows are what they claim to be, so a fit of the rows repeats them.
_DOUBTS = (
    "doubtful-assignment",
    "implausible-series",
    "unconfirmed-1s",
    "poor-line-fit",
    "saturated",
)
_RECORDED = (*_DOUBTS, "material-from-name", "leak", "wavelength-medium")


@dataclass(frozen=True, repr=False, eq=False)
class SpectrumFit:
    """The peaks of a spectrum or a field sweep. `fit`, `sample` and `load` take it as data.

    Attributes
    ----------
    name
        The stem of the spectrum's file.
    signal
        What was measured, as it was given to `fit_spectrum`.
    unassigned
        The other lines, each with its likeliest `role`. Of a sweep, those at the weakest field.
    not_found
        The states that were looked for and are not there, such as ``("3s",)``.
    warnings
        What was assumed or is in doubt, each with a `code` and a `message`.
    """

    name: str
    signal: str
    unassigned: tuple[Peak, ...]
    not_found: tuple[str, ...]
    warnings: tuple[Notice, ...]
    _fits: tuple[TraceFit, ...]
    _header: Mapping[str, str]
    _is_sweep: bool
    # Sentences on how the lines were measured, for a report.
    _method: tuple[str, ...]
    # The files that it was read from, which nothing may overwrite. They are not stored.
    _files: tuple[Path, ...] = ()

    @property
    def peaks(self) -> tuple[Peak, ...]:
        """The s states that were found.

        Each has a `state`, and an `energy`, `error` and `width` in meV; in a sweep also a `field`
        and a `polarization`.
        """
        peaks = (peak for fit in self._fits for peak in fit.peaks)
        return tuple(sorted(peaks, key=lambda peak: (peak.n, peak.field, -peak.polarization)))

    @property
    def edge(self) -> Edge | None:
        """The gap as the band edge gives it, with its `energy` and `error`; None if none shows.

        In a sweep it comes from the weakest field.
        """
        return self._fits[0].edge

    @cached_property
    def tracks(self) -> Mapping[str, Track]:
        """Each line of a sweep by its name, with its own `energy`, `g` and `diamagnetic`.

        A line that is no state has its label, its role or a name such as ``1698 meV``.
        """
        return FrozenDict(tracks_of(self._fits))

    @property
    def spikes(self) -> int:
        """How many spikes were masked."""
        return sum(len(fit.spikes) for fit in self._fits)

    @property
    def measurements(self) -> Measurements:
        """The peak table. Raises `InputError` if no state was found.

        The band edge is a row too, unless a state above 2s is: those come from the same points.
        """
        rows = tuple(
            Row(
                "peak",
                peak.n,
                peak.energy,
                peak.error,
                field=peak.field,
                polarization=peak.polarization,
                place=f"the peak at {peak.energy:.1f} meV",
                common_error=peak._common_error if len(self._fits) > 1 else 0.0,
            )
            for peak in self.peaks
            if peak.n
        )
        if not rows:
            raise InputError(
                f"No s state was found in {self.name}, so there is no peak table. Look at the "
                'plot, and name the states that you see, as in near={"1s": 1723, "2s": 1853}.'
            )
        if (edge := self.edge) and all(row.n < 3 for row in rows):
            trace = self._fits[0]
            where = {
                "field": trace.field,
                "polarization": trace.polarization,
                "place": "the band edge",
            }
            rows += (Row("edge", 0, edge.energy, edge.error, **where),)  # type: ignore[arg-type]
        header = {key: self._header[key] for key in _CARRIED_OVER if key in self._header}
        header["method"] = " ".join(self._method)
        # Whoever gets the saved table has not seen the warnings.
        header |= {one.code: one.message for one in self.warnings if one.code in _RECORDED}
        doubts = tuple(one for one in self.warnings if one.code in _DOUBTS)
        return Measurements(self.name, rows, header, doubts, source=self.name, _files=self._files)

    def to_dict(self) -> dict[str, Any]:
        """Return what ``excitonfit peaks --json`` prints, with energies in meV."""
        return {
            "format": 1,
            "name": self.name,
            "signal": self.signal,
            "peaks": [{"state": peak.state} | self._record(peak) for peak in self.peaks],
            "unassigned": [{"role": peak.role} | self._record(peak) for peak in self.unassigned],
            "edge": self.edge and {"energy": self.edge.energy, "error": self.edge.error},
            "tracks": {name: track.to_dict() for name, track in self.tracks.items()},
            "not_found": list(self.not_found),
            "spikes": self.spikes,
            "warnings": [{"code": one.code, "message": one.message} for one in self.warnings],
        }

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each of `peaks`, with the units in the column names."""
        import pandas as pd

        titles = {key: f"{key} (meV)" for key in ("energy", "error", "width")}
        if self._is_sweep:
            titles = {"field": "field (T)", "polarization": "polarization"} | titles
        frame = pd.DataFrame(self.to_dict()["peaks"], columns=["state", *titles])
        return frame.rename(columns=titles)

    def plot(self, *, plot_unit: str = "meV", plot_columns: int | None = None) -> Figure:
        """Draw the data, the fit and the residuals; for a sweep, the map with its tracks.

        `plot_unit` is ``meV`` or ``eV``, and `plot_columns` the width: 1 or 2 columns of a journal.
        """
        from excitonfit.reporting.figures.spectrum_plot import lines_figure
        from excitonfit.reporting.plot_options import PlotOptions

        return lines_figure(self, PlotOptions(plot_unit, plot_columns))

    def __repr__(self) -> str:
        from excitonfit.reporting.content.spectrum_summary import SpectrumSummary
        from excitonfit.reporting.formats.terminal import text

        return text(SpectrumSummary(self))

    def _repr_html_(self) -> str:
        from excitonfit.reporting.content.spectrum_summary import SpectrumSummary
        from excitonfit.reporting.formats.pages import fragment

        return fragment(SpectrumSummary(self))

    def _record(self, peak: Peak) -> dict[str, Any]:
        where = {"field": peak.field, "polarization": POLARIZATIONS[peak.polarization] or None}
        return (where if self._is_sweep else {}) | {
            "energy": peak.energy,
            "error": peak.error,
            "width": peak.width,
            "significance": peak.significance,
            "budget": peak.budget,
        }
