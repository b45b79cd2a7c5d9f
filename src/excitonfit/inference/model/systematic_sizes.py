"""The sizes of the effects that the model leaves out, from which the systematic errors follow."""

from dataclasses import dataclass

from excitonfit.common.messages import InputError
from excitonfit.data.prior_notation import read_stated

SOURCES = ("nonparabolic", "thickness", "field-scale", "energy-offset", "surroundings")

# For each option: its unit, its largest value, and a hint.
SIZE_OPTIONS = {
    "thickness": (
        "nm",
        5.0,
        "Give the layer's thickness in nm, up to 5, such as 0.65 (which is 6.5 angstrom)",
    ),
    "field_error": (
        "fraction",
        0.2,
        "Give a percentage with its sign, up to 20%, such as 1%, or a fraction, such as 0.01",
    ),
    "energy_error": (
        "meV",
        100.0,
        "Give the error of the spectrometer's calibration in meV, up to 100, such as 0.5",
    ),
}


@dataclass(frozen=True)
class SystematicSizes:
    """`thickness` is in nm, `field_error` a fraction and `energy_error` in meV.

    `given` names those that the user set. The others are assumed.
    """

    thickness: float = 0.65
    field_error: float = 0.01
    energy_error: float = 0.5
    given: tuple[str, ...] = ()

    @classmethod
    def read(cls, **options: float | str | None) -> "SystematicSizes":
        """Read the options of `fit`, of which None keeps the default."""
        sizes = {name: _size(name, text) for name, text in options.items() if text is not None}
        return cls(**sizes, given=tuple(sizes))

    def arguments(self) -> list[str]:
        """Return the command-line arguments that give these sizes."""
        texts = {
            "thickness": f"{self.thickness:.12g}",
            "field_error": f"{100 * self.field_error:.12g}%",
            "energy_error": f"{self.energy_error:.12g}",
        }
        return [word for name in self.given for word in (_flag(name), texts[name])]


def _size(name: str, given: float | str) -> float:
    unit, largest, hint = SIZE_OPTIONS[name]
    size = read_stated(str(given), unit)
    if not size or size.form != "fixed" or not 0 <= size.first <= largest:
        raise InputError(f"Cannot use {_flag(name)} {given}. {hint}, or 0 to leave it out.")
    return size.first


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
