"""Parts as one set of spectra, with the conditions that are stated around them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.data.helicity import convention_notice
from excitonfit.data.sheet import few, quoted
from excitonfit.data.spectra.parts import Part
from excitonfit.data.spectra.spectra import Spectra, described
from excitonfit.data.stated import Stated, stated_in_each

# The union of grids that all differ grows as the square of their number.
_MOST_UNION_VALUES = 30_000_000
# A magnet's reading differs from its setting, and a name rounds it, by up to this many tesla.
_SAME_FIELD = 0.06


def join(parts: Sequence[Spectra], name: str, source: str) -> Spectra:
    """Put the traces of all parts on one axis, each with only the points that it has."""
    first = parts[0]
    whole = replace(first, name=name, source=source)
    if len(parts) == 1:
        return whole
    if other := next(
        (p for p in parts if (p.wavelength is None) != (first.wavelength is None)), None
    ):
        raise whole.error(
            f"{first.source} has an axis in {first.axis_unit} and {other.source} one in "
            f"{other.axis_unit}, so their signals may not compare. Export them in the same way."
        )
    sizes = [len(part.traces) for part in parts]
    conditions = {
        key: np.concatenate([p.conditions.get(key, np.full(len(p.traces), np.nan)) for p in parts])
        for key in dict.fromkeys(key for part in parts for key in part.conditions)
    }
    labels = [label for part in parts for label in part.labels or [""] * len(part.traces)]
    header = {key: value for key, value in first.header.items() if _agreed(parts, key, value)}
    whole = replace(whole, conditions=conditions, labels=tuple(labels), header=header)
    if all(np.array_equal(part.energy, first.energy) for part in parts):
        return replace(whole, traces=np.concatenate([part.traces for part in parts]))
    energy, origins = np.unique(np.concatenate([part.energy for part in parts]), return_index=True)
    if len(energy) * sum(sizes) > max(_MOST_UNION_VALUES, 4 * sum(p.traces.size for p in parts)):
        traces = [on_grid(first.energy, p.energy, trace) for p in parts for trace in p.traces]
        return replace(whole, traces=np.array(traces)).noting(
            "resampled",
            "the spectra have too many different axes to keep, and were interpolated onto the "
            "first. That smooths their noise. To avoid it, read fewer at a time.",
        )
    table = np.full((sum(sizes), len(energy)), np.nan)
    for part, end in zip(parts, np.cumsum(sizes), strict=True):
        table[end - len(part.traces) : end, np.searchsorted(energy, part.energy)] = part.traces
    waves = [part.wavelength for part in parts if part.wavelength is not None]
    wavelength = np.concatenate(waves)[origins] if waves else None
    return replace(whole, energy=energy, traces=table, wavelength=wavelength)


def _agreed(parts: Sequence[Spectra], key: str, value: str) -> bool:
    return all(part.header.get(key, value) == value for part in parts)


def on_grid(grid: Floats, energy: Floats, trace: Floats) -> Floats:
    """Interpolate a trace that may have gaps. More than a step beyond its ends it is NaN."""
    known = np.isfinite(trace)
    if known.sum() < 2:
        return np.full(len(grid), np.nan)
    energy, trace = energy[known], trace[known]
    inside = (grid >= 2 * energy[0] - energy[1]) & (grid <= 2 * energy[-1] - energy[-2])
    return np.where(inside, np.interp(grid, energy, trace), np.nan)


class _Layer(NamedTuple):
    """One condition of each trace, as one place states it."""

    where: str
    values: Floats
    conventions: set[str]

    @property
    def varies(self) -> bool:
        return len(np.unique(self.values[np.isfinite(self.values)])) > 1


def with_stated(spectra: Spectra, parts: Sequence[Part], given: Sequence[str]) -> Spectra:
    """Add what headers and names state. A place where a condition varies goes before the others.

    Nothing is said about the conditions that are `given` as options.
    """
    places = dict.fromkeys(where for part in parts for where in part.mentions)
    stated = {where: stated_in_each([p.mentions.get(where, ()) for p in parts]) for where in places}
    sizes = [len(part.spectra.traces) for part in parts]
    names = dict.fromkeys(name for each in stated.values() for one in each for name in one.values)
    read: dict[str, list[str]] = {}
    conventions: set[str] = set()
    for name in names:
        layers = sorted(_layers(spectra, name, stated, sizes), key=lambda layer: not layer.varies)
        best, values = layers[0], layers[0].values
        for layer in layers[1:]:
            if name not in given:
                spectra = _compared(spectra, name, best, layer)
            values = np.where(np.isnan(values), layer.values, values)
        spectra = spectra.having(name, values)
        if best.where and name not in given and (best.varies or name not in ("x", "y", "frame")):
            read.setdefault(best.where, []).append(described(name, values))
            conventions |= best.conventions if name == "polarization" else set()
    for where, texts in read.items():
        spectra = spectra.noting("read-conditions", f"read from {where}: {'; '.join(texts)}.")
    assumed = convention_notice(spectra.source, conventions)
    spectra = replace(spectra, warnings=(*spectra.warnings, *assumed))
    unclear = [text for each in stated.values() for one in each for text in one.unclear]
    return _with_unclear(spectra, unclear, {*given, *spectra.conditions})


def _layers(
    spectra: Spectra, name: str, stated: dict[str, list[Stated]], sizes: list[int]
) -> Iterator[_Layer]:
    if name in spectra.conditions:
        yield _Layer("", spectra.conditions[name], set())
    for where, each in stated.items():
        if any(name in one.values for one in each):
            values = np.repeat([one.values.get(name, np.nan) for one in each], sizes)
            yield _Layer(where, values.astype(float), {one.convention for one in each})


def _compared(spectra: Spectra, name: str, best: _Layer, other: _Layer) -> Spectra:
    """Warn if two places disagree about a field or a helicity."""
    apart = np.abs(best.values - other.values) > _SAME_FIELD + 0.01 * np.abs(best.values)
    # One value beside a sweep, such as its highest field in the folder's name, contradicts nothing.
    if name not in ("field", "polarization") or not apart.any() or best.varies > other.varies:
        return spectra
    return spectra.noting(
        "ignored-field",
        f"{described(name, best.values[apart])} was read from {best.where or 'the data'}, and not "
        f"{described(name, other.values[apart])} from {other.where}. Settle it with --{name}.",
    )


def _with_unclear(spectra: Spectra, texts: list[str], known: set[str]) -> Spectra:
    for name in ("field", "polarization"):
        is_field = name == "field"
        own = [text for text in dict.fromkeys(texts) if any(map(str.isdigit, text)) == is_field]
        if own and name not in known and (is_field or "field" in known):
            spectra = spectra.noting(
                "ignored-field",
                f"{few([*map(quoted, own)])} may state the {name}, but was not clear enough to be "
                f"used. Give it with --{name}"
                + ", or pass --field 0." * is_field
                + "." * (not is_field),
            )
    return spectra
