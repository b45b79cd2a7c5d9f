"""The priors of all parameters together, in which one assumption counts once."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from excitonfit.common.array_types import Bools, Floats
from excitonfit.inference.model.parameters import Parameter


class Priors:
    """Pulls and densities, for a batch of values with a column for each parameter.

    Each of `groups` holds the parameters that one assumption reaches, such as the kappas of six
    files under ``--environment hBN``. A normal prior then holds once, for their mean. Each may
    depart from that mean by the prior's width again; for kappa as a share of the mean, so that the
    departures say nothing about it.

    A tabulated prior is normal in its normal score, so it counts among those that are `normal`.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters
        self.centre = np.array([p.prior.centre for p in parameters])
        self.width = np.array([p.prior.width for p in parameters])
        self.free = ~self._with_form("fixed")
        self.normal = self._with_form("normal", "tabulated")
        self.tabulated = self._with_form("tabulated")
        logarithmic = np.array([p.domain.scale is None for p in parameters])
        self._flat_in_value = logarithmic & self._with_form("normal", "uniform")
        self._tables = {k: parameters[k].prior for k in np.flatnonzero(self.tabulated).tolist()}
        # mu and r0 of an earlier result, unless an option has replaced one of them.
        self._correlated = [k for k, prior in self._tables.items() if prior.correlation]

        reached = defaultdict(list)
        for k, p in enumerate(parameters):
            if p.prior.assumption and p.prior.form not in ("fixed", "free"):
                reached[p.kind, p.prior.assumption, p.prior.form].append(k)
        self.groups = [np.array(group) for group in reached.values() if len(group) > 1]

    def _with_form(self, *forms: str) -> Bools:
        return np.array([parameter.prior.form in forms for parameter in self._parameters])

    def equivalent(self, values: Floats) -> Floats:
        """Return the values at which normal priors of the same centre and width pull as hard."""
        found = values.copy() if self._tables else values
        for k, prior in self._tables.items():
            found[:, k] = prior.centre + prior.width * prior.score(values[:, k])[0]
        return found

    def pulls(self, values: Floats) -> Floats:
        """Return a residual for each normal prior. Their squares add up to the priors' chi2."""
        values = self.equivalent(values)
        distance = self.centre - values
        for group in self.groups:
            mean = values[:, group].mean(axis=1, keepdims=True)
            departure = mean - values[:, group]
            if self._flat_in_value[group[0]]:
                departure *= self.centre[group] / mean
            distance[:, group] = departure + (self.centre[group] - mean) / np.sqrt(len(group))
        if len(self._correlated) == 2:
            first, second = self._correlated
            correlation = self._tables[second].correlation
            expected = correlation * distance[:, first] * self.width[second] / self.width[first]
            distance[:, second] = (distance[:, second] - expected) / np.sqrt(1 - correlation**2)
        return distance[:, self.normal] / self.width[self.normal]

    def log_volume(self, points: Floats, values: Floats) -> Floats:
        """Return the logarithm of what the priors' density gains in the coordinates of a point.

        Normal and uniform priors hold in the value, whose density in the logarithm gains a factor
        of the value. A group gains it once, and not once for each member. A tabulated prior gains
        the slope of its normal score.
        """
        volume = points[:, self._flat_in_value].sum(axis=1)
        for group in self.groups:
            if self._flat_in_value[group[0]]:
                volume -= (len(group) - 1) * np.log(values[:, group].mean(axis=1))
        for k, prior in self._tables.items():
            volume += np.log(prior.score(values[:, k])[1])
            volume += points[:, k] * (self._parameters[k].domain.scale is None)
        return volume
