"""The conditions of each trace of a signal, from the arrays and attributes around it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.data.binary.containers.contents import Contents, Stored, repeated_line
from excitonfit.data.conditions import CONDITIONS, condition_heading, mentions
from excitonfit.data.helicity import convention_notice, parse_helicity
from excitonfit.data.labels import FIELD_WORDS, POLARIZATION_WORDS, parse_label
from excitonfit.data.sheet import quoted
from excitonfit.data.stated import stated_in, stated_in_header

_CAMERA = re.compile("ccd|detector|camera|sensor", re.IGNORECASE)
_FILLER = re.compile(
    r"_?(?:[Ss]weep|[Ss]can|[Aa]pplied|[Vv]als|[Aa]rr(?:ay)?|[Vv]ec(?:tor)?|[Aa]xis|[Ss]teps)(?![a-z])"
)
_HINTS = {"field": FIELD_WORDS - {"h"}, "polarization": POLARIZATION_WORDS}


def condition_of(contents: Contents, array: Stored) -> tuple[str, float] | None:
    """Return the condition that an array is named for, and the factor of its unit."""
    # In a script t is a time and h, p and v are anything. A camera has a temperature too.
    if array.name in ("t", "h", "p", "v") or _CAMERA.search(array.path):
        return None
    name = _FILLER.sub("", array.name)
    if not condition_heading(name):
        name = name.removesuffix("s")
    unit, found = contents.unit(array), condition_heading(name)
    if not unit or not found or found[0] in ("polarization", "frame"):
        return found
    return condition_heading(f"{name} ({unit})") or condition_heading(f"{found[0]} ({unit})")


class Steps:
    """Lines conditions up with the dimensions of a signal, but for its spectral one."""

    def __init__(
        self, contents: Contents, signal: Stored, shape: tuple[int, ...], dims: Sequence[str]
    ) -> None:
        self._contents, self._signal, self._shape, self._dims = contents, signal, shape, dims
        self._taken: set[int] = set()
        self.used: set[Stored] = set()

    def conditions(self, around: Sequence[Stored], header: Mapping[str, str]) -> dict[str, Floats]:
        """Return a value for each trace. A list wins over a single value, and that over text."""
        found: dict[str, Floats] = {}
        named = {a: own for a in around if (own := condition_of(self._contents, a))}
        for array in sorted(named, key=lambda a: (not a.shape, CONDITIONS.index(named[a][0]))):
            name, factor = named[array]
            if name in found or (array.kind == "U" and not array.shape):  # that is in the header
                continue
            values = self._numbers(array, name, factor)
            if values is not None and (spread := self._spread(array, values)) is not None:
                found[name] = spread
                self.used.add(array)
        for text in (stated_in(" ".join(self._signal.place)), stated_in_header(header)):
            self._note_convention(text.convention)
            found = {name: np.array(value) for name, value in text.values.items()} | found
        for name in sorted(_HINTS.keys() - found.keys()):
            self._note_unused(name, [a for a in around if a.shape or a.kind != "U"], named)
        found |= self._numbered(found, [array for array in around if array not in named])
        return {name: np.broadcast_to(v, self._shape).ravel() * 1.0 for name, v in found.items()}

    def _note_unused(
        self, name: str, arrays: Sequence[Stored], named: Mapping[Stored, tuple[str, float]]
    ) -> None:
        for array in arrays:
            if named.get(array, ("",))[0] == name or parse_label(array.name).words & _HINTS[name]:
                self._contents.sheet.note(
                    "ignored-field",
                    [""],
                    f"{quoted(array.path)} was not understood as one {name} for each trace of "
                    f"{quoted(self._signal.path)}. If it is that, give it with --{name}.",
                )

    def _numbers(self, array: Stored, name: str, factor: float) -> Floats | None:
        if array.is_numeric:
            values = np.round(array.values.astype(float) * factor, 12)
            return None if name == "polarization" and set(values.flat) - {-1, 0, 1} else values
        if array.kind != "U":
            return None
        if name == "polarization":
            hands = [hand for text in array.values.flat if (hand := parse_helicity(text))]
            for hand in set(hands):
                self._note_convention(hand.convention)
            numbers = [float(hand.sign) for hand in hands]
        else:
            said = (mentions(f"{name}: {text}") for text in array.values.flat)
            numbers = [one[0].value for one in said if one and one[0].name == name]
        return np.reshape(numbers, array.shape) if len(numbers) == array.values.size else None

    def _spread(self, array: Stored, values: Floats) -> Floats | None:
        shape = self._shape
        if len(shape) > 1 and shape in (array.shape, array.shape[::-1]):
            self._taken.update(range(len(shape)))
            return values if shape == array.shape else values.T
        if len(array.shape) == 2 and (line := repeated_line(values)) and line[0].shape == shape:
            self._taken.add(0)
            return line[0]
        places = array.places(shape, self._dims)
        if not places:
            return np.array(values.flat[0]) if (values == values.flat[0]).all() else None
        free = [dim for dim in places if dim not in self._taken] or places
        if len(free) > 1:
            self._contents.assume(self._signal, f"{quoted(array.path)} runs along the first")
        self._taken.add(free[0])
        return values.reshape([-1 if dim == free[0] else 1 for dim in range(len(shape))])

    def _numbered(
        self, found: Mapping[str, Floats], unknown: Sequence[Stored]
    ) -> dict[str, Floats]:
        """Number the dimensions that no list explains. Two of them are a map."""
        shape = self._shape
        free = [dim for dim, size in enumerate(shape) if size > 1 and dim not in self._taken]
        numbers: Any = np.indices(shape, sparse=True)
        names = [(condition_heading(self._dims[dim]) or ("",))[0] for dim in free]
        if len(free) == 2 and not any(names):
            names = ["y", "x"]
        if set(names) <= {"x", "y", "frame"} - set(found):
            return {n: numbers[d] + float(n == "frame") for n, d in zip(names, free, strict=True)}
        lists = [a for a in unknown if a.is_numeric and a.places(shape, self._dims) == free[:1]]
        lists = [array for array in lists if len(np.unique(array.values)) == array.values.size]
        if len(free) == len(lists) == 1:  # a condition that has no meaning here, such as an angle
            self.used.add(lists[0])
            is_dimension = lists[0].name == self._dims[free[0]] and lists[0].name.isidentifier()
            values = lists[0].values.astype(float).reshape(numbers[free[0]].shape)
            return {lists[0].name if is_dimension else "step": values}
        if len(shape) == 1:
            return {}
        steps: Any = np.ravel_multi_index(
            [numbers[dim] for dim in free], [shape[dim] for dim in free]
        )
        return {"step": steps + 1.0}

    def _note_convention(self, convention: str) -> None:
        sheet = self._contents.sheet
        notices = convention_notice(sheet.source, [convention])
        sheet.notices += [notice for notice in notices if notice not in sheet.notices]
