"""The one place where each trace gets its conditions: from data, headers, names and options."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.data.names_option import may_be_split, offer_pattern, with_decimals
from excitonfit.data.sheet import few, quoted
from excitonfit.data.spectra.cells.number_block import counts
from excitonfit.data.spectra.condition_options import ConditionOption, with_option
from excitonfit.data.spectra.file_reader import Part
from excitonfit.data.spectra.spectra import Spectra, described
from excitonfit.data.vocabulary.conditions import changes_doping
from excitonfit.data.vocabulary.helicity import convention_notice
from excitonfit.data.vocabulary.numerals import words
from excitonfit.data.vocabulary.stated_conditions import StatedConditions, stated_in_each
from excitonfit.data.vocabulary.unit_table import HIGHEST_FIELD

FILE_NAME, FOLDER_NAME, PATTERN = "the file name", "the folder's name", "--names"

_OPTIONS = ("field", "polarization", "temperature", "gate")
# A magnet's reading differs from its setting, and a name rounds it, by up to this many tesla.
_SAME_FIELD = 0.06
_SCAN_WORDS = words("temp temperature power map mapping line linescan time angle")

_UNCLEAR = "{texts} may state the {name}, but was not clear enough to be used."
_HYPHEN = "the hyphen in {texts} may or may not be a minus sign; {read} was read."
_NO_UNIT = "the number in {texts} has no unit, and may be something else; {read} was read."


class _StatedValues(NamedTuple):
    """One condition of each trace, as one place states it."""

    where: str
    values: Floats
    conventions: set[str]
    in_data: bool = False

    @property
    def varies(self) -> bool:
        return len(np.unique(self.values[np.isfinite(self.values)])) > 1


def resolved(
    spectra: Spectra,
    parts: Sequence[Part],
    given: Sequence[ConditionOption],
    names: Sequence[str] = (),
) -> Spectra:
    """Settle the conditions of the joined `parts`, and warn of what is in doubt.

    An option goes first, then ``--names``, then a place where the condition varies, and then the
    data, the header and the names. `names` has the file name of each part, if it was guessed from.
    """
    places = dict.fromkeys(where for part in parts for where in part.mentions)
    stated = {where: stated_in_each([p.mentions.get(where, ()) for p in parts]) for where in places}
    settled = {one.name for one in given}
    spectra = _with_stated(spectra, parts, stated, settled, names)
    settled |= {name for one in stated.get(PATTERN, ()) for name in one.values}
    spectra = _with_doubts(spectra, parts, stated, settled, names)
    for one in given:
        spectra = with_option(spectra, one)
    return _on_a_grid(_with_numbers_explained(spectra))


def _with_stated(
    spectra: Spectra,
    parts: Sequence[Part],
    stated: Mapping[str, list[StatedConditions]],
    given: set[str],
    names: Sequence[str],
) -> Spectra:
    sizes = [len(part.spectra.traces) for part in parts]
    found = dict.fromkeys(name for each in stated.values() for one in each for name in one.values)
    read: dict[str, list[str]] = {}
    conventions: set[str] = set()
    for name in found:
        # One value in a name cannot stand for the steps within a file, whatever the pattern says.
        stepped = any(len(np.unique(p.spectra.conditions.get(name, ()))) > 1 for p in parts)
        best, *others = sorted(
            _statements(spectra, name, stated, sizes),
            key=lambda one: (stepped > one.in_data, one.where != PATTERN, not one.varies),
        )
        values, origins = best.values, [best.where]
        for other in others:
            if name not in given:
                spectra = _compared(spectra, name, best, other, names)
            origins += [other.where] * bool((np.isnan(values) > np.isnan(other.values)).any())
            values = np.where(np.isnan(values), other.values, values)
        spectra = spectra.having(name, values, " or ".join(origins))
        telling = best.varies or name not in ("x", "y", "frame")
        if telling and not best.in_data and name not in given:
            read.setdefault(best.where, []).append(described(name, values))
            conventions |= best.conventions if name == "polarization" else set()
    for where, texts in read.items():
        plural = "s" * (where == FILE_NAME and len(spectra.files) > 1)
        spectra = spectra.noting(
            "read-conditions", f"read from {where}{plural}: {'; '.join(texts)}."
        )
    assumed = convention_notice(spectra.source, conventions)
    return replace(spectra, warnings=(*spectra.warnings, *assumed))


def _statements(
    spectra: Spectra, name: str, stated: Mapping[str, list[StatedConditions]], sizes: list[int]
) -> Iterator[_StatedValues]:
    if name in spectra.conditions:
        yield _StatedValues(
            spectra.origins.get(name, "the data"), spectra.conditions[name], set(), True
        )
    for where, each in stated.items():
        if any(name in one.values for one in each):
            values = np.repeat([one.values.get(name, np.nan) for one in each], sizes)
            yield _StatedValues(where, values.astype(float), {one.convention for one in each})


def _compared(
    spectra: Spectra, name: str, best: _StatedValues, other: _StatedValues, names: Sequence[str]
) -> Spectra:
    """Warn if two places disagree about a field or a helicity, or any with the pattern."""
    apart = np.abs(best.values - other.values) > _SAME_FIELD + 0.01 * np.abs(best.values)
    if not apart.any():
        return spectra
    said = (
        f"{described(name, best.values[apart])} was read from {best.where}, and not "
        f"{described(name, other.values[apart])} from {other.where}."
    )
    if PATTERN in (best.where, other.where):
        return spectra.noting("read-conditions", said)
    # One value beside a sweep, such as its highest field in the folder's name, contradicts nothing.
    if name not in ("field", "polarization") or best.varies > other.varies:
        return spectra
    offer = f" {offer_pattern(names)}" if names and FILE_NAME in (best.where, other.where) else ""
    return spectra.noting("ignored-field", f"{said} Settle it with --{name}.{offer}")


def _with_doubts(
    spectra: Spectra,
    parts: Sequence[Part],
    stated: Mapping[str, list[StatedConditions]],
    settled: set[str],
    names: Sequence[str],
) -> Spectra:
    """Warn of each condition that may be stated and was not used, or was used on a guess."""
    known = settled | spectra.conditions.keys()
    for name, reason in {k: v for part in parts for k, v in part.unusable.items()}.items():
        if name not in known:
            spectra = spectra.noting(_code("ignored", name), f"{reason}{_option(name)}")
    # A helicity matters only in a field.
    known |= set() if "field" in known else {"polarization"}
    for where, each in stated.items():
        used = {name for name, origin in spectra.origins.items() if where in origin} - settled
        # For each kind of doubt about a condition: its texts, and the first part that has each.
        doubts: dict[tuple[str, str, str], dict[str, int]] = defaultdict(dict)
        for row, one in enumerate(each):
            for mention in (mention for mention in one.unclear if mention.name not in known):
                doubts["ignored", mention.name, _UNCLEAR].setdefault(mention.text, row)
            for mention in (mention for mention in one.guessed if mention.name in used):
                doubt = _HYPHEN if mention.readings else _NO_UNIT
                doubts["assumed", mention.name, doubt].setdefault(mention.text, row)
        for (kind, name, doubt), texts in doubts.items():
            read = described(name, spectra.conditions[name]) if kind == "assumed" else ""
            message = doubt.format(texts=few([*map(quoted, texts)]), name=name, read=read)
            message += _option(name)
            if names and where == FILE_NAME:
                message += f" {offer_pattern([names[min(texts.values())], *names])}"
            spectra = spectra.noting(_code(kind, name), message)
    return _with_split_numbers(spectra, settled, names)


def _with_split_numbers(spectra: Spectra, settled: set[str], names: Sequence[str]) -> Spectra:
    """Warn of a name such as ``4_5T`` or ``4d5T``, which was read as 4.5 T or may mean that."""
    guessed = {name for name, where in spectra.origins.items() if FILE_NAME in where} - settled
    split = [name for name, read in zip(names, with_decimals(names), strict=True) if name != read]
    doubtful = split or list(filter(may_be_split, names))
    if not doubtful or not guessed & {"field", "gate", "temperature"}:
        return spectra
    return spectra.noting(
        _code("assumed", "field" if "field" in guessed else ""),
        f"the mark between the digits of {quoted(doubtful[0])} was {'' if split else 'not '}"
        f"read as a decimal point. {offer_pattern([doubtful[0], *names])}",
    )


def _code(kind: str, name: str) -> str:
    return f"{kind}-field" if name in ("field", "polarization") else f"{kind}-condition"


def _option(name: str) -> str:
    what = "field across the layer" if name == "field" else name
    return f" Give the {what} with --{name}." if name in _OPTIONS else ""


def _with_numbers_explained(spectra: Spectra) -> Spectra:
    """Fill in the polarization, and take bare numbers over the traces for fields if they may be."""
    conditions, origins = dict(spectra.conditions), dict(spectra.origins)
    if "polarization" in conditions:
        conditions["polarization"] = np.nan_to_num(conditions["polarization"])
    if "step_" in conditions and not conditions.keys() & {"x", "y"}:  # two numbers are a position
        conditions["x"], conditions["y"] = conditions.pop("step"), conditions.pop("step_")
        origins["x"] = origins["y"] = origins.get("step", "the data")
    spectra = replace(spectra, conditions=conditions, origins=origins)
    if "step" not in conditions:
        return spectra
    steps, rest = conditions["step"], spectra.without("step")
    explained = len(rest.groups(rest.varying)) == len(steps)
    if explained or "step" not in spectra.varying:
        return rest
    distinct = np.unique(steps)
    turns = np.count_nonzero(np.diff(np.sign(np.diff(steps)[np.diff(steps) != 0])))
    in_order = turns <= max(len(steps) - 2, 0) // 4 or len(distinct) < len(steps)
    named_otherwise = changes_doping(spectra.name) or words(spectra.name) & _SCAN_WORDS
    if "field" in conditions or counts(distinct) or named_otherwise or not in_order:
        return spectra
    if not np.abs(steps).max() <= HIGHEST_FIELD / 2:  # only a few pulsed magnets go higher
        return spectra
    return rest.having("field", steps, f"bare numbers in {origins.get('step', 'the data')}").noting(
        "assumed-field",
        f"the traces are numbered without a name or a unit, and were taken to be at the "
        f"{described('field', steps)}. If the numbers are something else, give --gate or "
        "--temperature; --field confirms or corrects them.",
    )


def _on_a_grid(spectra: Spectra) -> Spectra:
    """Take the jitter of the stage out of a map's positions, if each still is one of its own."""
    if not {"x", "y"} <= set(spectra.varying):
        return spectra
    read = np.array([spectra.conditions[name] for name in "xy"])
    levelled = np.array([_levels(values) for values in read])
    moved = np.abs(levelled - read).max()
    nodes = np.prod([len(np.unique(values)) for values in levelled])
    if not moved > 0 or nodes > 2 * read.shape[1]:
        return spectra
    on_grid = replace(
        spectra, conditions={**spectra.conditions, "x": levelled[0], "y": levelled[1]}
    )
    if len(on_grid.groups(spectra.varying)) < len(spectra.groups(spectra.varying)):
        return spectra
    return on_grid.noting(
        "read-conditions",
        f"the positions lie within {moved:.2g} µm of a grid, and were moved onto it.",
    )


def _levels(positions: Floats) -> Floats:
    """Replace each position by the median of its row of the map, if the rows stand well apart."""
    order = np.argsort(positions)
    gaps = np.diff(positions[order])
    levels = np.empty_like(positions)
    for row in np.split(order, np.flatnonzero(gaps > gaps.max() / 3) + 1):
        if not np.ptp(positions[row]) < gaps.max():
            return positions
        levels[row] = np.median(positions[row])
    return levels
