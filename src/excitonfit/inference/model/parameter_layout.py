"""Where each parameter stands among the columns of values, and which level model it feeds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from excitonfit.common.array_types import Floats
from excitonfit.data.measurements import Measurements
from excitonfit.inference.model.parameters import Parameter
from excitonfit.inference.model.second_series import series_letter
from excitonfit.physics.level_models import LevelModel, SolvedStates


class SeriesModel(NamedTuple):
    """One Rydberg series: its level model, the columns of that model's parameters, and its files.

    `tag` ends the names of what is derived for it: empty, or like ``[flake1]``.
    """

    model: LevelModel
    columns: list[int]
    files: tuple[int, ...]
    tag: str

    def at(self, values: Floats) -> SolvedStates:
        """Return its states for a batch with a row for each set and a column for each parameter."""
        return self.model.at(values.T[self.columns])


class ParameterLayout:
    """Finds a parameter by its name and its file, so that nothing relies on an order.

    Files that have the same level model and the same parameters for it form one of `series`.
    """

    def __init__(
        self,
        files: Sequence[Measurements],
        parameters: Sequence[Parameter],
        models: Sequence[LevelModel],
    ) -> None:
        self.size = len(parameters)
        self._columns = {(p.stem, file): k for k, p in enumerate(parameters) for file in p.files}
        self.scatter = self.column("scatter", 0)
        alike: dict[tuple[LevelModel, tuple[int, ...]], list[int]] = {}
        for file, model in enumerate(models):
            columns = tuple(self._columns[name, file] for name in model.parameters)
            alike.setdefault((model, columns), []).append(file)
        # A series is named after its file only if that is needed to tell it from the others.
        letters = Counter(series_letter(files[served[0]]) for served in alike.values())
        self.series = []
        for (model, columns), served in alike.items():
            first = files[served[0]]
            letter = series_letter(first)
            name = first.name if max(letters.values()) > 1 else letter * (len(letters) > 1)
            self.series.append(SeriesModel(model, [*columns], tuple(served), name and f"[{name}]"))

    def column(self, stem: str, file: int) -> int | None:
        """Return the column of this file's ``kappa``, ``gap`` and so on, if it has one."""
        return self._columns.get((stem, file))

    def g(self, file: int, n: int) -> int | None:
        """Return the column of the g-factor of this state, if there is one."""
        return self._columns.get((f"g_{n}s", file), self.column("g", file))

    def with_models(self, models: Sequence[LevelModel]) -> ParameterLayout:
        """Return this layout with another level model, of the same parameters, for each series."""
        changed = copy(self)
        changed.series = [s._replace(model=m) for s, m in zip(self.series, models, strict=True)]
        return changed
