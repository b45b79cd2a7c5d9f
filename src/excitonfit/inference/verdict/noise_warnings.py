"""Whether the rows scatter as their errors say: too much, too little, or a few far more."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr, stdtr

from excitonfit.common.messages import Notice, listing
from excitonfit.inference.verdict.residual_scores import ResidualScores

POOR_FIT = 0.01
# The chances that pure noise shows an outlier anywhere, and that it scatters too little.
_FALSE_OUTLIER, _FALSE_CALM = 0.003, 0.001
# Errors that are wrong by less than this factor are not worth a warning of their own.
_FAR = 2.0
# In meV. Rows that agree with the model more closely than this were computed, not measured.
_COMPUTED = 1e-3
_MOST_NAMED = 5


def of_outliers(leftovers: ResidualScores, *, free_scatter: bool) -> Iterator[Notice]:
    """Name the rows that lie far from the fit of the others, also where chi2 hides them."""
    if leftovers.dof < 3:
        return
    scores, distances = leftovers.of_rows()
    scores = abs(scores)
    # A free scatter grows to cover the very rows that are looked for.
    share = leftovers.stated_share if free_scatter else np.ones(len(scores))
    allowed = _FALSE_OUTLIER / len(scores) / 2
    # The median gives the width of a normal distribution as well as 37 % of its values would.
    typical = max(1.4826 * float(np.median(scores[scores > 0])), 1e-9) if scores.any() else 1.0
    stands_out = stdtr(0.37 * leftovers.dof, -scores / typical) < allowed
    rest = np.maximum(leftovers.chi2 - scores**2, 0) / np.median(share) ** 2
    explains_all = (chdtrc(leftovers.dof - 1, rest) > POOR_FIT) & (scores == scores.max())
    found = np.flatnonzero((ndtr(-scores / share) < allowed) & (stands_out | explains_all))
    if not found.size:
        return
    named = [
        f"{leftovers.name(k)} by {distances[k]:+.3g} {leftovers.problem.rows[k][1].unit} "
        f"({scores[k] / share[k]:.1f} sigma)"
        for k in found[np.argsort(-scores[found])][:_MOST_NAMED]
    ]
    named += [f"{found.size - _MOST_NAMED} more"] * (found.size > _MOST_NAMED)
    count = "One row departs" if found.size == 1 else f"{found.size} rows depart"
    yield Notice(
        "outlier",
        f"{count} from the fit of the others: {listing(named)}. Check for a typing slip or a wrong "
        "line, then correct or remove what is wrong. A scatter does not mend this.",
    )


def of_scatter(leftovers: ResidualScores) -> Iterator[Notice]:
    """Report a scatter that the rows need, and that is far above their stated errors."""
    noise, dof = leftovers.problem.noise, leftovers.dof
    if not (dof > 0 and leftovers.scatter and noise.takes_scatter.any()):
        return
    usual = float(np.median(noise.stated[noise.takes_scatter]))
    without = leftovers.stated_chi2
    needed = without > _FAR**2 * dof and chdtrc(dof, without) < POOR_FIT
    if needed and leftovers.scatter > _FAR * usual:
        worst = int(abs(leftovers.misfit / noise.stated).argmax())
        yield Notice(
            "excess-scatter",
            f"The scatter of {leftovers.scatter:.2g} meV is {leftovers.scatter / usual:.0f} times "
            f"the stated errors of about {usual:.2g} meV. Either those are far too small, or a row "
            f"or the model is wrong; the worst is {leftovers.name(worst)}, off by "
            f"{leftovers.misfit[worst]:+.3g} {leftovers.problem.rows[worst][1].unit}. The error "
            "bars hold only if the excess is random. Look at the residuals, and quote the scatter.",
        )


def of_large_errors(leftovers: ResidualScores) -> Iterator[Notice]:
    """Warn of rows that scatter far less than their errors, which makes chi2 an empty test."""
    chi2, dof = leftovers.stated_chi2, leftovers.dof
    if dof < 5 or abs(leftovers.misfit).max() < _COMPUTED:
        return
    if _FAR**2 * chi2 < dof and chdtr(dof, chi2) < _FALSE_CALM:
        yield Notice(
            "errors-too-large",
            f"The stated errors are {np.sqrt(dof / chi2):.0f} times what the rows scatter by "
            f"(chi2 = {chi2:.2f} for {dof} degrees of freedom), so chi2 tests nothing. Check that "
            "they are standard errors in the right unit, and not line widths. If most of an error "
            "is the same in all rows of a state, give that part in a column 'common error': "
            "otherwise it is averaged away, and the result's errors are too small.",
        )
