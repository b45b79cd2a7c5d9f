"""The spellings of materials, in a header, an option or the name of a file."""

import re
import unicodedata

MATERIALS = ("WSe2", "WS2", "MoSe2", "MoS2", "MoTe2")

_PLAIN = str.maketrans("₂", "2", " -_")

_ELEMENTS = {
    "tungsten": "w",
    "molybdenum": "mo",
    "(?:di)?selenide": "se2",
    "(?:di)?sul(?:f|ph)ide": "s2",
    "(?:di)?telluride": "te2",
}
_MONOLAYER = r"(?:mono|single|1)[ -]?(?:layer|l)|[ms]l(?=[mw])"
_FORMULA = re.compile(r"(?<![a-z])(mo|w)[ -]?(se|s|te)[ -]?2(?![a-z\d])")
# Thicker crystals and stacks have the same formula and other parameters.
_NO_MONOLAYER = re.compile(
    r"bulk|hetero|twist|moir|alloy|(?:bi|tri|few|multi|double|two)[ -]?layer|\bbl\b"
    r"|(?<![a-z\d])(?:[2-9]|\d\d)[ -]?(?:m?l\b|layer)"
)


def spelling_key(name: str) -> str:
    """Reduce the spellings of a name to one: ``h-BN`` is ``hbn``, ``WSe₂`` is ``wse2``."""
    return name.translate(_PLAIN).lower()


def material_named(text: str) -> str | None:
    """Return one of `MATERIALS` for ``1L-WSe₂ in hBN`` or ``tungsten diselenide``.

    Return None for any other material, for several, and for more than one layer.
    """
    plain = re.sub(
        r"</?sub>|\\[a-z]+|[${}]|_(?=[{2])", "", unicodedata.normalize("NFKC", text).lower()
    )
    plain = plain.replace("_", " ")
    if _NO_MONOLAYER.search(plain):
        return None
    for word, symbol in (_ELEMENTS | {_MONOLAYER: " "}).items():
        plain = re.sub(word, symbol, plain)
    named = {f"{metal}{chalcogen}2" for metal, chalcogen in _FORMULA.findall(plain)}
    return next((key for key in MATERIALS if named == {key.lower()}), None)
