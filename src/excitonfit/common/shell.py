"""Commands as the user can paste them into their own shell."""

import re
import shlex
import sys
from collections.abc import Iterable


def shell_command(words: Iterable[str]) -> str:
    """Join the words of a command, quoted for a POSIX shell or for those of Windows."""
    return " ".join(map(_windows_word if sys.platform == "win32" else shlex.quote, words))


def _windows_word(word: str) -> str:
    """Use double quotes, the only kind that both cmd and PowerShell know."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    # Backslashes are literal except before a quote, the closing one included.
    doubled = re.sub(r'\\+(?="|\Z)', r"\g<0>\g<0>", word)
    return '"' + doubled.replace('"', r"\"") + '"'
