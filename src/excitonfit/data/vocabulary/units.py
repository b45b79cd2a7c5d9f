"""Units of energy, wavelength, field and diamagnetic shift, and which a bare number may have."""

import re
from typing import TypeVar

from scipy import constants

from excitonfit.common.arrays import Floats
from excitonfit.common.messages import InputError, Notice, listing, unknown_choice
from excitonfit.data.vocabulary.numerals import Number, fold, parse_number

Values = TypeVar("Values", float, Floats)

HC = constants.h * constants.c / constants.e * 1e12  # meV nm

# Each unit in meV, nm, T and µeV/T².
ENERGY = {"eV": 1e3, "meV": 1.0, "ueV": 1e-3, "cm-1": HC * 1e-7}
WAVELENGTH = {"nm": 1.0, "um": 1e3, "angstrom": 0.1}
FIELD = {"T": 1.0, "mT": 1e-3, "kG": 0.1, "G": 1e-4}
DIAMAGNETIC = {"ueV/T^2": 1.0, "meV/T^2": 1e3, "eV/T^2": 1e6}
SPECTRAL = (*ENERGY, *WAVELENGTH)

PEAK_RANGE = (100.0, 7000.0)  # meV
HIGHEST_FIELD = 150.0  # T

_PER_TESLA_SQUARED = r" ?(?:/ ?t\^?2|[*·]? ?t\^?-2)"
_SPELLINGS = {
    "ueV/T^2": "(?:[uμ]|micro|mu ?)ev" + _PER_TESLA_SQUARED,
    "meV/T^2": "mev" + _PER_TESLA_SQUARED,
    "eV/T^2": "ev" + _PER_TESLA_SQUARED,
    "eV": "ev|electron ?volts?",
    "meV": "mev",
    "ueV": "[uμ]ev",
    "cm-1": r"cm ?\^?\(?-1|1/cm",
    "nm": "nm|nanomet(?:er|re)s?",
    "um": "[uμ]m|microns?",
    "angstrom": "å|angstroms?",
    "T": "t|teslas?",
    "mT": "mt",
    "kG": "kg|koe",
    "G": "g|gauss|oe",
}
UNIT_PATTERN = "|".join(_SPELLINGS.values())
_UNIT = re.compile("|".join(f"({spelling})" for spelling in _SPELLINGS.values()))

# Where the peaks of 2D semiconductors lie, in each unit. Below 0.8 eV they are so rare that 720
# is a wavelength and 1723 an energy; from 800 to 1550 a number may be either.
_USUAL = {"eV": (0.1, 7.0), "meV": (800, 7000), "nm": (177, 1550), "cm-1": (6450, 56500)}


def parse_unit(text: str) -> str | None:
    """Return the unit's name as the tables above spell it, or None."""
    match = _UNIT.fullmatch(fold(text).strip("()[] "))
    return list(_SPELLINGS)[match.lastindex - 1] if match and match.lastindex else None


def parse_quantity(cell: str) -> Number | None:
    """Read a number that has a known unit or none, or return None."""
    number = parse_number(cell)
    if number is None or not number.unit:
        return number
    unit, error_unit = parse_unit(number.unit), parse_unit(number.error_unit or number.unit)
    if unit is None or error_unit is None:
        return None
    return Number(number.value, number.error, unit, error_unit, number.doubtful_mark)


def unit_option(text: str | None) -> str:
    """Check the value of ``--unit``. Without one, return an empty string."""
    if text is None:
        return ""
    unit = parse_unit(str(text))
    if unit is None or unit not in SPECTRAL:
        raise InputError(unknown_choice("unit", str(text), _USUAL))
    return unit


def usual_units(value: float) -> list[str]:
    """Return the units in which `value` would be a usual position for an exciton peak."""
    return [unit for unit, (low, high) in _USUAL.items() if low <= value <= high]


def to_mev(value: Values, unit: str, *, air: bool = False) -> Values:
    """Convert an energy or a wavelength, measured in vacuum unless `air` is set."""
    if unit in ENERGY:
        return value * ENERGY[unit]
    wavelength = value * WAVELENGTH[unit]
    return HC / (wavelength * _index_of_air(wavelength) if air else wavelength)


def to_tesla(value: float, unit: str) -> float:
    """Convert a field. Minus zero becomes zero."""
    return tidy(value * FIELD[unit], value) + 0.0


def tidy(converted: float, written: float | None) -> float:
    """Round off the noise of a conversion, so that 1.853 eV is the same number as 1853 meV."""
    return converted if converted == written else float(f"{converted:.14g}")


def error_to_mev(error: float, unit: str, energy: float) -> float:
    """Convert the error of a peak that lies at `energy` meV."""
    if unit in ENERGY:
        return error * ENERGY[unit]
    return error * WAVELENGTH[unit] * energy**2 / HC


def _index_of_air(wavelength: Values) -> Values:
    """Edlén's formula for dry air at 15 °C and 101325 Pa, for wavelengths in nm above 200."""
    wavenumber_squared = (1e3 / wavelength) ** 2
    return 1 + 1e-8 * (
        8342.13 + 2406030 / (130 - wavenumber_squared) + 15997 / (38.9 - wavenumber_squared)
    )


def medium_notice(source: str, *, air: bool, remedy: str) -> Notice:
    """Say in which medium the wavelengths were taken, and how to say that it was air."""
    taken = (
        "in air and converted to vacuum."
        if air
        else f"in vacuum. If they are in air, which lowers 700 nm by 0.5 meV, {remedy}."
    )
    return Notice("wavelength-medium", f"{source}: wavelengths were taken as measured {taken}")


def parse_energy(text: str) -> float:
    """Read the position of a peak, such as ``1.72eV``, ``1720`` or ``720 nm``, in meV."""
    number = parse_quantity(text)
    if number is None or number.value <= 0 or number.unit not in ("", *SPECTRAL):
        raise InputError(f"{text!r} is not an energy. Write it like 1.72eV, 1720meV or 720nm.")
    units = [number.unit] if number.unit else usual_units(number.value)
    if len(units) != 1:
        choices = listing((f"{number.value:g}{unit}" for unit in units or _USUAL), "or")
        raise InputError(f"The unit of {text!r} is not clear. Write {choices}.")
    energy = to_mev(number.value, units[0])
    if not PEAK_RANGE[0] <= energy <= PEAK_RANGE[1]:
        raise InputError(
            f"{text!r} is {energy:g} meV, but peaks lie between {PEAK_RANGE[0]:g} and "
            f"{PEAK_RANGE[1]:g} meV. Check the unit."
        )
    return energy
