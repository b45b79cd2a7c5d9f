"""What each file says of its surroundings, from the options and the headers.

A file's surroundings are the text of a stack, `ENDLESS`, or `UNKNOWN`. The last two are fitted
alike, but only unknown surroundings add to the systematic error.
"""

import re
from collections.abc import Sequence

from excitonfit.common.messages import InputError, Notice
from excitonfit.data.measurements import Measurements
from excitonfit.data.published import spelling_key
from excitonfit.data.stack_notation import ENDLESS, parse_stack
from excitonfit.inference.model.fit_options import FitOptions
from excitonfit.inference.model.second_series import samples_of
from excitonfit.physics.models import check_model
from excitonfit.physics.stack import Stack

UNKNOWN = ""
# These presets describe a whole sample: a thick substrate or none, and vacuum above.
_COMPLETE = ("sio2", "quartz", "suspended")


def stack_of(surroundings: str) -> Stack | None:
    """Return the stack, if the surroundings are one."""
    return None if surroundings in (UNKNOWN, ENDLESS) else parse_stack(surroundings)


def checked_surroundings(text: str) -> str:
    """Return the surroundings that the option `stack` states, tidily written."""
    return ENDLESS if str(text).strip().lower() == ENDLESS else parse_stack(text).text


def read_surroundings(
    files: Sequence[Measurements], options: FitOptions, model: str
) -> tuple[tuple[str, ...], list[Notice]]:
    """Return the surroundings of each file, and what the user should know about them."""
    found: list[str] = []
    notices: list[Notice] = []
    for sample in samples_of(files):
        file = files[sample]
        text = _from_option(file, options, model)
        if text is None:
            text = _from_header(file, options, model, notices)
        environment = options.given("environment", file) or file.header.get("environment", "")
        found.append(text or ENDLESS * (spelling_key(environment) in _COMPLETE))
    for stack in filter(None, map(stack_of, dict.fromkeys(found))):
        notices += assumed_distances(stack)
    return tuple(found), list(dict.fromkeys(notices))


def assumed_distances(stack: Stack) -> list[Notice]:
    """Say where a sheet or a conductor was written next to the layer, and so was given a spacer."""
    return [
        Notice(
            "assumed-distance",
            f"The {side[1].medium.name} {side[0].place.partition('_')[0]} the layer is assumed to "
            f"lie {side[0].thickness} nm from it ({side[0].place}), with {side[0].medium.name} "
            "between them. If you know better, put a spacer into the stack, such as "
            f"'{side[0].medium.name} 0.3..3'.",
        )
        for side in (stack.above, stack.below)
        if side[0].assumed
    ]


def _from_option(file: Measurements, options: FitOptions, model: str) -> str | None:
    text, environment = options.given("stack", file), options.given("environment", file)
    stated = None if text is None else checked_surroundings(text)
    if stated in (None, ENDLESS):
        return stated
    if environment is not None:
        # What is said of one file of a joint fit overrules what is said of all.
        own_stack, own_environment = (options.is_own(o, file) for o in ("stack", "environment"))
        if own_environment and not own_stack:
            return UNKNOWN
        if own_environment == own_stack:
            raise InputError(
                f"Both --stack {text!r} and --environment {environment} say what surrounds the "
                "layer. Leave out --environment: the media that touch the layer give the prior "
                "of kappa, and --kappa sets another."
            )
    check_model(model, in_stack=True)
    return stated


def _from_header(file: Measurements, options: FitOptions, model: str, notices: list[Notice]) -> str:
    text = file.header.get("stack", "").strip()
    if text.lower() in (UNKNOWN, ENDLESS):
        return text.lower()
    place = f"{file.source or file.name}, {file.header_places.get('stack', 'header')}"
    try:
        stack = parse_stack(text)
    except InputError as error:
        # A header may describe the sample in free words, which must not stop the fit.
        if re.search(r"(?:^|/)\s*layer\s*(?:/|$)", text, re.IGNORECASE):
            raise InputError(f"{place}: {error}") from None
        notices.append(Notice("unused-stack", f"{place}: the stack was not used. {error}"))
        return UNKNOWN
    environment = options.given("environment", file)
    if environment is None and model == "exact":
        return stack.text
    option = f"--environment {environment}" if environment else f"--model {model}"
    message = (
        f"{place}: the stack {text!r} was not used, since {option} means two endless media. "
        f"Leave out {option.split()[0]} to fit the stack."
    )
    notices.append(Notice("unused-stack", message))
    return UNKNOWN
