"""The priors of all parameters together, in which one assumption counts once."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from excitonfit.common.arrays import Bools, Floats
from excitonfit.inference.model.parameters import Parameter


class Priors:
    """Pulls and densities, for a batch of values with a column for each parameter.

    Each of `groups` holds the parameters that one assumption reaches, such as the kappas of six
    files under ``--environment hBN``. A normal prior then holds once, for their mean. Each may
    depart from that mean by the prior's width again; for kappa as a share of the mean, so that the
    departures say nothing about it.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters
        self.centre = np.array([p.prior.centre for p in parameters])
        self.width = np.array([p.prior.width for p in parameters])
        self.free = self._with_form("normal", "uniform", "free")
        self.normal = self._with_form("normal")
        self._logarithmic = np.array([p.domain.scale is None for p in parameters])
        self._flat_in_value = self._logarithmic & self._with_form("normal", "uniform")

        reached = defaultdict(list)
        for k, p in enumerate(parameters):
            if p.prior.assumption and p.prior.form in ("normal", "uniform"):
                reached[p.kind, p.prior.assumption, p.prior.form].append(k)
        self.groups = [np.array(group) for group in reached.values() if len(group) > 1]

    def _with_form(self, *forms: str) -> Bools:
        return np.array([parameter.prior.form in forms for parameter in self._parameters])

    def pulls(self, values: Floats) -> Floats:
        """Return a residual for each normal prior. Their squares add up to the priors' chi2."""
        distance = self.centre - values
        for group in self.groups:
            mean = values[:, group].mean(axis=1, keepdims=True)
            departure = mean - values[:, group]
            if self._logarithmic[group[0]]:
                departure *= self.centre[group] / mean
            distance[:, group] = departure + (self.centre[group] - mean) / np.sqrt(len(group))
        return distance[:, self.normal] / self.width[self.normal]

    def log_volume(self, points: Floats, values: Floats) -> Floats:
        """Return the logarithm of what the priors' density gains in the coordinates of a point.

        Normal and uniform priors hold in the value, whose density in the logarithm gains a factor
        of the value. A group gains it once, and not once for each member.
        """
        volume = points[:, self._flat_in_value].sum(axis=1)
        for group in self.groups:
            if self._logarithmic[group[0]]:
                volume -= (len(group) - 1) * np.log(values[:, group].mean(axis=1))
        return volume
