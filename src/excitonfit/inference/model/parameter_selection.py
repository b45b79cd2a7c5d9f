"""Which parameters a set of files needs, and which prior each one gets."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from excitonfit.common.messages import InputError, listing, unknown_choice
from excitonfit.common.stated_value import Stated
from excitonfit.data.measurements import Measurements
from excitonfit.data.published import ENVIRONMENTS, LITERATURE, material_named, spelling_key
from excitonfit.inference.model.fit_options import FitOptions
from excitonfit.inference.model.parameters import Parameter, Prior, parse_prior, stated_prior
from excitonfit.inference.model.second_series import samples_of, series_letter
from excitonfit.inference.model.surroundings import stack_of
from excitonfit.physics.stack import VACUUM, Stack

_Sample = tuple[Measurements, Stack | None]

_PRESET_OF = {"mu": "literature", "r0": "literature", "kappa": "environment"}
_IN_HEADER = ("mu", "r0", "kappa", "gap")


def assemble(
    files: Sequence[Measurements], options: FitOptions, surroundings: Sequence[str]
) -> tuple[Parameter, ...]:
    """Return the parameters of a fit of these tables, in the order in which they are shown."""
    _check_options(options)
    stacks, samples = [*map(stack_of, surroundings)], samples_of(files)
    # The B exciton is a second series only beside the main one.
    letters = [series_letter(file) * (not all(map(series_letter, files))) for file in files]
    joint = len(set(samples)) > 1

    def of_kind(kind: str, served: Iterable[int], state: int = 0) -> Iterator[Parameter]:
        """Yield one parameter for all these tables, or one for each file or for each series."""
        apart = kind in options.separate or (kind in ("kappa", "gap") and kind not in options.share)
        groups: dict[str, list[int]] = {}
        for i in served:
            of_series = kind in ("mu", "gap", "g")
            table = files[i if of_series else samples[i]]
            groups.setdefault(table.name if apart and joint else letters[i] * of_series, []).append(
                i
            )
        for label, group in groups.items():
            second = all(letters[i] for i in group) and kind in ("mu", "gap", "g")
            prior = _prior(kind, [(files[i], stacks[i]) for i in group], options, second=second)
            name = (f"{kind}_{state}s" if state else kind) + f"[{label}]" * bool(label)
            yield Parameter(name, kind, prior, tuple(group), state)

    everyone = range(len(files))
    with_gap = [i for i in everyone if any(row.kind in ("peak", "edge") for row in files[i].rows)]
    if "gap" in options.share and len({stacks[i] for i in with_gap}) > 1:
        raise InputError(
            "The files lie in different stacks, and a stack moves the gap. Leave out --share gap, "
            "or give them all the same --stack."
        )
    parameters = [p for kind in ("mu", "r0", "kappa") for p in of_kind(kind, everyone)]
    kappas = [p for p in parameters if p.kind == "kappa"]
    parameters += of_kind("gap", with_gap)
    parameters += [p for kappa in kappas for p in _thicknesses(kappa, files, stacks)]

    # g is there whenever a row feels it, even if the rows cannot determine it: leaving it out
    # would push the Zeeman shift into the other parameters.
    for letter in dict.fromkeys(letters):
        served = [i for i in everyone if letters[i] == letter]
        split = [row for i in served for row in files[i].rows if row.field and row.polarization]
        if options.g_per_state:
            rows = [row for row in split if row.kind in ("peak", "spacing")]
            states = sorted({n for row in rows for n in (row.n, row.lower) if n})
            parameters += [p for n in states for p in of_kind("g", served, n)]
        elif any(row.kind == "peak" for row in split):
            parameters += of_kind("g", served)

    if any(text not in ("0", "0.0") for text in options.settings.get("scatter", {}).values()):
        parameters += of_kind("scatter", everyone)
    return tuple(parameters)


def _thicknesses(
    kappa: Parameter, files: Sequence[Measurements], stacks: Sequence[Stack | None]
) -> Iterator[Parameter]:
    """Yield the uncertain thicknesses. Files that share their kappa and their stack share these."""
    distinct = dict.fromkeys(stacks[i] for i in kappa.files)
    for stack in filter(None, distinct):
        if stack.touching == (VACUUM, VACUUM) and kappa.prior.high != 1:
            raise InputError(
                f"Only vacuum touches the layer in the stack {stack.text!r}, so kappa is 1 and "
                f"not {kappa.prior} ({kappa.prior.origin}). Leave out --kappa, or change the stack."
            )
        served = tuple(i for i in kappa.files if stacks[i] == stack)
        tag = f"[{files[served[0]].name}]" if len(distinct) > 1 else kappa.name[len("kappa") :]
        for film in stack.films:
            if film.thickness and film.uncertain:
                origin = f"{film.medium.name} in the stack" + ", assumed" * film.assumed
                prior = stated_prior("thickness", film.thickness, origin, film.place)
                yield Parameter(film.place + tag, "thickness", prior, served)


def _check_options(options: FitOptions) -> None:
    """Refuse a faulty option even where another one overrides it or no row needs it."""
    if options.earlier and options.separate:
        raise InputError(
            "--prior gives one mu and one r0, and --separate asks for one for each file. Leave "
            "out either."
        )
    for option, values in options.settings.items():
        for value in values.values():
            if option in _PRESET_OF.values():
                _preset("kappa" if option == "environment" else "mu", str(value), f"--{option}")
            elif option not in ("scatter", "stack"):
                _from_option(option, value)


def _prior(kind: str, served: Sequence[_Sample], options: FitOptions, *, second: bool) -> Prior:
    """Return the prior of the highest rank among these files, on which they must agree.

    A parameter of a `second` series takes only what is given for it by its name.
    """
    ranked = [_candidates(kind, file, stack, options) for file, stack in served]
    for candidates in islice(zip(*ranked, strict=True), 1 if second else None):
        distinct = {replace(p, origin="", assumption=""): p for p in candidates if p}
        if len(distinct) > 1:
            one, other, *_ = distinct.values()
            raise InputError(
                f"The files share one {kind}, but have different priors for it: {one} "
                f"({one.origin}) and {other} ({other.origin}). Choose one with --{kind}"
                + (
                    f", or give each file its own with --separate {kind}."
                    if kind in ("mu", "r0")
                    else "."
                )
            )
        if distinct:
            return distinct.popitem()[1]
    return parse_prior(kind, "free", "default")


def _candidates(
    kind: str, file: Measurements, stack: Stack | None, options: FitOptions
) -> Iterator[Prior | None]:
    """Yield a file's prior at each rank: its own option, an earlier result, a preset, the header.

    What is given for a file by its name comes before what is given for all.
    """
    own, preset = options.settings.get(kind, {}), _PRESET_OF.get(kind, "")
    for name in (file.name, ""):
        prior = _from_option(kind, own[name]) if name in own else None
        # What is given for each file by its name is a statement about that file alone.
        yield prior and replace(prior, assumption=f"--{kind}" if kind == "g" or not name else "")
    yield options.earlier.get(kind)
    stack = stack if kind == "kappa" else None
    for name in (file.name, ""):
        if stack and name in options.settings.get("stack", {}):
            yield _from_stack(stack, "--stack")
        else:
            text = options.settings.get(preset, {}).get(name)
            yield None if text is None else _preset(kind, str(text), f"--{preset}")
    yield _from_header(kind, file, stack) if kind in _IN_HEADER else None


def _from_option(kind: str, value: str | Prior) -> Prior:
    return value if isinstance(value, Prior) else parse_prior(kind, value, f"option --{kind}")


def _from_stack(stack: Stack, origin: str) -> Prior:
    """Return the prior of kappa from the two media that touch the layer."""
    kappa, error = (round(number, 12) for number in stack.kappa)
    media = listing(sorted({medium.name for medium in stack.touching}))
    stated = Stated("normal" if error else "fixed", kappa, error)
    prior = stated_prior("kappa", stated, f"{origin}, {media}", f"kappa = {kappa:g} ({origin})")
    return replace(prior, assumption=media)


def _from_header(kind: str, file: Measurements, stack: Stack | None) -> Prior | None:
    origin = f"header of {file.name}"
    if stack and kind not in file.header:
        return _from_stack(stack, f"{origin}: stack")
    key = "environment" if kind == "kappa" and kind not in file.header else kind
    if key not in file.header:
        return None
    text = file.header[key]
    try:
        if key == kind:
            return parse_prior(kind, text, origin)
        return _preset(kind, text, f"{origin}: environment")
    except InputError as error:
        place = file.header_places.get(key, "header")
        raise InputError(f"{file.source or file.name}, {place}: {error}") from None


def _preset(kind: str, text: str, origin: str) -> Prior:
    choices = ENVIRONMENTS if kind == "kappa" else LITERATURE
    spelled = {spelling_key(choice): choice for choice in choices}.get(spelling_key(text))
    name = spelled if kind == "kappa" else material_named(text)
    if name is None:
        if kind == "kappa":
            raise InputError(
                f"{unknown_choice('environment', text, choices)} For any other, give --kappa: the "
                "mean of the high-frequency permittivities above and below the layer."
            )
        choice = unknown_choice("material", text, choices)
        raise InputError(f"{choice} For any other, give --mu and --r0.")
    if kind == "kappa":
        return replace(parse_prior(kind, ENVIRONMENTS[name], f"{origin} {name}"), assumption=name)
    entry = LITERATURE[name]
    prior = parse_prior(kind, entry.priors()[kind], f"{origin} {name}, {entry.origin}")
    return replace(prior, assumption=name, published=name)
