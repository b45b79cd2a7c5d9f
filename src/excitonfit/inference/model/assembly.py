"""Which parameters a set of files needs, and which prior each one gets."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.data.measurements import Measurements
from excitonfit.data.published import ENVIRONMENTS, LITERATURE, material_named, spelling_key
from excitonfit.inference.model.options import Options
from excitonfit.inference.model.parameters import Parameter, Prior, parse_prior

_PRESET_OF = {"mu": "literature", "r0": "literature", "kappa": "environment"}
_IN_HEADER = ("mu", "r0", "kappa", "gap")


def assemble(files: Sequence[Measurements], options: Options) -> tuple[Parameter, ...]:
    """Return the parameters of a fit of these files, in the order in which they are shown."""
    _check_options(options)
    everyone = tuple(range(len(files)))
    with_gap = tuple(
        i for i in everyone if any(row.kind in ("peak", "edge") for row in files[i].rows)
    )

    def parameter(name: str, kind: str, served: tuple[int, ...], state: int = 0) -> Parameter:
        prior = _prior(kind, [files[i] for i in served], options)
        return Parameter(name, kind, prior, served, state)

    parameters = [parameter("mu", "mu", everyone), parameter("r0", "r0", everyone)]
    for kind, served in (("kappa", everyone), ("gap", with_gap)):
        if len(files) > 1 and kind not in options.share:
            parameters += [parameter(f"{kind}[{files[i].name}]", kind, (i,)) for i in served]
        elif served:
            parameters.append(parameter(kind, kind, served))

    # g is there whenever a row feels it, even if the rows cannot determine it: leaving it out
    # would push the Zeeman shift into the other parameters.
    split = [row for file in files for row in file.rows if row.field and row.polarization]
    if options.g_per_state:
        rows = [row for row in split if row.kind in ("peak", "spacing")]
        states = sorted({n for row in rows for n in (row.n, row.lower) if n})
        parameters += [parameter(f"g_{n}s", "g", everyone, n) for n in states]
    elif any(row.kind == "peak" for row in split):
        parameters.append(parameter("g", "g", everyone))

    if any(text not in ("0", "0.0") for text in options.settings.get("scatter", {}).values()):
        parameters.append(parameter("scatter", "scatter", everyone))
    return tuple(parameters)


def _check_options(options: Options) -> None:
    """Refuse a faulty option even where another one overrides it or no row needs it."""
    for option, texts in options.settings.items():
        for text in texts.values():
            if option in _PRESET_OF.values():
                _preset("kappa" if option == "environment" else "mu", text, f"--{option}")
            elif option != "scatter":
                parse_prior(option, text, f"option --{option}")


def _prior(kind: str, served: Sequence[Measurements], options: Options) -> Prior:
    for candidates in _by_precedence(kind, served, options):
        distinct = {replace(prior, origin="", assumption=""): prior for prior in candidates}
        if len(distinct) > 1:
            first, second, *_ = distinct.values()
            raise InputError(
                f"The files share one {kind}, but have different priors for it: {first} "
                f"({first.origin}) and {second} ({second.origin}). Choose one with --{kind}."
            )
        if distinct:
            return distinct.popitem()[1]
    return parse_prior(kind, "free", "default")


def _by_precedence(
    kind: str, served: Sequence[Measurements], options: Options
) -> Iterator[Iterable[Prior]]:
    """Yield the priors from the parameter's own option, then its preset, then the headers."""
    preset = _PRESET_OF.get(kind, "")
    addressees = ([file.name for file in served], [""])
    for option in (kind, preset):
        given = options.settings.get(option, {})
        for names in addressees:
            texts = [given[name] for name in names if name in given]
            if option == kind:
                # What is given for each file by its name is a statement about that file alone.
                one = f"--{kind}" if names == [""] or kind == "g" else ""
                priors = (parse_prior(kind, text, f"option --{kind}") for text in texts)
                yield (replace(prior, assumption=one) for prior in priors)
            else:
                yield (_preset(kind, text, f"--{preset}") for text in texts)
    if kind in _IN_HEADER:
        yield (prior for file in served if (prior := _from_header(kind, file)))


def _from_header(kind: str, file: Measurements) -> Prior | None:
    key = "environment" if kind == "kappa" and kind not in file.header else kind
    if key not in file.header:
        return None
    text = file.header[key]
    origin = f"header of {file.name}"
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
    return parse_prior(kind, entry.priors()[kind], f"{origin} {name}, {entry.origin}")
