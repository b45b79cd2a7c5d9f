"""What `fit_scan` returns."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from excitonfit.common.files import PathLike
from excitonfit.common.messages import Notice
from excitonfit.scans.scan_dataset import to_dataset, to_table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from excitonfit.inference.fit_results import Fit
    from excitonfit.scans.step_results import Findings


@dataclass(frozen=True, repr=False, eq=False)
class ScanFit:
    """The lines of every step of a scan or map, and the kappa, gap and binding energy from them.

    Attributes
    ----------
    name
        The stem of the scan's file or folder.
    signal
        ``reflectance``, ``pl`` or ``absorption``.
    states
        The states that were followed, such as ``("1s", "2s")``.
    warnings
        What was assumed, is missing or is in doubt, each with a `code` and a `message`.
    """

    name: str
    signal: str
    states: tuple[str, ...]
    warnings: tuple[Notice, ...]
    _findings: Findings
    # The step of the naming as `fit` gives it, which tells what the model's omissions amount to.
    _at_seed: Fit | None

    def to_xarray(self) -> xr.Dataset:
        """Return the results on the input's dimensions, with `state` added. Energies are in meV.

        `energy`, `error`, `width` and `area` are by state. `kappa`, `gap` and `binding_1s` are
        there if the priors allow, each with its `_error` from that step alone and the
        `_prior_error` that all steps share. What was not found is NaN, and `status` says why.
        """
        return to_dataset(self._findings, self.warnings)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each step, with the units in the column names."""
        return to_table(self._findings, self.to_xarray())

    def to_dict(self) -> dict[str, Any]:
        """Return what ``excitonfit scan --json`` prints: a summary, and then every step."""
        from excitonfit.reporting.content.scan_summary import ScanSummary
        from excitonfit.reporting.formats.data_files import scan_dict

        return scan_dict(ScanSummary(self))

    def plot(
        self,
        quantity: str | None = None,
        *,
        plot_unit: str = "meV",
        plot_columns: int | None = None,
    ) -> Figure:
        """Draw the tracks on the spectra and each quantity along the scan; for a map, images.

        A `quantity` such as ``kappa``, ``energy_1s`` or ``width_2s`` is drawn alone.
        """
        from excitonfit.reporting.content.scan_summary import ScanSummary
        from excitonfit.reporting.figures.scan_plots import overview
        from excitonfit.reporting.plot_options import PlotOptions

        return overview(ScanSummary(self), quantity, PlotOptions(plot_unit, plot_columns))

    def report(
        self,
        path: PathLike,
        *,
        force: bool = False,
        plot_unit: str = "meV",
        plot_columns: int | None = None,
    ) -> Path:
        """Write a folder with the page, tables, NetCDF file and figures, or a ``.html`` page alone.

        Returns the path of the page. Nothing is overwritten without `force`.
        """
        from excitonfit.reporting.bundle import write_report
        from excitonfit.reporting.plot_options import PlotOptions

        look = PlotOptions(plot_unit, plot_columns)
        return write_report(self, Path(path), force=force, look=look)

    def __repr__(self) -> str:
        from excitonfit.reporting.content.scan_summary import ScanSummary
        from excitonfit.reporting.formats.terminal import text

        return text(ScanSummary(self))

    def _repr_html_(self) -> str:
        from excitonfit.reporting.content.scan_summary import ScanSummary
        from excitonfit.reporting.formats.pages import fragment

        return fragment(ScanSummary(self))
