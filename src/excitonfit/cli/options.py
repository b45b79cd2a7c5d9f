"""The options that several commands share, and the way in which they print."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer


def _prior(text: str) -> Any:
    return typer.Option(metavar="PRIOR", help=text)


Data = Annotated[
    list[str],
    typer.Argument(
        metavar="DATA",
        help="Peak tables, bundled names, or with --signal spectra; several are fitted jointly.",
    ),
]
Model = Annotated[str, typer.Option(metavar="NAME", help="exact, analytic, rpt0, rpt2 or rpt3.")]
Mu = Annotated[
    list[str] | None,
    _prior("The reduced mass in m0: 0.2 (fixed), 0.2+-0.02 (normal), 0.1..0.3 (uniform) or free."),
]
R0 = Annotated[list[str] | None, _prior("The screening length in nm.")]
Kappa = Annotated[
    list[str] | None, _prior("The dielectric constant. NAME=PRIOR addresses one file; repeat it.")
]
Gap = Annotated[list[str] | None, _prior("The band gap in meV, or as 1.89eV; also NAME=PRIOR.")]
G = Annotated[list[str] | None, _prior("The valley g-factor.")]
GPerState = Annotated[bool, typer.Option("--g-per-state", help="Fit one g for each state.")]
Environment = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="A prior for kappa: hBN, SiO2, quartz or suspended."),
]
Literature = Annotated[
    str | None,
    typer.Option(metavar="MATERIAL", help="Priors for mu and r0: WSe2, WS2, MoSe2, MoS2 or MoTe2."),
]
Scatter = Annotated[
    str | None,
    typer.Option(metavar="MEV", help="Extra noise, added in quadrature. `sample` also takes free."),
]
Share = Annotated[
    str | None, typer.Option(metavar="kappa,gap", help="Tie these across files from one sample.")
]
Unit = Annotated[
    str | None, typer.Option(help="eV, meV, nm or cm-1, where a file does not give its unit.")
]
Thickness = Annotated[
    str | None,
    typer.Option(metavar="NM", help="For the systematic errors: the layer's; 0.65 is assumed."),
]
FieldError = Annotated[
    str | None,
    typer.Option(metavar="PERCENT", help="The error of the field's scale; 1% is assumed."),
]
EnergyError = Annotated[
    str | None,
    typer.Option(metavar="MEV", help="The error of the energy calibration; 0.5 is assumed."),
]
Signal = Annotated[
    str | None,
    typer.Option(help="If the data are spectra, what was measured: reflectance, pl or absorption."),
]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same numbers.")]
Folder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The report's folder; by default a new one.")
]
PlotUnit = Annotated[str, typer.Option(metavar="UNIT", help="Energies in the figures: meV or eV.")]
PlotColumns = Annotated[
    int | None, typer.Option(metavar="1|2", help="The figures' width, in columns of a journal.")
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite earlier results.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


def echo_json(content: object) -> None:
    """Print strict JSON on standard output."""
    typer.echo(json.dumps(content, indent=2, allow_nan=False))


def echo_result(result: Any, *, as_json: bool) -> None:
    """Print a result as JSON or as text."""
    if as_json:
        echo_json(result.to_dict())
    else:
        typer.echo(repr(result))
