"""The options of the commands that read spectra, and their values as keywords."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from excitonfit.common.messages import InputError


def _reading(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


Signal = Annotated[str, typer.Option(help="What was measured: reflectance, pl or absorption.")]
Reference = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="The reflectance of the stack beside the layer."),
]
Near = Annotated[
    list[str] | None,
    typer.Option(metavar="STATE=ENERGY", help="Name a peak, as in 1s=1.72eV. Repeat for each."),
]
Shape = Annotated[str | None, typer.Option(help="voigt (the default), lorentzian or gaussian.")]
Window = Annotated[
    str | None,
    typer.Option(metavar="LOW..HIGH", help="Use only this range, as in 1.65eV..1.95eV."),
]
Air = Annotated[bool, typer.Option("--air", help="The wavelengths are in air, not in vacuum.")]
Column = Annotated[
    str | None,
    _reading("NAME", "Which trace to read: a heading, a column's number, or a step such as '4 T'."),
]
Axis = Annotated[Path | None, _reading("FILE", "The wavelengths or energies, if they are apart.")]
Dark = Annotated[str | None, _reading("FILE", "A dark spectrum, or a constant, to subtract.")]
Laser = Annotated[str | None, _reading("532nm", "The laser, if the axis is a Raman shift.")]
Field = Annotated[
    str | None, _reading("TESLA", "One field (9), a list (0,3,9), a range (0..9) or a file.")
]
Polarization = Annotated[
    str | None, _reading("HELICITY", "sigma+ or sigma-; with sigma+,sigma- the traces alternate.")
]
Temperature = Annotated[str | None, _reading("KELVIN", "The temperature, written like --field.")]
Gate = Annotated[str | None, _reading("VOLTS", "The gate voltage, written like --field.")]

_AS_GIVEN = (
    "signal reference shape unit air column axis dark laser field polarization temperature gate"
)


def keywords(params: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords of `fit_spectrum` for those of these options that were given."""
    found = {name: params.get(name) for name in _AS_GIVEN.split()}
    found["near"] = _named(params["near"]) if params.get("near") else None
    found["window"] = None if params.get("window") is None else _ends(params["window"])
    return {name: value for name, value in found.items() if value not in (None, False)}


def _named(given: list[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for option in given:
        state, _, energy = option.partition("=")
        if not energy or state in named:
            raise InputError(f"--near {option}: give each state once, as in --near 1s=1.72eV.")
        named[state] = energy
    return named


def _ends(window: str) -> list[str]:
    if window.count("..") != 1:
        raise InputError(f"--window {window}: give its two ends, as in --window 1.65eV..1.95eV.")
    return window.split("..")
