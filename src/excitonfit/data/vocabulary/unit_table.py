"""The one table of units, the conversions, and which unit a bare number may have."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple, TypeVar

from scipy import constants

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError, Notice, listing, unknown_choice
from excitonfit.data.vocabulary.numerals import Number, fold, parse_number

Values = TypeVar("Values", float, Floats)

HC = constants.h * constants.c / constants.e * 1e12  # meV nm

PEAK_RANGE = (100.0, 7000.0)  # meV
HIGHEST_FIELD = 150.0  # T


class Unit(NamedTuple):
    """`spelling` matches folded text. A value times `factor`, plus `zero`, is in the base unit."""

    quantity: str
    spelling: str
    factor: float
    zero: float = 0.0


_TERAHERTZ = constants.h / constants.e * 1e15  # meV
_PER_TESLA_SQUARED = r" ?(?:/ ?t\^?2|[*·]? ?t\^?-2)"
_DEGREES = r"(?:°|o|deg(?:rees?|\.)?)[ _]?"
# The base units are µeV/T², meV, nm, T, K, V, µW and A.
_TABLE = {
    "ueV/T^2": Unit("diamagnetic", "(?:[uμ]|micro|mu ?)ev" + _PER_TESLA_SQUARED, 1.0),
    "meV/T^2": Unit("diamagnetic", "mev" + _PER_TESLA_SQUARED, 1e3),
    "eV/T^2": Unit("diamagnetic", "ev" + _PER_TESLA_SQUARED, 1e6),
    "eV": Unit("energy", "ev|electron ?volts?", 1e3),
    "meV": Unit("energy", "mev", 1.0),
    "ueV": Unit("energy", "[uμ]ev", 1e-3),
    "keV": Unit("energy", "kev", 1e6),
    "cm-1": Unit("energy", r"cm ?\^?\(?-1|1/cm", HC * 1e-7),
    "GHz": Unit("energy", "ghz", _TERAHERTZ / 1e3),
    "THz": Unit("energy", "thz|terahertz", _TERAHERTZ),
    "PHz": Unit("energy", "phz", _TERAHERTZ * 1e3),
    "nm": Unit("length", "nm|nanomet(?:er|re)s?", 1.0),
    "um": Unit("length", "[uμ]m|microns?|micromet(?:er|re)s?", 1e3),
    "angstrom": Unit("length", "å|angstroms?", 0.1),
    "mm": Unit("length", "mm|millimet(?:er|re)s?", 1e6),
    "m": Unit("length", "m|met(?:er|re)s?", 1e9),
    "T": Unit("field", "t|teslas?", 1.0),
    "mT": Unit("field", "mt|milliteslas?", 1e-3),
    "uT": Unit("field", "[uμ]t", 1e-6),
    "kG": Unit("field", "kg|koe|kilogauss", 0.1),
    "G": Unit("field", "g|gauss|oe|oersteds?", 1e-4),
    "K": Unit("temperature", "°?k|kelvins?", 1.0),
    "mK": Unit("temperature", "mk", 1e-3),
    "degC": Unit("temperature", f"(?:{_DEGREES})?c(?:elsius)?", 1.0, 273.15),
    "degF": Unit("temperature", f"(?:{_DEGREES})?f(?:ahrenheit)?", 5 / 9, 459.67 * 5 / 9),
    "V": Unit("voltage", "v|volts?", 1.0),
    "mV": Unit("voltage", "mv|millivolts?", 1e-3),
    "kV": Unit("voltage", "kv", 1e3),
    "uW": Unit("power", "[uμ]w|microwatts?", 1.0),
    "nW": Unit("power", "nw", 1e-3),
    "mW": Unit("power", "mw|milliwatts?", 1e3),
    "W": Unit("power", "w|watts?", 1e6),
    "A": Unit("current", "a|amps?|amp[eè]res?", 1.0),
    "mA": Unit("current", "ma", 1e-3),
}


def _factors(quantity: str) -> dict[str, float]:
    return {name: unit.factor for name, unit in _TABLE.items() if unit.quantity == quantity}


ENERGY, FIELD, DIAMAGNETIC = _factors("energy"), _factors("field"), _factors("diamagnetic")
WAVELENGTH = {name: _TABLE[name].factor for name in ("nm", "um", "angstrom")}
SPECTRAL = (*ENERGY, *WAVELENGTH)
# The units that a number in a peak table or the heading of a spectrum may have.
_IN_CELLS = (*DIAMAGNETIC, *SPECTRAL, *FIELD)
UNIT_PATTERN = "|".join(_TABLE[name].spelling for name in _IN_CELLS)
_UNIT = re.compile("|".join(f"({unit.spelling})" for unit in _TABLE.values()))

# Where the peaks of 2D semiconductors lie, in each unit. Below 0.8 eV they are so rare that 720
# is a wavelength and 1723 an energy; from 800 to 1550 a number may be either.
_USUAL = {"eV": (0.1, 7.0), "meV": (800, 7000), "nm": (177, 1550), "cm-1": (6450, 56500)}


def unit_pattern(quantities: Collection[str]) -> str:
    """Return a regular expression for the units of these quantities."""
    return "|".join(unit.spelling for unit in _TABLE.values() if unit.quantity in quantities)


def parse_unit(text: str, quantities: Collection[str] = ()) -> str | None:
    """Return the usual name of a unit of `quantities`, or by default of one that cells have."""
    name = _unit_named(text)
    is_wanted = name and (_TABLE[name].quantity in quantities if quantities else name in _IN_CELLS)
    return name if is_wanted else None


@lru_cache(maxsize=1024)
def _unit_named(text: str) -> str:
    match = _UNIT.fullmatch(fold(text).strip("()[] "))
    return list(_TABLE)[match.lastindex - 1] if match and match.lastindex else ""


def convert(values: Values, unit: str, *, to: str) -> Values | None:
    """Convert from a unit in any spelling, or return None if it measures something else."""
    source, target = _TABLE.get(_unit_named(unit)), _TABLE[to]
    if source is None or source.quantity != target.quantity:
        return None
    if source is target:
        return values + 0.0  # minus zero becomes zero
    converted = (values * source.factor + source.zero - target.zero) / target.factor
    # Without the noise of the conversion, 4500 mT is the same number as 4.5 T.
    return round(converted, 10) + 0.0 if isinstance(converted, float) else converted.round(10) + 0.0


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
