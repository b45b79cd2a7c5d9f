"""Results that fit well, and yet are far from what is known of such samples."""

import math
from collections.abc import Iterator, Mapping

from excitonfit.common.messages import Notice
from excitonfit.common.rounding import plus_minus
from excitonfit.data.published import Published, published_for
from excitonfit.inference.model.parameters import Parameter, parse_prior
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.model.quantities import Quantity

# About twice the highest value among the presets, and that value in words.
_HIGHEST_USUAL = {
    "kappa": (9.0, "the 4.5 of hBN"),
    "r0": (15.0, "the 3 to 7 nm of a monolayer MX2"),
    "mu": (0.8, "the 0.17 to 0.4 of a monolayer MX2"),
}
_CHECK_STATES = (
    "Check the assignments: a trion taken for 1s, 2s taken for 1s, or a skipped state fits just "
    "as well."
)


def published(problem: Problem) -> list[Published]:
    """Return what is published for the first known material that a header or a stack names."""
    named = [file.header.get("material", file.header.get("sample", "")) for file in problem.files]
    named += [stack.material for stack in problem.stacks if stack]
    return next(filter(None, map(published_for, named)), [])


def of_values(
    problem: Problem,
    quantities: Mapping[str, Quantity],
    ranges: Mapping[str, tuple[float, float]],
) -> Iterator[Notice]:
    """Warn of each unusual parameter. `ranges` is as in `Assessment`."""
    known = published(problem)
    # The sign of g is known for MX2, which a sample is taken to be unless it says otherwise.
    like_mx2 = bool(known) or not any("material" in file.header for file in problem.files)
    remedy = _CHECK_STATES + " Check the unit of the field too." * problem.in_field
    reversed_g = []
    for parameter in problem.parameters:
        found = quantities[parameter.name]
        highest, usual = _HIGHEST_USUAL.get(parameter.kind, (math.inf, ""))
        if found.value is None and (least := ranges[parameter.name][0]) > highest:
            stated = f"{parameter.name} is at least {least:.3g} {found.unit}".rstrip()
            yield Notice("unusual-value", f"{stated}, far above {usual}. {remedy}")
        if found.status != "determined" or found.value is None or found.error is None:
            continue
        stated = f"{parameter.name} = {plus_minus(found.value, found.error)} {found.unit}".rstrip()
        if known and _far_from(known[0], parameter, found.value, found.error):
            yield Notice(
                "unusual-value",
                f"{stated} is far from the {getattr(known[0], parameter.kind):g} published for "
                f"{known[0].material} ({known[0].origin}). {remedy}",
            )
        elif found.value - found.error > highest:
            yield Notice("unusual-value", f"{stated} is far above {usual}. {remedy}")
        if parameter.kind == "g" and parameter.prior.form == "free" and like_mx2:
            reversed_g += [stated] * (found.value > 3 * found.error)
    if reversed_g:
        yield Notice(
            "unusual-value",
            f"{reversed_g[0]} has the wrong sign for the A exciton of an MX2, which is near -4 in "
            "WSe2. Here E(sigma+) - E(sigma-) = g mu_B B. Check whether the helicities are "
            "swapped or the field is reversed; the other parameters do not depend on it.",
        )


def _far_from(entry: Published, parameter: Parameter, value: float, error: float) -> bool:
    if parameter.kind not in entry.priors():
        return False
    usual = parse_prior(parameter.kind, entry.priors()[parameter.kind], "")
    return abs(value - usual.centre) > 3 * math.hypot(error, usual.width)
