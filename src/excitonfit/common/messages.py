"""The two ways in which excitonfit speaks up: an error stops the work, a notice rides along."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy.

    Code that handles one kind of error tests `code`, never the message, which may be reworded.
    """

    def __init__(self, message: str = "", code: str = "") -> None:
        # Kept out of `args`, so that str(error) is the message. It crosses processes in __dict__.
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Notice:
    """Something the user should know about a result.

    `code` is stable, for programs to test; `message` is for people and may be reworded.
    """

    code: str
    message: str


def listing(words: Iterable[str], conjunction: str = "and") -> str:
    """Join words as in a sentence: ``a, b and c``."""
    *first, last = words
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def unknown_choice(what: str, given: str, choices: Iterable[str]) -> str:
    """Say that `given` is none of `choices`, and suggest the nearest one."""
    by_lower = {choice.lower(): choice for choice in choices}
    near = get_close_matches(given.lower(), by_lower, n=1)
    guess = f" Did you mean {by_lower[near[0]]}?" if near else ""
    return f"Unknown {what} {given!r}.{guess} Use {listing(by_lower.values(), 'or')}."
