"""What the heading of a column says: ``Energy (eV)``, ``err 2s σ+``, ``B = 4 T``."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from excitonfit.data.vocabulary.conditions import HINTS, condition_heading
from excitonfit.data.vocabulary.conditions_in_names_and_headers import quantities
from excitonfit.data.vocabulary.helicity import (
    HELICITY_PATTERN,
    VALLEY_PATTERN,
    Helicity,
    parse_helicity,
)
from excitonfit.data.vocabulary.numerals import END, START, fold
from excitonfit.data.vocabulary.state_names import STATE_PATTERN, Kind, StateName, parse_state
from excitonfit.data.vocabulary.unit_table import DIAMAGNETIC, FIELD, UNIT_PATTERN, parse_unit

Role = Literal["", "state", "kind", "unit", "field", "polarization", "value", "error", "other"]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


WAVELENGTH_WORDS = _words("wavelength wavelengths wave length lambda λ wl wellenlänge")
WAVENUMBER_WORDS = _words("wavenumber wavenumbers")
ENERGY_WORDS = _words("e en energy energies energie énergie energia photon photonenergy")
AXIS_WORDS = ENERGY_WORDS | WAVELENGTH_WORDS | WAVENUMBER_WORDS
# A chopper has a frequency too, so these name an axis only beside a unit such as THz.
FREQUENCY_WORDS = _words("f ν nu freq frequency")
DIFFERENCE_WORDS = _words("de δe δ d delta deltae")
_KIND_WORDS: dict[Kind, frozenset[str]] = {
    "binding": _words("binding bindingenergy eb ebind"),
    "spacing": _words("spacing separation difference"),
    "diamagnetic": _words("diamagnetic dia"),
}
_VALUE_WORDS = AXIS_WORDS.union(
    *_KIND_WORDS.values(),
    _words("peak peaks position pos center centre centroid value resonance transition e0 x0 xc"),
    _words("peakenergy peakposition epeak coefficient"),
)
_ERROR_WORDS = DIFFERENCE_WORDS | _words(
    "err error errors uncertainty uncertainties unc uncert sd std stdev stddev stderr deviation "
    "sigma σ 1σ 1sigma σe ± pm yerr yer eerr fehler"
)
_ROLE_WORDS: dict[Role, frozenset[str]] = {
    "state": _words("state states n ns level label assignment quantum principal zustand"),
    "kind": _words("kind type quantity"),
    "unit": _words("unit units"),
    "value": _VALUE_WORDS,
}
_FILLERS = _words(
    "of in the exciton rydberg exp expt experiment experimental measured observed fit fitted pl "
    "standard dev bar number circular applied air vacuum vac"
)

_FILLER = re.compile(rf"[ _(]*{START}(?:{'|'.join(sorted(_FILLERS))}){END}\)?")
_LONGEST = 200
# In "PL at 532 nm" the unit is that of the number, and not of the column.
_UNIT = re.compile(rf"{START}(?<!\d\d )(?<!\b\d )(?<!%)(?:{UNIT_PATTERN}){END}")
_STATE = re.compile(rf"{START}(?:{STATE_PATTERN}|n ?= ?\d+)(?:{END}|(?=σ))")
_WORD_ON_A_STATE = re.compile(rf"{START}([dδ]e|err|error|unc|energy|peak)(?=\d+s{END})")
_HELICITY = re.compile(rf"(?:{START}|(?=σ)){HELICITY_PATTERN}{END}")
_VALLEY = re.compile(VALLEY_PATTERN)
_SIGN = re.compile(r"(?<![+-])[+-](?=[ )\](\[]*$)")


@dataclass(frozen=True)
class Label:
    """The parts of a heading. The role is empty if there is nothing but, say, a unit."""

    text: str = ""
    role: Role = ""
    words: frozenset[str] = frozenset()
    unit: str = ""
    state: StateName | None = None
    polarization: int = 0
    field: float | None = None
    convention: str = ""

    @property
    def understood(self) -> bool:
        """Whether the heading says something, and nothing that is unknown."""
        return self.role != "other" and bool(self.role or self.unit)

    @property
    def kind(self) -> Kind | None:
        """The kind of row that the heading implies, if any."""
        if self.unit in DIAMAGNETIC:
            return "diamagnetic"
        return next((kind for kind, words in _KIND_WORDS.items() if self.words & words), None)


@lru_cache(maxsize=4096)
def parse_label(heading: str) -> Label:
    """Take a heading apart."""
    if len(heading) > _LONGEST:
        return Label(heading[:_LONGEST], "other")
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", heading))
    text = re.sub(rf"^e_b{END}", "eb", text)
    text = "" if text in ("-", "--") else re.sub(r"(?<=[a-z)])\.\d+$", "", text)  # pandas' err.1
    text = _WORD_ON_A_STATE.sub(r"\1 ", text)
    named = condition_heading(_FILLER.sub("", text)) if text[:1].isalpha() else None
    if named and named.usable and named.name in ("field", "polarization"):
        role: Role = "field" if named.name == "field" else "polarization"
        return Label(heading, role, frozenset(text.split()), parse_unit(named.unit) or "")
    size, text = _cut_field(text)
    unit, text = _cut(_UNIT, text)
    state, text = _cut(_STATE, text)
    spelled, text = _cut(_HELICITY, text)
    if not spelled and (state or size is not None):
        spelled, text = _cut(_VALLEY, text)
    if not spelled:
        spelled, text = _cut(_SIGN, text)
    hand = (spelled and parse_helicity(spelled[0])) or Helicity(0)
    label = Label(
        heading,
        words=frozenset(re.findall(r"[^\W_]+|[±%]", text)),
        unit=(unit and parse_unit(unit[0])) or "",
        state=parse_state(state[0], bare=True) if state else None,
        polarization=hand.sign,
        field=size,
        convention=hand.convention,
    )
    return replace(label, role=_role(label))


def stack_labels(headings: Iterable[str]) -> Label:
    """Read the headings that stand above one another, such as a name, a unit and a comment."""
    labels = [parse_label(heading) for heading in headings if heading]
    if len(labels) < 2:
        return labels[0] if labels else Label()
    units = {label.unit for label in labels} - {""}
    stacked = Label(
        " ".join(label.text for label in labels),
        words=frozenset().union(*(label.words for label in labels)),
        unit=next((label.unit for label in labels if label.unit), ""),
        state=next((label.state for label in labels if label.state), None),
        polarization=next((label.polarization for label in labels if label.polarization), 0),
        field=next((label.field for label in labels if label.field is not None), None),
        convention=next((label.convention for label in labels if label.polarization), ""),
    )
    roles = {label.role for label in labels if label.words} - {""}
    role = roles.pop() if roles in ({"field"}, {"polarization"}) else _role(stacked)
    is_foreign = role == "field" and stacked.unit not in ("", *FIELD)
    return replace(stacked, role="other" if len(units) > 1 or is_foreign else role)


def _cut(pattern: re.Pattern[str], text: str) -> tuple[re.Match[str] | None, str]:
    match = pattern.search(text)
    return match, f"{text[: match.start()]} {text[match.end() :]}" if match else text


def _cut_field(text: str) -> tuple[float | None, str]:
    for mention, start, end in quantities(text):
        if mention.name == "field" and mention.sure:
            return mention.value, f"{text[:start]} {text[end:]}"
    return None, text


def _role(label: Label) -> Role:
    words = label.words - _FILLERS
    qualified = bool(label.state or label.polarization or label.field is not None)
    if label.state:
        words -= {"a", "x", "state"}
    if words & _VALUE_WORDS:
        words -= {"n", "ns"}
    if words & _ERROR_WORDS and words <= _ERROR_WORDS | _VALUE_WORDS:
        return "error"
    if label.unit in FIELD:
        is_field = words and words <= HINTS["field"] and label.field is None
        return "field" if is_field else _rest(label, words)
    if qualified:
        return "value" if words <= _VALUE_WORDS else "other"
    for role, known in _ROLE_WORDS.items():
        if words and words <= known and (role == "value" or not label.unit):
            return role
    return _rest(label, words)


def _rest(label: Label, words: frozenset[str]) -> Role:
    return "other" if words or (label.words and not label.unit) else ""
