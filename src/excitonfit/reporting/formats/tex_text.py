"""Any text as ASCII LaTeX that needs no package."""

import re
import unicodedata

from excitonfit.common.text_layout import printable

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_MATHEMATICS = (
    {chr(ord("α") + k): "o" if n == "o" else f"\\{n}" for k, n in enumerate(_GREEK.split())}
    | {letter: f"\\{name}" for letter, name in zip("ΓΔΘΛΞΠΣΦΨΩ", _CAPITALS.split(), strict=True)}
    | {"±": r"\pm", "−": "-", "×": r"\times", "°": r"^\circ", "≈": r"\approx", "·": r"\cdot"}
)
_CHARACTERS = (
    {character: rf"\{character}" for character in "&%$#_{}"}
    | {character: f"${command}$" for character, command in _MATHEMATICS.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': "''",
        "–": r"\textendash{}",
        "—": r"\textemdash{}",
        "’": "'",
        "ß": r"\ss{}",
        "ø": r"\o{}",
        "Ø": r"\O{}",
        "ł": r"\l{}",
        "Ł": r"\L{}",
        "æ": r"\ae{}",
    }
)
# The combining marks that LaTeX's default encoding can set.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def writable(text: str) -> bool:
    """Tell whether `tex_text` can write every character of `text`."""
    return None not in map(_character, _composed(text))


def tex_text(text: str) -> str:
    """Escape `text`, with a question mark for each character that LaTeX lacks."""
    written = "".join(_character(character) or "?" for character in _composed(text))
    # Two hyphens would join into a dash.
    return re.sub("-(?=-)", "-{}", written)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", printable(text))


def _character(character: str) -> str | None:
    if character in _CHARACTERS:
        return _CHARACTERS[character]
    if character.isascii():
        return character
    plain = unicodedata.normalize("NFKD", character)
    if plain[1:] in _ACCENTS and plain[0].isascii() and plain[0].isalpha():
        return f"\\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    script = {"<sub>": "_", "<super>": "^"}.get(unicodedata.decomposition(character).split(" ")[0])
    if script and re.fullmatch("[0-9a-z+−]", plain):
        return f"${script}{{{plain.replace('−', '-')}}}$"
    return tex_text(plain) if plain != character and len(plain) == 1 and writable(plain) else None
