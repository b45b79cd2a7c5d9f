"""Results that fit well, and yet are far from what is known of such samples."""

import math
from collections.abc import Iterator, Mapping, Sequence

from excitonfit.common.messages import Notice
from excitonfit.common.rounding import plus_minus
from excitonfit.data.published import Published, published_for
from excitonfit.inference.model.fit_problem import Problem
from excitonfit.inference.model.parameters import Parameter, parse_prior
from excitonfit.inference.model.quantities import Quantity
from excitonfit.inference.model.second_series import series_letter

# About twice the highest value among the presets, and that value in words.
_HIGHEST_USUAL = {
    "kappa": (9.0, "the 4.5 of hBN"),
    "r0": (15.0, "the 3 to 7 nm of a monolayer MX2"),
    "mu": (0.8, "the 0.17 to 0.4 of a monolayer MX2"),
}
# In µeV/T², about the diamagnetic coefficient of 1s at half the lightest published mass.
_MOST_CURVED = 2.0
_CHECK_STATES = (
    "Check the assignments: a trion taken for 1s, 2s taken for 1s, or a skipped state fits just "
    "as well."
)


def material_of(problem: Problem, files: Sequence[int]) -> str:
    """Return the material that these tables' headers or stacks name, a known one by preference."""
    headers = [problem.files[k].header for k in files]
    named = [header.get("material", "") for header in headers]
    named += [stack.material for k in files if (stack := problem.stacks[k])]
    described = [header.get("sample", "") for header in headers if "material" not in header]
    return next(filter(published_for, named + described), "") or next(filter(None, named), "")


def published(problem: Problem, files: Sequence[int]) -> Published | None:
    """Return what is published for these tables' material. It is all for the main series."""
    if all(series_letter(problem.files[k]) for k in files):
        return None
    return next(iter(published_for(material_of(problem, files))), None)


def of_values(
    problem: Problem,
    quantities: Mapping[str, Quantity],
    ranges: Mapping[str, tuple[float, float]],
) -> Iterator[Notice]:
    """Warn of each unusual parameter. `ranges` is as in `Assessment`."""
    remedy = _CHECK_STATES + " Check the unit of the field too." * problem.in_field
    reversed_g = []
    for parameter in problem.parameters:
        found, known = quantities[parameter.name], published(problem, parameter.files)
        # The sign of g is known for MX2, which a sample is taken to be unless it says otherwise.
        like_mx2 = known or not material_of(problem, parameter.files)
        highest, usual = _HIGHEST_USUAL.get(parameter.kind, (math.inf, ""))
        if found.value is None and (least := ranges[parameter.name][0]) > highest:
            stated = f"{parameter.name} is at least {least:.3g} {found.unit}".rstrip()
            yield Notice("unusual-value", f"{stated}, far above {usual}. {remedy}")
        if found.status != "determined" or found.value is None or found.error is None:
            continue
        stated = f"{parameter.name} = {plus_minus(found.value, found.error)} {found.unit}".rstrip()
        if known and _far_from(known, parameter, found.value, found.error):
            yield Notice(
                "unusual-value",
                f"{stated} is far from the {getattr(known, parameter.kind):g} published for "
                f"{known.material} ({known.origin}). {remedy}",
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


def of_curvature(problem: Problem, ranges: Mapping[str, tuple[float, float]]) -> Iterator[Notice]:
    """Warn of a 1s that shifts with the field far more than any monolayer's does."""
    for series in problem.layout.series:
        rows = [row for file in series.files for row in problem.files[file].rows]
        least, _ = ranges.get(f"diamagnetic_1s{series.tag}", (0.0, 0.0))
        like_mx2 = published(problem, series.files) or not material_of(problem, series.files)
        if like_mx2 and least > _MOST_CURVED and any(row.n == 1 and row.field for row in rows):
            yield Notice(
                "unusual-value",
                f"The curvature of 1s{series.tag} in the field, at least {least:.2g} ueV/T^2, is "
                "no monolayer exciton's: that of WSe2 is about 0.3. The line may be a higher "
                "state, or a trion or Landau levels in a doped layer. Check the unit of the field "
                "too. The g-factor does not depend on this.",
            )


def _far_from(entry: Published, parameter: Parameter, value: float, error: float) -> bool:
    if parameter.kind not in entry.priors():
        return False
    usual = parse_prior(parameter.kind, entry.priors()[parameter.kind], "")
    return abs(value - usual.centre) > 3 * math.hypot(error, usual.width)
