"""The results that users hold: immutable views of a record.

They import `reporting` only when shown, since it lies above this layer and is slow to load.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from excitonfit.common.files import PathLike, write_file
from excitonfit.common.frozen_dict import FrozenDict
from excitonfit.common.messages import Notice
from excitonfit.data.measurements import Measurements
from excitonfit.inference.model.quantities import Quantity
from excitonfit.inference.model.second_series import rejoined
from excitonfit.inference.storage.fit_record import Record
from excitonfit.inference.storage.result_file import pack

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from excitonfit.inference.sampling.convergence import Chain


@dataclass(frozen=True, repr=False)
class _Result:
    _record: Record

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """mu, r0, kappa, and the gap, g and scatter where the fit has them, by name."""
        return FrozenDict(self._record.parameters)

    @property
    def derived(self) -> Mapping[str, Quantity]:
        """What follows from the parameters, such as ``mu_over_kappa2`` and ``binding_1s``."""
        return FrozenDict(self._record.derived)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What to know before quoting the result. Each has a `code` and a `message`."""
        return self._record.warnings

    @property
    def data(self) -> tuple[Measurements, ...]:
        """The measurements that were fitted, one for each file."""
        return rejoined(self._record.problem.files)

    @property
    def model(self) -> str:
        """The name of the forward model."""
        return self._record.problem.model

    @property
    def chi2(self) -> float:
        """chi2 at the best fit, the normal priors included."""
        return self._record.chi2

    @property
    def dof(self) -> int:
        """The number of rows and normal priors, less the parameter combinations that they fix."""
        return self._record.dof

    @property
    def converged(self) -> bool:
        """Whether the minimiser, or the chain, met its rules for stopping."""
        return self._record.converged

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        from excitonfit.reporting.content.fit_summary import FitSummary

        return FitSummary(self._record).to_dict()

    def to_frame(self) -> pd.DataFrame:
        """Return the parameters and derived quantities as a table, indexed by name."""
        from excitonfit.reporting.content.fit_summary import FitSummary
        from excitonfit.reporting.formats.data_files import frame

        return frame(FitSummary(self._record))

    def plot(
        self, figure: str = "fit", *, plot_unit: str = "meV", plot_columns: int | None = None
    ) -> Figure:
        """Draw the data against the model: the ladder at zero field, the fan in a field.

        `figure` may name another figure of the report, such as ``shifts``, ``splitting`` or
        ``spectrum``. `plot_unit` is meV or eV, and `plot_columns` the width: 1 or 2 of a journal's.
        """
        from excitonfit.reporting.content.fit_summary import FitSummary
        from excitonfit.reporting.figures.catalogue import draw
        from excitonfit.reporting.plot_options import PlotOptions

        return draw(FitSummary(self._record), figure, PlotOptions(plot_unit, plot_columns))

    def report(
        self,
        path: PathLike,
        *,
        force: bool = False,
        plot_unit: str = "meV",
        plot_columns: int | None = None,
    ) -> Path:
        """Write the report, and return the path of its page.

        A path that ends in ``.html`` gets the self-contained page alone. Any other path is a
        folder, and gets the page with all its figures and tables and the saved result. Only with
        `force` is anything overwritten. The other keywords are those of `plot`.
        """
        from excitonfit.reporting.bundle import write_report
        from excitonfit.reporting.plot_options import PlotOptions

        look = PlotOptions(plot_unit, plot_columns)
        return write_report(self._record, Path(path), force=force, look=look)

    def save(self, path: PathLike, *, force: bool = False) -> Path:
        """Write the one file that `load_result` reads. Only with `force` is a file replaced."""
        inputs = [file for table in self.data for file in table._files]
        return write_file(path, pack(self._record), force=force, inputs=inputs)

    def __repr__(self) -> str:
        from excitonfit.reporting.content.fit_summary import FitSummary
        from excitonfit.reporting.formats.terminal import text

        return text(FitSummary(self._record))

    def _repr_html_(self) -> str:
        from excitonfit.reporting.content.fit_summary import FitSummary
        from excitonfit.reporting.formats.pages import fragment

        return fragment(FitSummary(self._record))


class Fit(_Result):
    """A least-squares result, as `fit` returns it."""


class Posterior(_Result):
    """A sampled posterior, as `sample` returns it. Its values are medians."""

    @property
    def samples(self) -> pd.DataFrame:
        """A row for each sample, and a column for each parameter and derived quantity.

        The samples of an undetermined quantity reflect the bounds, not the data.
        """
        return pd.DataFrame({column.name: column.values for column in self._record.samples})

    def to_xarray(self) -> xr.Dataset:
        """Return every quantity by ``chain`` and ``draw``, as ArviZ reads it.

        Each walker is a chain. A quantity's `attrs` hold its unit and its status.
        """
        import xarray as xr

        record = self._record
        ensembles, draws, walkers, _ = cast("Chain", record.chain).points.shape
        variables = {
            column.name: (
                ("chain", "draw"),
                column.values.reshape(ensembles, draws, walkers)
                .swapaxes(1, 2)
                .reshape(-1, draws)
                .copy(),
                {"units": column.unit, "status": record.quantities[column.name].status},
            )
            for column in record.samples
        }
        coordinates = {"chain": range(ensembles * walkers), "draw": range(draws)}
        warnings = "\n".join(f"[{notice.code}] {notice.message}" for notice in record.warnings)
        return xr.Dataset(variables, coordinates, {"model": self.model, "warnings": warnings})

    def corner(self, *, plot_columns: int | None = None) -> Figure:
        """Draw the corner plot, with the 68 and 95 % regions, the priors and published values."""
        return self.plot("corner", plot_columns=plot_columns)
