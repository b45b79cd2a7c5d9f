"""Errors in a peak table: which energies they belong to, and each as one standard deviation."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

from excitonfit.data.sheet import SheetLine
from excitonfit.data.tables.peak_fitter_output import TWO_SIDES
from excitonfit.data.tables.table_layout import ROW_ROLES, Table
from excitonfit.data.vocabulary.column_labels import Label, parse_label
from excitonfit.data.vocabulary.numerals import Number, fold, is_missing, parse_number

# Unlike elsewhere, a digit may touch these words, as in CI95.
_START, _END = r"(?<![^\W\d_])", r"(?![^\W\d_])"
_INTERVAL = r"(?:c\.?i\.?|[lu]cl|conf(?:idence|\.)?|credible)"
_PERCENT = r"(?<![\d.])([5-9]\d(?:[.,]\d+)?)"
_COVERAGE = re.compile(
    rf"{_PERCENT} ?(?:%|(?=_?{_INTERVAL}{_END}))|(?<=ci)[ _]?{_PERCENT}"
    r"|(?<![^\W_]|[.=])(?<!= )([1-5])[ _*×-]?(?:σ|sigmas?|sd|std)(?![^\W_]|[ _]?[+-])"
)
_INTERVAL_WORDS = re.compile(rf"{_START}(?:{_INTERVAL}|interval|half[ _-]?width|bound|limit){_END}")
_SIDE = re.compile(
    rf"{_START}(?:lo|low|lower|down|neg|min|hi|high|upper|up|pos|max|[lu]cl){_END}|^[+-](?=[a-zδ])"
)
_COMMON = re.compile(rf"{_START}(?:common|shared){_END}")
_SIGMA = {"sigma", "σ"}
_WIDTH_WORDS = {"fwhm", "hwhm", "width", "linewidth", "w"}
_WIDEST = 6  # FWHM / sigma, which is 2 for a Lorentzian, 2.35 for a Gaussian, 3.6 for a Voigt
SAME_UNIT = "same"  # of an error that has the unit of its value

_TIGHT = 0.05  # of the value: two numbers closer to it than this are no errors, but limits
_TWO_ENDS = re.compile(r"[\[(]? ?(\d[\d.,]*?)(?:, |; ?| ?[-–] ?| to |\.\.)(\d[\d.,]*) ?[\])]?")


class Errors(NamedTuple):
    """The columns of errors for one column of energies. An asymmetric error has two."""

    own: tuple[int, ...] = ()
    common: tuple[int, ...] = ()


@lru_cache(maxsize=256)
def deviations(text: str) -> float | None:
    """Return how many standard deviations ``95 %`` or ``2σ`` is, if the text says such a thing."""
    match = _COVERAGE.search(fold(text))
    if not match or match[3]:
        return float(match[3]) if match else None
    return NormalDist().inv_cdf(0.5 + float((match[1] or match[2]).replace(",", ".")) / 200)


def as_error(label: Label) -> Label:
    """Recognise ``CI 95 %``, ``err_lo`` and ``common error`` as errors."""
    if label.role != "other":
        return label
    text = fold(label.text)
    for words in (_COVERAGE, _SIDE, _INTERVAL_WORDS, _COMMON):
        text = words.sub(" ", text)
    plain = parse_label(f"error {text}" if deviations(label.text) else text)
    return replace(plain, text=label.text) if plain.role == "error" else label


def without_widths(table: Table, labels: list[Label], contents: list[list[str]]) -> list[Label]:
    """Set aside a column ``sigma`` where it is the width of the line, as in lmfit, and no error."""
    sigmas = [i for i, label in enumerate(labels) if label.role == "error" and label.words & _SIGMA]
    bare = [index for index in sigmas if labels[index].words <= _SIGMA]
    if not bare:
        return labels
    sigma = labels[bare[0]]
    words = frozenset().union(*(label.words for label in labels))
    widths = [index for index, label in enumerate(labels) if label.words & _WIDTH_WORDS]
    if words & {"gamma", "fraction"}:  # then sigma is a part of the width, and may be a small one
        is_width = True
    elif widths:
        is_width = _typical(contents[widths[0]]) <= _WIDEST * _typical(contents[bare[0]])
    else:
        errors = (x for x in labels if x.role == "error" and x.words & {"err", "error", "stderr"})
        is_width = any(x.state == sigma.state and x.unit == sigma.unit for x in errors)
        is_width |= "center" in words and bool(words & {"amplitude", "height"})
    if is_width or widths or "center" in words:
        message = (
            "the width of the line, as lmfit names it. If it is the error, head it 'error'."
            if is_width
            else "the error. If it is the width of the line, as lmfit names it, head it 'width'."
        )
        table.note("assumed-columns", f"{table.name(bare[0])} was read as {message}")
    return [
        replace(label, role="other") if is_width and index in sigmas else label
        for index, label in enumerate(labels)
    ]


def _typical(cells: list[str]) -> float:
    numbers = sorted(number.value for cell in cells if (number := parse_number(cell)))
    return numbers[len(numbers) // 2] if numbers else 0.0


def pair_errors(table: Table, labels: list[Label], values: list[int]) -> dict[int, Errors]:
    """Find the errors of each column of energies. A plain one wins over an interval."""
    has_hands = any(labels[value].polarization for value in values)
    sorts: dict[str, list[int]] = {"plain": [], "wider": [], "sides": [], "common": []}
    for index, label in enumerate(labels):
        if label.role == "error":
            sorts[_sort(label, has_hands=has_hands)].append(index)
    if not has_hands:  # so err+ and err- are no polarizations
        labels = [replace(label, polarization=0) for label in labels]
    plain, wider, sides, common = (
        _pair(table, labels, values, errors, 2 if sort == "sides" else 1)
        for sort, errors in sorts.items()
    )
    return {v: Errors(plain[v] or wider[v] or sides[v], common[v]) for v in values}


def _sort(label: Label, *, has_hands: bool) -> str:
    text = fold(label.text)
    if _COMMON.search(text):
        return "common"
    if _SIDE.search(text) or (label.polarization and not has_hands):
        return "sides"
    return "plain" if deviations(text) in (None, 1) else "wider"


def _pair(
    table: Table, labels: list[Label], values: list[int], errors: list[int], most: int
) -> dict[int, tuple[int, ...]]:
    pairs: dict[int, tuple[int, ...]] = dict.fromkeys(values, ())
    alone = bool(errors) and errors[-1] - errors[0] < most
    for error in errors:
        for value in _owners(labels, values, error, alone=alone):
            pairs[value] += (error,)
            if len(pairs[value]) > most:
                raise table.rivals(pairs[value], "the error")
            if labels[error].words & {"δe", "δ", "delta", "deltae"}:  # or it may be a spacing
                message = f"{table.name(error)} was read as the error."
                table.note("assumed-columns", message)
    return pairs


def _owners(labels: Sequence[Label], values: list[int], error: int, *, alone: bool) -> list[int]:
    """Return the columns of energies that a column of errors belongs to."""
    own = labels[error]
    left = error - 1
    while left >= 0 and labels[left].role in ("error", "unit"):
        left -= 1
    if own.state or own.polarization or own.field is not None or own.kind:
        named = [
            index
            for index in values
            if own.state in (None, labels[index].state)
            and own.polarization in (0, labels[index].polarization)
            and own.field in (None, labels[index].field)
            and own.kind in (None, labels[index].kind)
        ]
        if not named and not own.state and not own.kind and len(values) == 1:
            return values
        return [error - 1] if error - 1 in named and own.state is None else named
    if alone and (len(values) == 1 or not values[0] < error < values[-1]):
        return values
    if left in values:
        return [left]
    # After a width or an amplitude, an error belongs to that.
    return (
        values if len(values) == 1 and labels[left].role in ROW_ROLES and left > values[0] else []
    )


def error_cells(table: Table, row: SheetLine, columns: Sequence[int]) -> list[Number]:
    """Return the numbers in columns of errors. One cell may hold both ends of an interval."""
    numbers = []
    for column in columns:
        is_interval = deviations(table.labels[column].text) not in (None, 1)
        ends = _TWO_ENDS.fullmatch(row.cell(column)) if is_interval else None
        for cell in ends.groups() if ends else [row.cell(column)]:
            if not is_missing(cell):
                part = fold(cell).removeprefix("±") if fold(cell).startswith("±") else cell
                number = table.number(row, column, part)
                unit = number.unit or table.labels[column].unit
                numbers.append(Number(number.value, unit=unit))
    return numbers


def read_error(
    table: Table, row: SheetLine, number: Number, value: int, columns: Sequence[int]
) -> tuple[float | None, str]:
    """Return the error and its unit, from beside the number in `value` or from `columns`."""
    error, unit, heading = number.error, number.error_unit or SAME_UNIT, value
    if sides := error_cells(table, row, columns):
        if error is not None:
            raise table.sheet.error(
                "the error is given both beside the energy and in a column. Keep one.", at=row.place
            )
        error, unit, heading = sides[0].value, sides[0].unit, columns[0]
    factor = deviations(table.labels[heading].text) or 1
    if len(sides) > 1:
        low, high = sorted(side.value for side in sides[:2])
        # Errors of 1 and 2 meV also lie on either side of 1.72 eV.
        own = number.unit or table.labels[value].unit or unit
        tight = factor != 1 or high - low < _TIGHT * number.value
        are_ends = number.value / 2 < low <= number.value <= high
        are_ends = are_ends and tight and unit in ("", own)
        error = (high - low) / 2 if are_ends else (abs(low) + abs(high)) / 2
        unit = unit or SAME_UNIT * are_ends
        table.note("converted-errors", TWO_SIDES)
    if error is None:
        return None, unit
    if error <= 0:
        raise table.sheet.error(
            f"the error is {error:g}, but must be above zero. "
            "Give the uncertainty of the value, or leave it empty to assume 1 meV.",
            at=row.place,
        )
    if factor != 1:
        table.note(
            "converted-errors",
            f"the error in {table.name(heading)} was taken as the distance to either "
            f"side, and divided by {factor:.3g} to give one standard deviation.",
        )
    return error / factor, unit
