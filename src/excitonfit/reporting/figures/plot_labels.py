"""The names of quantities and files, written for a plot."""

from excitonfit.common.layout import printable
from excitonfit.reporting.content.labels import label, tex_unit
from excitonfit.reporting.figures.canvas import literal


def file_name(name: str, longest: int = 40) -> str:
    """Return a file's name as plain text, shortened in the middle to fit."""
    if len(name) > longest:
        name = f"{name[: longest // 2]}…{name[len(name) - (longest - 1) // 2 :]}"
    return literal(printable(name))


def symbol(name: str) -> str:
    """Return a quantity's symbol, followed by its file if it has one."""
    parts = label(name)
    return f"${parts.tex}$ {file_name(parts.file, 14)}".rstrip()


def axis_label(name: str, unit: str) -> str:
    """Return a quantity's symbol and unit, with its file on a second line."""
    parts = label(name)
    first = f"${parts.tex}$ ({tex_unit(unit)})" if unit else f"${parts.tex}$"
    return f"{first}\n{file_name(parts.file, 14)}".rstrip()
