"""Names for files in media that cannot show every character: plots, and ASCII LaTeX."""

import re
from collections.abc import Callable, Sequence


def aliases(names: Sequence[str], write: Callable[[str], str | None]) -> dict[str, str]:
    """Return each name as `write` gives it, which is None where it cannot.

    Such a name, and one that would look like another, becomes ``dataset 2`` by its place among
    `names`, as the report's page numbers them. Its plain letters and digits follow as a hint.
    """
    written = [write(name) for name in names]

    def alias(number: int, name: str, text: str | None) -> str:
        if text and written.count(text) == 1:
            return text
        hint = "" if text else " ".join(re.findall("[A-Za-z0-9]+", name))[:12].strip()
        return f"dataset {number}" + f" ({hint})" * bool(hint)

    return {name: alias(k + 1, name, written[k]) for k, name in enumerate(names)}
