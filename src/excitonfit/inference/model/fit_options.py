"""The options of `fit` and `sample` in one form, whether they came from Python or a shell."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.common.shell import shell_command
from excitonfit.data.measurements import Measurements
from excitonfit.inference.model.parameters import Prior

# One value for all files, "NAME=VALUE" for one file, several of these, or {NAME: VALUE}. A value is
# a number, text, a SciPy distribution or a `Quantity`; the last two have no common type.
Setting = float | str | Sequence[str] | Mapping[str, Any] | object | None

_SHAREABLE, _SEPARABLE = ("kappa", "gap"), ("mu", "r0")


@dataclass(frozen=True)
class FitOptions:
    """`settings` maps each option that was given to its values, by file name or "" for all.

    `earlier` holds the priors of mu and r0 from an earlier result.
    """

    settings: Mapping[str, Mapping[str, str | Prior]] = field(default_factory=dict)
    share: tuple[str, ...] = ()
    separate: tuple[str, ...] = ()
    g_per_state: bool = False
    earlier: Mapping[str, Prior] = field(default_factory=dict)

    def given(self, option: str, file: Measurements) -> str | None:
        """Return the text of an option for this file: its own, or else that for all files."""
        values = self.settings.get(option, {})
        value = values.get(file.name, values.get(""))
        return None if value is None else _written(value)

    def is_own(self, option: str, file: Measurements) -> bool:
        """Whether the option was given for this file by its name."""
        return file.name in self.settings.get(option, {})

    def arguments(self) -> list[str]:
        """Return the command-line arguments that give these options."""
        words = []
        for option, values in self.settings.items():
            for name, value in values.items():
                words += [f"--{option}", f"{name}=" * bool(name) + _written(value)]
        for option, kinds in (("--share", self.share), ("--separate", self.separate)):
            words += [option, ",".join(kinds)] * bool(kinds)
        return words + ["--g-per-state"] * self.g_per_state


def read_options(
    files: Sequence[Measurements],
    settings: Mapping[str, Setting],
    share: str | Sequence[str] | None = None,
    separate: str | Sequence[str] | None = None,
    g_per_state: bool = False,
) -> FitOptions:
    """Bring the keyword arguments of `fit` into their one form."""
    values = {option: _by_file(option, given, files) for option, given in settings.items()}
    return FitOptions(
        {option: by_file for option, by_file in values.items() if by_file},
        _kinds(share, "share", _SHAREABLE, "The files share g, and mu and r0 unless --separate."),
        _kinds(separate, "separate", _SEPARABLE, "Each file has its kappa and gap unless --share."),
        g_per_state,
    )


def _kinds(
    given: str | Sequence[str] | None, verb: str, choices: tuple[str, ...], hint: str
) -> tuple[str, ...]:
    listed = given if isinstance(given, str) else ",".join(given or ())
    kinds = listed.replace(",", " ").lower().split()
    for kind in kinds:
        if kind not in choices:
            raise InputError(f"{unknown_choice(f'parameter to {verb}', kind, choices)} {hint}")
    return tuple(kind for kind in choices if kind in kinds)


def _written(value: str | Prior) -> str:
    """Write a value as a command takes it. A table cannot be typed, so its origin stands in."""
    if isinstance(value, str):
        return value
    notations = {
        "fixed": f"{value.centre:.8g}",
        "normal": f"{value.centre:.8g}+-{value.width:.8g}",
        "uniform": f"{value.low:.8g}..{value.high:.8g}",
    }
    return notations.get(value.form, f"<{value.origin}, given in Python>")


def addressed(option: str, given: Setting) -> list[tuple[str, str | Prior]]:
    """Return each value of an option, after the name of the file that it is for, or "" for all."""
    if given is None:
        return []
    if isinstance(given, Prior):
        return [("", given)]
    if isinstance(given, Mapping):
        return [(str(k), one if isinstance(one, Prior) else str(one)) for k, one in given.items()]
    if isinstance(given, str | numbers.Real):
        return [_split(str(given))]
    if isinstance(given, Sequence) and all(isinstance(text, str) for text in given):
        return [_split(text) for text in given]
    raise InputError(
        f"Cannot read {option}={given!r}. Give a number, or text such as '4.5+-0.2' or '4..5'."
    )


def _by_file(option: str, given: Setting, files: Sequence[Measurements]) -> dict[str, str | Prior]:
    names = {file.source: file.name for file in reversed(files)}
    names |= {file.name: file.name for file in files} | {"": ""}
    values: dict[str, str | Prior] = {}
    for name, value in addressed(option, given):
        text = _written(value)
        if name not in names:
            choice = unknown_choice("file", name, (file.name for file in files))
            raise InputError(f"In --{option} {name}={text}: {choice}")
        if values.setdefault(names[name], value) != value:
            addressed_one = shell_command([f"--{option}", f"{files[-1].name}={text}"])
            raise InputError(
                f"--{option} is given twice, as {values[names[name]]} and {text}. Keep one, or "
                f"address each file by its name: {addressed_one}, or in Python "
                f"{option}={{{files[-1].name!r}: {text!r}}}."
            )
    return values


def _split(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    return name.strip(), value.strip()
