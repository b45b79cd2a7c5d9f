"""What the statistical and the systematic error hold, in words."""

from excitonfit.common.messages import listing
from excitonfit.inference.model.sizes import Sizes
from excitonfit.inference.storage.record import Record


def about_errors(record: Record) -> list[str]:
    """Return the sentences that go once beside every table of results."""
    kind = "the central 68 % interval" if record.chain else "one standard error"
    return [
        f"The first error is statistical: {kind} from the errors of the data and the priors.",
        *about_systematics(record.sizes, in_field=record.problem.in_field),
    ]


def about_systematics(sizes: Sizes, *, in_field: bool) -> list[str]:
    """Say which effects the systematic error holds, at which sizes, and how to use it."""
    effects = {
        "thickness": (f"a layer thickness of {sizes.thickness:g} nm", "the layer's thickness"),
        "field_error": (f"a field scale off by {100 * sizes.field_error:g} %", "the field scale"),
        "energy_error": (
            f"an energy calibration off by {sizes.energy_error:g} meV",
            "the energy calibration",
        ),
    }
    if not in_field:
        del effects["field_error"]
    held = ["non-parabolic bands"] + [
        sized + " (assumed)" * (name not in sizes.given)
        for name, (sized, _) in effects.items()
        if getattr(sizes, name)
    ]
    left_out = [bare for name, (_, bare) in effects.items() if not getattr(sizes, name)]
    return [
        f"The second is systematic: the shifts from {listing(held)}, added in quadrature."
        + (f" It leaves out {listing(left_out)}." if left_out else ""),
        "The shifts are sizes, not corrections. Results from the same model share them, and "
        "compare by their statistical errors.",
    ]
