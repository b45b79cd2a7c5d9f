"""Conditions given as options: one value, a list, a range spread over the traces, or a file."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from excitonfit.common.array_types import Floats, Ints
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.binary.damaged_files import refusing_damage
from excitonfit.data.input_files import as_path, is_path, stem
from excitonfit.data.limits import MOST_CELLS
from excitonfit.data.sheet import Sheet, few, quoted
from excitonfit.data.spectra.cells.number_block import counts
from excitonfit.data.spectra.file_reader import open_list
from excitonfit.data.spectra.spectra import Spectra, described, written
from excitonfit.data.vocabulary.conditions import UNITS, condition_heading
from excitonfit.data.vocabulary.conditions_in_names_and_headers import parse_condition
from excitonfit.data.vocabulary.helicity import convention_notice, parse_helicity
from excitonfit.data.vocabulary.unit_table import HIGHEST_FIELD

_UNIT_AT_THE_END = re.compile(r"(?<=[\d ])°?[A-Za-z]+$")


@dataclass(frozen=True)
class ConditionOption:
    """The values of a condition, or the two ends of a range. A file may give them by name."""

    name: str
    values: Floats
    is_range: bool = False
    is_list: bool = False
    names: tuple[frozenset[str], ...] = ()
    notices: tuple[Notice, ...] = ()


def parse_option(name: str, option: Any) -> ConditionOption:
    """Read the option for the condition `name`."""
    if isinstance(option, str):
        is_range = ".." in option and name != "polarization"
        texts = option.strip().split("..") if is_range else re.split(r" ?[,;] ?", option.strip())
        unit = _UNIT_AT_THE_END.search(texts[-1])
        texts = [_in_unit(text, unit[0] if unit else "") for text in texts]
        numbers = all(parse_condition(name, text) is not None for text in texts)
        if numbers and (len(texts) == 2 or not is_range):
            return replace(_listed(name, texts), is_range=is_range, is_list=not is_range)
    if is_path(option):
        if not as_path(option).is_file():
            raise _unclear(name, option)
        return _from_file(name, option)
    items = np.ravel(np.array(option, dtype=object)).tolist()
    return replace(_listed(name, items), is_list=True)


def _in_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit and text[-1:].isdigit() else text


def _listed(name: str, items: list[Any]) -> ConditionOption:
    values = [parse_condition(name, str(item)) for item in items]
    if None in values or not values:
        raise _unclear(name, items[values.index(None)] if values else "[]")
    hands = (parse_helicity(str(item)) for item in items if name == "polarization")
    notices = convention_notice(f"--{name}", (hand.convention for hand in hands if hand))
    return ConditionOption(name, np.array(values, float), notices=tuple(notices))


def _unclear(name: str, option: object) -> InputError:
    forms = (
        "sigma+ or sigma-, a list such as sigma+,sigma-"
        if name == "polarization"
        else f"one value in {UNITS[name]}, a list such as 0,3,6, a range such as 0..9"
    )
    return InputError(f"--{name} {quoted(str(option))} is not clear. Give {forms}, or a file.")


def _from_file(name: str, path: Any) -> ConditionOption:
    """Read a row or a column of values, or the column of a log that is headed for the condition."""
    if as_path(path).suffix == ".npy":  # too short an array to pass for a spectrum
        with refusing_damage(Sheet(str(path)), "npy file"):
            values = np.load(as_path(path), mmap_mode="r", allow_pickle=False)
            return _listed(name, values.ravel()[:MOST_CELLS].tolist())
    opened = open_list(path)
    if isinstance(opened, tuple):
        return _listed(name, opened[1][0].values.ravel()[:MOST_CELLS].tolist())
    sheet = opened[0]
    rows = [list(line.cells) for line in sheet.lines if not line.comment]
    heads = {
        column: named.unit
        for line in sheet.lines
        for column, cell in enumerate(line.cells)
        if (named := condition_heading(cell)) and named.name == name
    }
    if len(rows) == 1 and sum(parse_condition(name, cell) is not None for cell in rows[0]) > 1:
        rows = [[cell] for cell in rows[0]]
    columns: dict[int, list[list[str]]] = {}
    for row in rows:
        for column, cell in enumerate(row):
            row[column] = _in_unit(cell, heads.get(column, ""))
            if parse_condition(name, row[column]) is not None:
                columns.setdefault(column, []).append(row)
    found = {column: _listed(name, [row[column] for row in own]) for column, own in columns.items()}
    plain = [at for at in found if len(found) == 1 or not counts(found[at].values)]
    usable = [at for at in found if at in heads] if heads else plain
    if len(usable) != 1:
        unit = f" in {UNITS[name]}" if name in UNITS else ""
        raise sheet.error(f"--{name} needs one column of values{unit}, or one headed '{name}'.")
    column = usable[0]
    names = tuple(frozenset(map(stem, row)) for row in columns[column])
    return replace(found[column], names=names)


def with_option(spectra: Spectra, given: ConditionOption) -> Spectra:
    """Give each trace its value, in place of what the files state."""
    name, values = given.name, _spread(spectra, given)
    stated = spectra.conditions.get(name)
    spectra = spectra.having(name, values, f"--{name}")
    spectra = replace(spectra, warnings=(*spectra.warnings, *given.notices))
    if stated is not None and (np.abs(stated - values) > 1e-6).any():
        return spectra.noting(
            "read-conditions", f"--{name} overrules the {described(name, stated)} that is stated."
        )
    if len(spectra.files) > 1 and np.ptp(values):
        pairs = (f"{a} {written(name, b)}" for a, b in zip(spectra.labels, values, strict=True))
        return spectra.noting("read-conditions", f"--{name} gives {few([*pairs], 5)}.")
    return spectra


def _spread(spectra: Spectra, given: ConditionOption) -> Floats:
    count, values = len(spectra.traces), given.values
    rows = {name: row for row, names in enumerate(given.names) for name in names}
    files = [label.partition(": ")[0] for label in spectra.labels]
    if len(spectra.files) > 1 and all(file in rows for file in files):
        return values[[rows[file] for file in files]]
    if not given.is_range and len(values) in (1, count):
        return np.resize(values, count)
    spread = np.empty(count)
    groups = _steps(spectra, given)
    for group in groups:
        if given.is_range and len(group) == len(groups[0]) > 1:
            spread[group] = np.round(np.linspace(values[0], values[1], len(group)), 12) + 0.0
        elif not given.is_range and len(group) == len(values):
            spread[group] = values
        elif given.name == "polarization" and not given.is_range and not len(group) % len(values):
            spread[group] = np.resize(values, len(group))  # they alternate
        else:
            has = "is a range" if given.is_range else f"has {len(values)} values"
            raise spectra.error(
                f"--{given.name} {has}, for {count} trace{'s' * (count > 1)}. Give one value, or "
                "one for each trace in the order of the files and their columns."
            )
    return spread


def _steps(spectra: Spectra, given: ConditionOption) -> list[Ints]:
    """Return the groups of traces over each of which a range or a list of values is spread."""
    others = [name for name in spectra.varying if name not in (given.name, "step")]
    repeats = [name for name in others if name in ("frame", "row")]
    # Where all traces differ already, the values go along with that, frame by frame if need be.
    for names in (others, [name for name in others if name not in repeats], repeats):
        if len(groups := spectra.groups(names)) < len(spectra.traces):
            return groups
    return spectra.groups([])


def check_fields(spectra: Spectra) -> None:
    """Refuse a field that no magnet reaches."""
    fields = np.nan_to_num(spectra.conditions.get("field", np.zeros(1)))
    worst = int(np.abs(fields).argmax())
    if abs(fields[worst]) > HIGHEST_FIELD:
        raise spectra.error(
            f"a field of {fields[worst]:g} T is beyond the limit of {HIGHEST_FIELD:g} T. If it is "
            "in gauss or mT, write that unit, or give the fields in tesla with --field."
        )
