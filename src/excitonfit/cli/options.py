"""The options that several commands share, each stated once.

They come in groups, which a command takes with `taking`. Each option is the keyword of the same
name in Python, and is passed on only if it was given, so that the defaults are Python's too.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from excitonfit.common.messages import InputError, listing
from excitonfit.spectra.signals import SIGNALS

Command = Callable[..., None]


@dataclass(frozen=True)
class Option:
    """How an option shows in the help, and how its text becomes the keyword's value."""

    metavar: str
    help: str
    kind: Any = str
    convert: Callable[[Any], Any] = lambda given: given

    def parameter(self, name: str) -> inspect.Parameter:
        """Return the parameter from which Typer builds this option."""
        flag = "--" + name.replace("_", "-")
        declared = typer.Option(flag, metavar=self.metavar or None, help=self.help)
        return inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[self.kind | None, declared],
        )


def taking(*groups: Mapping[str, Option]) -> Callable[[Command], Command]:
    """Add these options to a command, whose ``**given`` receives those that the user typed.

    In the help they stand before the command's keyword-only parameters.
    """
    added = {name: option for group in groups for name, option in group.items()}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**values: Any) -> None:
            typed = {name: values.pop(name) for name in added}
            given = {
                name: added[name].convert(value)
                for name, value in typed.items()
                if value is not None
            }
            command(**values, **given)

        *own, _ = inspect.signature(command).parameters.values()
        parameters = [*(option.parameter(name) for name, option in added.items()), *own]
        parameters.sort(key=lambda parameter: parameter.kind)
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def spectrum_files(spectra: list[str], given: Mapping[str, Any]) -> list[Path]:
    """Return the files of these spectra, and all that the options for reading them name."""
    from excitonfit.data.spectra.folders import files_in

    beside = ("reference", "axis", "dark", "field", "polarization", "temperature", "gate")
    return files_in([spectra, *map(given.get, beside)])


def _by_name(flag: str, example: str) -> Callable[[list[str]], dict[str, str]]:
    """Return the conversion of a repeated ``NAME=VALUE`` option into a dictionary."""

    def convert(given: list[str]) -> dict[str, str]:
        named: dict[str, str] = {}
        for text in given:
            name, _, value = text.partition("=")
            if not value or name in named:
                raise InputError(f"{flag} {text}: give each state once, as in {flag} {example}.")
            named[name] = value
        return named

    return convert


def _ends(window: str) -> list[str]:
    if window.count("..") != 1:
        raise InputError(f"--window {window}: give its two ends, as in --window 1.65eV..1.95eV.")
    return window.split("..")


_MATERIALS = "WSe2, WS2, MoSe2, MoS2 or MoTe2"
_PUBLISHED = f"Priors for mu and r0: {_MATERIALS}."
_ENVIRONMENTS = "hBN, SiO2, quartz or suspended"
_STACK = 'The layers from top to bottom, in nm, as in "hBN 10 / layer / hBN 30 / SiO2 285 / Si".'

# The keywords of `load_spectra`.
READING = {
    "unit": Option("UNIT", "eV, meV, nm or cm-1, where a file does not give its unit."),
    "air": Option("", "The wavelengths are in air, not in vacuum.", bool),
    "column": Option(
        "NAME", "Which trace to read: a heading, a column's number, or a step such as '4 T'."
    ),
    "field": Option("TESLA", "One field (9), a list (0,3,9), a range (0..9) or a file."),
    "polarization": Option(
        "HELICITY", "sigma+ or sigma-; with sigma+,sigma- the traces alternate."
    ),
    "temperature": Option("KELVIN", "The temperature, written like --field."),
    "gate": Option("VOLTS", "The gate voltage, written like --field."),
    "names": Option("PATTERN", 'What the file names mean, as in "*_Vg{gate}_B{field}_*".'),
    "laser": Option("532nm", "The laser, if the axis is a Raman shift."),
    "axis": Option("FILE", "The wavelengths or energies, if they are apart.", Path),
    "dark": Option("FILE", "A dark spectrum, or a constant, to subtract."),
}

# What `fit_spectrum` and `fit_scan` share, beside the signal.
LINES = {
    "reference": Option("FILE", "The same measurement beside the layer, to divide by."),
    "material": Option("NAME", f"{_MATERIALS}, to name the lines. It sets no prior."),
    "near": Option(
        "NAME=ENERGY",
        "Name a line, as in 1s=1.72eV, 3s=2190meV@60T or B=2092. Repeat for each.",
        list[str],
        _by_name("--near", "1s=1.72eV"),
    ),
    "shape": Option("NAME", "voigt (the default), lorentzian or gaussian."),
    "window": Option("LOW..HIGH", "Use only this range, as in 1.65eV..1.95eV.", convert=_ends),
}
LEAK = {"leak": Option("PERCENT", "How much of the other helicity each trace holds, as in 5%.")}
NAMING = {
    "literature": Option("MATERIAL", f"{_MATERIALS}, to name the lines."),
    "environment": Option("NAME", f"{_ENVIRONMENTS}, to name the lines."),
}

MODEL = {"model": Option("NAME", "exact (the default), analytic, rpt0, rpt2 or rpt3.")}
STACK = {"stack": Option("LAYERS", _STACK)}
SEED = {"seed": Option("N", "The same seed gives the same numbers.", int)}
SYSTEMATICS = {
    "thickness": Option("NM", "For the systematic errors: the layer's; 0.65 is assumed."),
    "field_error": Option("PERCENT", "The error of the field's scale; 1% is assumed."),
    "energy_error": Option("MEV", "The error of the energy calibration; 0.5 is assumed."),
}

# All that `fit` and `sample` share.
FITTING = {
    **MODEL,
    "mu": Option(
        "PRIOR",
        "The reduced mass in m0: 0.2 (fixed), 0.2+-0.02 (normal), 0.1..0.3 (uniform) or free.",
        list[str],
    ),
    "r0": Option("PRIOR", "The screening length in nm.", list[str]),
    "kappa": Option(
        "PRIOR", "The dielectric constant. NAME=PRIOR addresses one file; repeat it.", list[str]
    ),
    "gap": Option("PRIOR", "The band gap in meV, or as 1.89eV; also NAME=PRIOR.", list[str]),
    "g": Option("PRIOR", "The valley g-factor.", list[str]),
    "g_per_state": Option("", "Fit one g for each state.", bool),
    "environment": Option("NAME", f"A prior for kappa: {_ENVIRONMENTS}.", list[str]),
    "stack": Option(
        "LAYERS", f"{_STACK} A thickness such as 0.3..3 is fitted. Also NAME=LAYERS.", list[str]
    ),
    "literature": Option("MATERIAL", f"{_PUBLISHED} Also NAME=MATERIAL.", list[str]),
    "prior": Option("RESULT", "Take mu and r0 from an earlier result.npz, or its folder."),
    "scatter": Option("MEV", "Extra noise, added in quadrature. `sample` also takes free."),
    "share": Option("kappa,gap", "Tie these across files from one sample."),
    "separate": Option("mu,r0", "Fit these for each file, as for the A and B series."),
    **SYSTEMATICS,
    "signal": Option("NAME", f"If the data are spectra: {listing(SIGNALS, 'or')}."),
    **LINES,
    **LEAK,
    **READING,
}

SCANNING = {
    "known": Option(
        "STATE=ENERGY",
        "A state outside the spectra, as in 1s=1726+-0.5. Repeat for each.",
        list[str],
        _by_name("--known", "1s=1726+-0.5"),
    ),
    "literature": Option("MATERIAL", _PUBLISHED),
    "mu": Option("PRIOR", "The reduced mass in m0, as in 0.2+-0.02."),
    "r0": Option("PRIOR", "The screening length in nm."),
    "environment": NAMING["environment"],
    **STACK,
    **MODEL,
    "scatter": Option("MEV", "Extra noise, added in quadrature."),
}

# A command handles the following itself, so it names them as parameters.
Signal = Annotated[
    str, typer.Option(metavar="NAME", help=f"What was measured: {listing(SIGNALS, 'or')}.")
]
Folder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The report's folder; by default a new one.")
]
PlotUnit = Annotated[str, typer.Option(metavar="UNIT", help="Energies in the figures: meV or eV.")]
PlotColumns = Annotated[
    int | None, typer.Option(metavar="1|2", help="The figures' width, in columns of a journal.")
]
Force = Annotated[
    bool,
    typer.Option("--force", help="Replace earlier results. Files that you edited are renamed."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Full = Annotated[
    bool, typer.Option("--all", help="Also print the derived quantities, priors and residuals.")
]
