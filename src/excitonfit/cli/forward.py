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
from excitonfit.common.messages import InputError
from excitonfit.common.text_layout import aligned, paragraphs, warning_lines

LEVELS_EXAMPLES = [
    "excitonfit levels --mu 0.19 --r0 4.21 --kappa 4.34",
    "excitonfit levels --mu 0.19 --r0 4.21 --kappa 4.34 --field 30",
    'excitonfit levels --mu 0.2 --r0 4.2 --stack "hBN 10 / layer / hBN 30 / SiO2"',
    "excitonfit levels --mu 0.37 --r0 6.1 --kappa 4.3 --model analytic --states 1s..4s",
]
SIMULATE_EXAMPLES = [
    "excitonfit simulate --mu 0.2 --r0 4.2 --kappa 4.45 --fields 0..9 --noise 0.3",
    "excitonfit simulate --mu 0.2 --r0 4.2 --kappa 4.45 --g -4 --fields 0:65:5 --out sweep.csv",
]

Mu = Annotated[float, typer.Option(help="The reduced mass in electron masses.")]
R0 = Annotated[float, typer.Option(help="The screening length in nm.")]
Kappa = Annotated[
    float | None, typer.Option(help="The mean permittivity of the surroundings; or give --stack.")
]
States = Annotated[str, typer.Option(help="A list such as 1s,2s,2p, or a range such as 1s..4s.")]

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


@options.taking(options.MODEL, options.STACK)
def levels(
    mu: Mu,
    r0: R0,
    kappa: Kappa = None,
    field: Annotated[float, typer.Option(help="The magnetic field in T.")] = 0.0,
    states: States = "1s..12s",
    *,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Print the levels of a material, in meV from the zero-field gap."""
    from excitonfit.inference.level_table import level_table

    model, stack = given.get("model", "exact"), given.get("stack")
    table = level_table(_states(states), mu, r0, kappa, field, model, stack)
    if as_json:
        echo_json({"format": 1, "model": model, "field": field} | asdict(table))
        return
    lines = [("state", "energy (meV)", "rms radius at 0 T (nm)", "diamagnetic (ueV/T^2)")]
    for state, *numbers in (level.values() for level in table.levels):
        cells = [
            "not bound" if number is None else f"{number:{width}.3f}"
            for number, width in zip(numbers, (12, 10, 12), strict=True)
        ]
        lines.append((state, cells[0], cells[1], cells[2]))
    title = [f"Levels of the model {model} at {field:g} T, from the zero-field gap"]
    if table.gap_shift is not None:
        title += paragraphs(
            [
                f"In {table.stack}, the gap lies {table.gap_shift:+.3f} meV from that in an "
                f"endless medium, and the apparent gap "
                f"{table.apparent_edge:+.3f} meV from the true one."
            ]
        )
    typer.echo("\n".join([*title, *aligned(lines), *warning_lines(table.warnings)]))


@options.taking(options.STACK, options.SYSTEMATICS, options.SEED)
def simulate(
    mu: Mu,
    r0: R0,
    kappa: Kappa = None,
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
    from excitonfit.inference.model.parameters import parse_prior, unusual_r0

    refuse_overwrite([out], force=force)
    data = ef.simulate(
        mu=mu,
        r0=r0,
        kappa=kappa,
        gap=gap,
        g=g,
        states=_states(states),
        fields=_numbers("--fields", fields),
        noise=noise,
        **given,
    )
    data.save(out, force=force)
    basis = "and the stack" if "stack" in data.header else "alone, without priors"
    lines = [
        f"Simulated {len(data)} peaks: {data.header['simulated']}.",
        f"From these {basis}, a fit would reach these statistical errors:",
        *paragraphs(data.header["expected errors"].split("; ")),
        "Its systematic errors, which more peaks do not lower, would be:",
        *paragraphs(data.header["expected systematic errors"].split("; ")),
        *paragraphs([f"These are for non-parabolic bands, {data.header['systematic sizes']}."]),
        *paragraphs(text for key, text in data.header.items() if key == "advice"),
        *warning_lines([*unusual_r0(parse_prior("r0", str(r0), "option --r0"))]),
        f"Wrote {out}.",
    ]
    typer.echo("\n".join(lines))


def _states(text: str) -> list[str]:
    """Read a list of states and ranges of them, such as ``1s..4s,2p``."""
    found = []
    for item in text.lower().split(","):
        orbital = next((letter for letter in "pd" if letter in item), "s")
        found += [f"{n:g}{orbital}" for n in _numbers("--states", item.replace(orbital, ""))]
    return found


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
