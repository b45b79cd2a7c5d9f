"""What the model predicts for a list of rows, for a whole batch of parameter sets at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.sparse import csr_array

from excitonfit.common.array_types import Floats, Ints
from excitonfit.data.measurements import Row
from excitonfit.inference.model.parameter_layout import ParameterLayout
from excitonfit.physics import models

# A row together with the index of its file.
FiledRow = tuple[int, Row]

# Through nodes this far apart in log B, a spline of this order gives a level's shift to 4e-5 meV or
# 4e-8 of itself, anywhere inside the bounds.
_STEP, _ORDER = 0.4, 7


class Terms(NamedTuple):
    """For each term: the index of its series, its state and its field."""

    series: Ints
    n: Ints
    m: Ints
    field: Floats


class Predictor:
    """Every row is a fixed linear combination of features: parameters, levels and curvatures.

    Parameter sets are the rows of an array, with a column for each parameter. `matrix` has a row
    for each data row, and a column for each parameter, then for the apparent gap of each series
    less its true gap, then for each of `levels`, then for each of `curvatures`. However many fields
    a sweep has, it needs only a few dozen features.
    """

    def __init__(self, rows: Sequence[FiledRow], layout: ParameterLayout) -> None:
        self.layout = layout
        series_of = {file: k for k, one in enumerate(layout.series) for file in one.files}
        first_level = layout.size + len(layout.series)
        direct: list[tuple[int, int, float]] = []  # row, column, weight
        levels: dict[tuple[int, int, int], int] = {}
        curved: dict[tuple[int, int], list[tuple[int, float, float]]] = defaultdict(list)
        self._with_edge: set[int] = set()
        for index, (file, row) in enumerate(rows):
            series, gap = series_of[file], layout.column("gap", file)
            if row.kind == "diamagnetic":
                curved[series, row.n].append((index, 0.0, 1e3))
                continue
            if gap is not None and row.kind in ("peak", "edge"):
                direct.append((index, gap, 1.0))
            if row.kind in ("edge", "binding"):
                direct.append((index, layout.size + series, 1.0))
                self._with_edge.add(series)
            for n, m, sign in _signed_states(row):
                level = levels.setdefault((series, n, m), len(levels))
                direct.append((index, first_level + level, sign))
                if row.field:
                    curved[series, n].append((index, abs(row.field), sign * row.field**2))
                g = layout.g(file, n)
                if g is not None and row.kind != "binding":
                    slope = models.zeeman_slope(row.field, row.polarization)
                    direct.append((index, g, sign * slope))

        entries = [np.reshape(direct, (-1, 3)).T]
        curvatures: list[tuple[int, int, int, float]] = []
        for (series, n), needed in curved.items():
            indices, fields, weights = np.transpose(needed)
            nodes, which, node, share = _from_nodes(fields)
            first = first_level + len(levels) + len(curvatures)
            entries.append(np.array([indices[which], first + node, weights[which] * share]))
            curvatures += [(series, n, 0, field) for field in nodes]
        self.levels = _terms([(*state, 0.0) for state in levels])
        self.curvatures = _terms(curvatures)
        places = np.hstack([part[:2].astype(np.int32) for part in entries])
        self.matrix = csr_array(
            (np.concatenate([part[2] for part in entries]), tuple(places)),
            shape=(len(rows), first_level + len(levels) + len(curvatures)),
        )

    def parts(self, features: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return views of the features' four parts: parameters, edges, levels and curvatures."""
        edges = self.layout.size
        levels = edges + len(self.layout.series)
        curved = levels + len(self.levels.n)
        return features[:edges], features[edges:levels], features[levels:curved], features[curved:]

    def features(self, values: Floats) -> Floats:
        """Return an array with a row for each feature and a column for each parameter set."""
        found = np.zeros((self.matrix.shape[1], len(values)))
        parameters, edges, levels, curvatures = self.parts(found)
        parameters[:] = values.T
        for k, series in enumerate(self.layout.series):
            states = series.at(values)
            if (own := self.levels.series == k).any():
                levels[own] = states.levels(self.levels.n[own], self.levels.m[own])
            if (own := self.curvatures.series == k).any():
                curvatures[own] = states.curvatures(
                    self.curvatures.n[own], self.curvatures.field[own]
                )
            if k in self._with_edge:
                edges[k] = states.edge()
        return found

    def __call__(self, values: Floats) -> Floats:
        """Return an array with a row for each parameter set and a column for each data row."""
        return (self.matrix @ self.features(values)).T


def _signed_states(row: Row) -> Iterator[tuple[int, int, float]]:
    if row.n:
        yield row.n, row.m, -1.0 if row.kind == "binding" else 1.0
    if row.lower:
        yield row.lower, row.lower_m, -1.0


def _terms(listed: list[tuple[int, int, int, float]]) -> Terms:
    *labels, field = np.reshape(listed, (-1, 4)).T
    series, n, m = np.array(labels, dtype=np.intp)
    return Terms(series, n, m, field)


def _from_nodes(fields: Floats) -> tuple[Floats, Ints, Ints, Floats]:
    """Choose the fields at which to compute a curvature, and say how each field follows from them.

    Returns the nodes, and the entries of a sparse matrix: the field, the node and its share.
    """
    distinct, node = np.unique(fields, return_inverse=True)
    logs = np.log(distinct[distinct > 0])
    count = max(_ORDER, int(np.ptp(logs) / _STEP) + 1) + 1 if logs.size else 0
    if logs.size <= count + 1 or logs[-1] - logs[0] < 1e-6:
        return distinct, np.arange(len(fields)), node, np.ones(len(fields))

    # One more node steadies the spline at the high end, where the shifts are largest. It joins
    # shift / B, which varies less than the shift or the curvature.
    even, step = np.linspace(logs[0], logs[-1], count, retstep=True)
    knots = np.insert(even, -1, even[-1] - step / 3)
    moved = fields > 0
    shares = np.zeros((len(fields), len(knots) + 1))
    shares[~moved, 0] = 1.0
    spline = make_interp_spline(knots, np.diag(np.exp(knots)), k=_ORDER)
    shares[moved, 1:] = spline(np.log(fields[moved])) / fields[moved, None]
    needed = shares.any(axis=0)
    shares = shares[:, needed]
    which, node = shares.nonzero()
    return np.append(0.0, np.exp(knots))[needed], which, node, shares[which, node]
