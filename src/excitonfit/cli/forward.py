"""``excitonfit datasets``, ``levels`` and ``simulate``: the commands that fit no one's data."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import excitonfit as ef
from excitonfit.cli import options
from excitonfit.cli.output import echo_json
from excitonfit.common.files import refuse_overwrite
from excitonfit.common.layout import aligned, paragraphs, warning_lines
from excitonfit.common.messages import InputError, Notice
from excitonfit.inference.model.parameters import check_bounds, parse_prior, unusual_r0

LEVELS_EXAMPLES = [
    "excitonfit levels --mu 0.19 --r0 4.21 --kappa 4.34",
    "excitonfit levels --mu 0.19 --r0 4.21 --kappa 4.34 --field 30",
    "excitonfit levels --mu 0.37 --r0 6.1 --kappa 4.3 --model analytic --states 1s..4s",
]
SIMULATE_EXAMPLES = [
    "excitonfit simulate --mu 0.2 --r0 4.2 --kappa 4.45 --fields 0..9 --noise 0.3",
    "excitonfit simulate --mu 0.2 --r0 4.2 --kappa 4.45 --g -4 --fields 0:65:5 --out sweep.csv",
]

Mu = Annotated[float, typer.Option(help="The reduced mass in electron masses.")]
R0 = Annotated[float, typer.Option(help="The screening length in nm.")]
Kappa = Annotated[float, typer.Option(help="The mean permittivity of the surroundings.")]
States = Annotated[str, typer.Option(help="A list such as 1s,2s,3s, or a range such as 1s..4s.")]

_MOST_VALUES = 10_000


def datasets(as_json: options.AsJson = False) -> None:
    """List the bundled measurements."""
    table = ef.datasets()
    if as_json:
        echo_json({"format": 1, "datasets": table.to_dict("records")})
        return
    for row in table.itertuples():
        lines = [f"{row.material}: {row.states}", f"Prior: {row.prior}", row.source]
        typer.echo("\n".join([row.name, *paragraphs(lines)]))


def levels(
    mu: Mu,
    r0: R0,
    kappa: Kappa,
    field: Annotated[float, typer.Option(help="The magnetic field in T.")] = 0.0,
    model: Annotated[str, typer.Option(metavar="NAME", help=options.MODEL["model"].help)] = "exact",
    states: States = "1s..12s",
    as_json: options.AsJson = False,
) -> None:
    """Print the s levels of a material, in meV from the zero-field gap."""
    for kind, value in {"mu": mu, "kappa": kappa}.items():
        check_bounds(kind, value, f"--{kind} {value:g}")
    # The forward models also take r0 = 0, which a fit does not.
    warnings = [] if 0 <= r0 < 1 else [*unusual_r0(parse_prior("r0", str(r0), "option --r0"))]

    n = _numbers("--states", states)
    energy = ef.energies(n, mu, r0, kappa, field, model)
    departure = abs(energy - ef.energies(n, mu, r0, kappa, field)).max()
    if model != "exact":
        message = f"The model {model} departs from the exact one by up to {departure:.2f} meV here."
        warnings.append(Notice("model-error", message))
    keys = ("state", "energy", "radius", "diamagnetic")
    sizes = ef.radius(n, mu, r0, kappa), ef.diamagnetic_coefficient(n, mu, r0, kappa)
    rows = list(zip([f"{state:g}s" for state in n], energy, *sizes, strict=True))
    if as_json:
        found = [dict(zip(keys, row, strict=True)) for row in rows]
        head = {"format": 1, "model": model, "field": field}
        echo_json(head | {"levels": found, "warnings": [*map(asdict, warnings)]})
        return
    table = [("state", "energy (meV)", "rms radius at 0 T (nm)", "diamagnetic (ueV/T^2)")]
    table += [(state, f"{e:12.3f}", f"{r:10.3f}", f"{d:12.3f}") for state, e, r, d in rows]
    title = f"Levels of the model {model} at {field:g} T, from the zero-field gap"
    typer.echo("\n".join([title, *aligned(table), *warning_lines(warnings)]))


@options.taking(options.STACK, options.SYSTEMATICS, options.SEED)
def simulate(
    mu: Mu,
    r0: R0,
    kappa: Kappa,
    gap: Annotated[float, typer.Option(help="The band gap in meV.")] = 2000.0,
    g: Annotated[
        float | None, typer.Option(help="The valley g-factor; gives both polarizations.")
    ] = None,
    states: States = "1s..4s",
    fields: Annotated[
        str, typer.Option(help="In T: a list 0,4.5,9, a range 0..9 in steps of 1, or 0:65:5.")
    ] = "0",
    noise: Annotated[float, typer.Option(help="The error of each peak in meV.")] = 1.0,
    *,
    out: Annotated[Path, typer.Option(help="The peak table to write.")] = Path("simulated.csv"),
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
    **given: Any,
) -> None:
    """Write a simulated peak table, and print the errors that such an experiment would reach."""
    refuse_overwrite([out], force=force)
    data = ef.simulate(
        mu=mu,
        r0=r0,
        kappa=kappa,
        gap=gap,
        g=g,
        states=[f"{n:g}" for n in _numbers("--states", states)],
        fields=_numbers("--fields", fields),
        noise=noise,
        **given,
    )
    data.save(out, force=force)
    lines = [
        f"Simulated {len(data)} peaks: {data.header['simulated']}.",
        "From these alone, without priors, a fit would reach these statistical errors:",
        *paragraphs(data.header["expected errors"].split("; ")),
        "Its systematic errors, which more peaks do not lower, would be:",
        *paragraphs(data.header["expected systematic errors"].split("; ")),
        *paragraphs([f"These are for non-parabolic bands, {data.header['systematic sizes']}."]),
        *paragraphs(text for key, text in data.header.items() if key == "advice"),
        *warning_lines([*unusual_r0(parse_prior("r0", str(r0), "option --r0"))]),
        f"Wrote {out}.",
    ]
    typer.echo("\n".join(lines))


def _numbers(option: str, text: str) -> list[float]:
    """Read a list of values and ranges: FIRST..LAST in steps of one, or FIRST:LAST:STEP."""
    numbers: list[float] = []
    for item in text.lower().replace("s", "").replace("t", "").split(","):
        try:
            parts = [float(part) for part in re.split(r"\.\.|:", item)]
            first, last, step = {1: [*parts, *parts, 1.0], 2: [*parts, 1.0]}.get(len(parts), parts)
            count = int((last - first) / step + 1e-9) + 1
        except (ArithmeticError, ValueError):
            count = 0
        if not 0 < count <= _MOST_VALUES:
            raise InputError(
                f"Cannot read {item!r} in {option} {text}. Give a list such as 1,2,3, a rising "
                f"range such as 1..4, or FIRST:LAST:STEP, with at most {_MOST_VALUES} values."
            )
        numbers += [round(first + k * step, 9) for k in range(count)]
        if numbers[-1] < round(last, 9):
            numbers.append(last)
    return numbers
