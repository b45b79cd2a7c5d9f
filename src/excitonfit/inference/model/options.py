"""The options of `fit` and `sample` in one form, whether they came from Python or a shell."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from excitonfit.common.messages import InputError, unknown_choice
from excitonfit.data.measurements import Measurements

# One value for all files, "NAME=VALUE" for one file, several of these, or {NAME: VALUE}.
Setting = float | str | Sequence[str] | Mapping[str, float | str] | None

_SHAREABLE = ("kappa", "gap")


@dataclass(frozen=True)
class Options:
    """`settings` maps each option that was given to its texts, by file name or "" for all."""

    settings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    share: tuple[str, ...] = ()
    g_per_state: bool = False

    def given(self, option: str, file: Measurements) -> str | None:
        """Return the text of an option for this file: its own, or else that for all files."""
        texts = self.settings.get(option, {})
        return texts.get(file.name, texts.get(""))

    def is_own(self, option: str, file: Measurements) -> bool:
        """Whether the option was given for this file by its name."""
        return file.name in self.settings.get(option, {})

    def arguments(self) -> list[str]:
        """Return the command-line arguments that give these options."""
        words = []
        for option, texts in self.settings.items():
            for name, text in texts.items():
                words += [f"--{option}", f"{name}={text}" if name else text]
        if self.share:
            words += ["--share", ",".join(self.share)]
        return words + ["--g-per-state"] * self.g_per_state


def read_options(
    files: Sequence[Measurements],
    settings: Mapping[str, Setting],
    share: str | Sequence[str] | None = None,
    g_per_state: bool = False,
) -> Options:
    """Bring the keyword arguments of `fit` into their one form."""
    texts = {option: _by_file(option, given, files) for option, given in settings.items()}
    listed = share if isinstance(share, str) else ",".join(share or ())
    shared = listed.replace(",", " ").lower().split()
    for kind in shared:
        if kind not in _SHAREABLE:
            choice = unknown_choice("parameter to share", kind, _SHAREABLE)
            raise InputError(f"{choice} The files always share mu, r0 and g.")
    return Options(
        {option: by_file for option, by_file in texts.items() if by_file},
        tuple(kind for kind in _SHAREABLE if kind in shared),
        g_per_state,
    )


def addressed(option: str, given: Setting) -> list[tuple[str, str]]:
    """Return each text of an option, after the name of the file that it is for, or "" for all."""
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [(str(name), str(text)) for name, text in given.items()]
    if isinstance(given, str | numbers.Real):
        return [_split(str(given))]
    if isinstance(given, Sequence) and all(isinstance(text, str) for text in given):
        return [_split(text) for text in given]
    raise InputError(
        f"Cannot read {option}={given!r}. Give a number, or text such as '4.5+-0.2' or '4..5'."
    )


def _by_file(option: str, given: Setting, files: Sequence[Measurements]) -> dict[str, str]:
    names = {file.source: file.name for file in files} | {file.name: file.name for file in files}
    names[""] = ""
    texts: dict[str, str] = {}
    for name, text in addressed(option, given):
        if name not in names:
            choice = unknown_choice("file", name, (file.name for file in files))
            raise InputError(f"In --{option} {name}={text}: {choice}")
        if texts.setdefault(names[name], text) != text:
            raise InputError(
                f"--{option} is given twice, as {texts[names[name]]} and {text}. Keep one, or "
                f"address each file by its name: --{option} {files[-1].name}={text}, or in Python "
                f"{option}={{{files[-1].name!r}: {text!r}}}."
            )
    return texts


def _split(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    return name.strip(), value.strip()
