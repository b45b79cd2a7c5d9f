"""The data of a fit: peak tables as they are, and spectra through `fit_spectrum`."""

from __future__ import annotations

import inspect
import numbers
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from excitonfit.common.messages import InputError, Notice
from excitonfit.data.api import load
from excitonfit.data.measurements import Measurements
from excitonfit.data.stack_notation import ENDLESS
from excitonfit.inference.model.fit_options import Setting, addressed
from excitonfit.inference.model.surroundings import checked_surroundings, stack_of

if TYPE_CHECKING:
    from excitonfit.spectra.spectrum_fit import SpectrumFit

# A file that is no peak table is taken for a spectrum if it has this many points.
_FEWEST_POINTS = 20
_FOR_TABLES_TOO = ("material", "names")


@dataclass(frozen=True)
class FitInput:
    """The rows of one sample, any spectrum behind them, and the `words` for them in a command.

    `notices` are those of a spectrum that was fitted here, which the user has not seen yet.
    """

    measurements: Measurements
    words: tuple[str, ...]
    spectrum: SpectrumFit | None = None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class DataReader:
    """How to read data. `keywords` are those of `fit_spectrum`, apart from the other fields."""

    unit: str | None
    signal: str | None
    keywords: Mapping[str, Any]
    literature: Setting
    environment: Setting
    stack: Setting

    def gather(self, data: object, tell: Callable[[str], None]) -> list[FitInput]:
        """Return a dataset for each item of `data`, under names that differ."""
        items = list(data) if isinstance(data, Sequence) and not isinstance(data, str) else [data]
        if not items:
            raise InputError("There are no data to fit. Give a file or a name from `datasets`.")
        self._check_keywords()
        if self.signal is None:
            self._refuse_keywords()
            return _named_apart(map(self._table, items))
        tell("Measuring the lines")
        if len(items) > 1 and self.is_one_sweep(items):
            sweep = self._spectrum(items)
            message = (
                f"The {len(items)} spectra differ in field or helicity, so they were taken as one "
                "sweep of one sample. For several samples, give a folder for each."
            )
            return [replace(sweep, notices=(*sweep.notices, Notice("taken-as-sweep", message)))]
        datasets = _named_apart(map(self._table_or_spectrum, items))
        if all(dataset.spectrum is None for dataset in datasets):
            self._refuse_keywords()
        return datasets

    def arguments(self, datasets: Sequence[FitInput]) -> list[str]:
        """Return the options of a command that reads these datasets in the same way."""
        read_here = any(dataset.measurements.source in dataset.words for dataset in datasets)
        given = {"signal": self.signal, **self.keywords}
        given["unit"] = self.unit if read_here or self.signal else None
        return [word for name, value in given.items() for word in _option(name, value)]

    def _check_keywords(self) -> None:
        if not self.keywords:
            return
        from excitonfit.spectra.api import fit_spectrum

        for name in self.keywords.keys() - inspect.signature(fit_spectrum).parameters.keys():
            raise TypeError(f"got an unexpected keyword argument {name!r}")

    def _refuse_keywords(self) -> None:
        for name, value in self.keywords.items():
            if value is not None and value is not False and name not in _FOR_TABLES_TOO:
                columns = " A table gives that in a column." * (name in ("field", "polarization"))
                raise InputError(
                    f"--{name} is for spectra. For a spectrum, say what was measured with "
                    f"--signal. For a peak table leave --{name} out.{columns}"
                )

    def _table(self, item: Any) -> FitInput:
        try:
            table = load(item, unit=self.unit, names=self.keywords.get("names"))
        except InputError as error:
            if self.signal is None and _holds_spectra(item, self.unit):
                name = item if isinstance(item, str | os.PathLike) else "This"
                # A faulty peak table may pass for a spectrum, so its fault is still told.
                settled = _is_folder(item) or error.code == "is-spectrum"
                raise InputError(
                    f"{name} looks like a spectrum, and not like a peak table. Say what was "
                    "measured, as with --signal reflectance, --signal pl or --signal absorption "
                    "(signal= in Python), or find its peaks first with 'excitonfit peaks'."
                    + f"\nAs a peak table: {error}"
                    * (not settled)
                ) from None
            raise
        if material := self.keywords.get("material"):
            table = replace(table, header={**table.header, "material": str(material)})
        word = table.source if isinstance(item, str | Path) else f"{table.name}.csv"
        return FitInput(table, (word,), item if hasattr(item, "_fits") else None)

    def _table_or_spectrum(self, item: Any) -> FitInput:
        if hasattr(item, "_fits"):
            return self._table(item)
        if not _is_folder(item):  # which `load` would take for the dataset of its name
            with suppress(InputError):
                return self._table(item)
        return self._spectrum(item)

    def _spectrum(self, item: Any) -> FitInput:
        from excitonfit.spectra.api import fit_spectrum

        parts = item if isinstance(item, list | tuple) else [item]
        paths = [os.fspath(part) for part in parts if isinstance(part, str | os.PathLike)]
        names = [*paths, *(Path(path).stem for path in paths), ""]

        def for_this(option: str, setting: Setting) -> str | None:
            given = dict(addressed(option, setting))
            return next((str(given[name]) for name in names if name in given), None)

        stack = stack_of(checked_surroundings(for_this("stack", self.stack) or ENDLESS))
        material = self.keywords.get("material") or (stack and stack.material) or None
        lines = fit_spectrum(
            item,
            signal=str(self.signal),
            unit=self.unit,
            literature=for_this("literature", self.literature),
            environment=for_this("environment", self.environment),
            **{**self.keywords, "material": material},
        )
        try:
            table = lines.measurements
        except InputError as error:
            raise InputError(f"{error} `excitonfit peaks` draws the plot.") from None
        if len(paths) == 1:
            table = replace(table, source=paths[0])
        unseen = tuple(notice for notice in lines.warnings if notice not in table.warnings)
        return FitInput(table, tuple(paths) or (f"{lines.name}.csv",), lines, unseen)

    def is_one_sweep(self, items: list[Any]) -> bool:
        """Say whether these files are the steps of one sweep, and not several samples."""
        from excitonfit.data.spectra.api import read_spectra
        from excitonfit.data.spectra.frames import average_frames
        from excitonfit.data.spectra.reading_options import Reading

        known = {field.name for field in fields(Reading)}
        reading = Reading(unit=self.unit, **{k: v for k, v in self.keywords.items() if k in known})
        try:
            read = read_spectra(items, reading, apart=[self.keywords.get("reference")])
        except InputError:
            return False
        spectra = average_frames(read)
        swept = [name for name in ("field", "polarization") if name in spectra.varying]
        steps, traces = len(spectra.groups(swept)) if swept else 1, len(spectra.traces)
        # Two samples repeat each other's steps. One may repeat a few, with a file for each trace.
        return steps > 1 and (steps == traces or (steps > 2 and traces <= len(items)))


def _holds_spectra(item: Any, unit: str | None) -> bool:
    from excitonfit.data.spectra.api import read_spectra
    from excitonfit.data.spectra.reading_options import Reading

    try:
        return read_spectra(item, Reading(unit=unit)).energy.size >= _FEWEST_POINTS
    except InputError as error:
        # Only of spectra does the reader ask for these.
        return error.code in ("needs-laser", "needs-axis")


def _is_folder(item: Any) -> bool:
    return isinstance(item, str | os.PathLike) and os.path.isdir(item)  # noqa: PTH112 (no raise)


def _named_apart(datasets: Iterable[FitInput]) -> list[FitInput]:
    """Number the second and later files of the same name: ``peaks``, ``peaks-2``."""
    named: dict[str, FitInput] = {}
    for dataset in datasets:
        table = dataset.measurements
        name, count = table.name, 1
        while name in named:
            count += 1
            name = f"{table.name}-{count}"
        # Data from memory stand in the command as the file that they would be saved to.
        words = tuple(
            f"{name}.csv" if word == f"{table.name}.csv" != table.source else word
            for word in dataset.words
        )
        named[name] = replace(dataset, measurements=replace(table, name=name), words=words)
    return list(named.values())


def _option(name: str, value: Any) -> Iterator[str]:
    """Write a keyword of `fit_spectrum` as its option."""

    def energy(given: object) -> str:
        return f"{given}meV" if isinstance(given, numbers.Real) else str(given)

    if value is None or value is False:
        return
    if value is True:
        yield f"--{name}"
    elif name == "near":
        for state, near in value.items():
            yield from ("--near", f"{state}={energy(near)}")
    elif name == "window":
        yield from ("--window", "..".join(map(energy, value)))
    elif isinstance(value, str | os.PathLike | numbers.Real):
        yield from (f"--{name}", str(value))
    elif name in ("reference", "axis", "dark"):
        yield from (f"--{name}", f"{name}.csv")
    else:
        yield from (f"--{name}", ",".join(map(str, value)))
