"""The surroundings of a fit: each stack with its fitted thicknesses, and all of them in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from excitonfit.common.messages import listing
from excitonfit.inference.model.parameter_layout import SeriesModel
from excitonfit.inference.storage.fit_record import Record
from excitonfit.physics.stack import VACUUM, Film, Medium, Stack
from excitonfit.reporting.content.plot_data import determined

_SIZED_STATES = np.array([1, 2, 3])


@dataclass(frozen=True)
class Device:
    """A stack as its figure shows it.

    `thicknesses` in nm and `labels` are by film. `radii` are the computed rms
    radii in nm by s state, and `files` names the data that were measured in this stack.
    """

    stack: Stack
    thicknesses: dict[Film, float]
    labels: dict[Film, str]
    radii: dict[int, float] = field(default_factory=dict)
    files: tuple[str, ...] = ()


def describe(stack: Stack) -> Device:
    """Return a stack with its thicknesses as they were stated."""
    stated = {film: film.thickness for film in stack.films if film.thickness}
    labels = {
        film: film.medium.name
        + (f", {film.thickness} nm".replace("free nm", "unknown") if film.thickness else "")
        for film in stack.films
    }
    return Device(stack, {film: one.centre for film, one in stated.items()}, labels)


def devices(record: Record) -> list[Device]:
    """Return the distinct stacks of a fit, each with the radii of the first series in it."""
    found: dict[tuple[object, ...], Device] = {}
    for series in record.problem.layout.series:
        if stack := series.model.stack:
            key = stack, *series.columns[3:]  # those of the thicknesses
            device = found.get(key) or _fitted(record, series, stack)
            names = (record.problem.files[file].name for file in series.files)
            found[key] = replace(device, files=(*device.files, *names))
    return list(found.values())


def _fitted(record: Record, series: SeriesModel, stack: Stack) -> Device:
    device, file = describe(stack), series.files[0]
    best = record.problem.values(record.point)
    values = np.array([q.value or best[k] for k, q in enumerate(record.parameters.values())])
    for film in (film for film in stack.films if film.uncertain):
        entry = determined(record, file, film.place)
        device.thicknesses[film] = float(values[record.problem.layout.column(film.place, file)])
        fitted = f"${entry.statistical_tex}$ nm" if entry else "undetermined"
        device.labels[film] = f"{film.medium.name}, {fitted}"
    if determined(record, file, "radius_1s"):
        states = series.at(values[None])
        bound = _SIZED_STATES[states.levels(_SIZED_STATES, 0 * _SIZED_STATES)[:, 0] < 0]
        device.radii.update(zip(bound.tolist(), states.radii(bound)[:, 0].tolist(), strict=True))
    return device


def stacks_by_file(stacks: Sequence[Stack | None], names: list[str]) -> Iterator[str]:
    """Yield each stack's text, with the files that lie in it unless all do."""
    files: dict[str, list[str]] = {}
    for stack, name in zip(stacks, names, strict=True):
        if stack:
            files.setdefault(stack.text, []).append(name)
    for text, own in files.items():
        yield text.replace("+-", "±") + f" (for {listing(own)})" * (len(own) < len(names))


def about_surroundings(stacks: Sequence[Stack | None], names: list[str]) -> Iterator[str]:
    """Say in the words of a methods section what was taken to surround the layer."""
    if endless := [name for stack, name in zip(stacks, names, strict=True) if not stack]:
        whose = f" in {listing(endless)}" * (len(endless) < len(names))
        yield f"The media above and below the layer{whose} were taken to be endless."
    if len(endless) == len(names):
        return
    media = dict.fromkeys(film.medium for one in stacks if one for film in one.films)
    yield (
        "The surroundings were, from top to bottom and with thicknesses in nm: "
        f"{'; '.join(stacks_by_file(stacks, names))}. There kappa in the screening κ + r₀q at "
        "wavenumber q was replaced by the mean permittivity that the films of the two sides "
        "present at that q, in continuum electrostatics."
    )
    if solid := [_medium(medium) for medium in media if medium != VACUUM]:
        yield f"The media were: {'; '.join(solid)}. Those that touch the layer scaled with kappa."
    yield (
        "The gap is that of the layer in its stack. The apparent gap, which compares with most "
        "published values, is the end of the series through the same 1s, 2s and 3s between "
        "endless media. The gap shift is the gap less that in an endless medium of the same kappa."
    )


def _medium(medium: Medium) -> str:
    if medium.kind == "conductor":
        return f"{medium.name} as an ideal conductor"
    if medium.length:
        return f"{medium.name} as a sheet with a screening length of {medium.length:g} nm"
    if medium.kind == "sheet":
        return f"{medium.name} as a neutral sheet, adding {medium.permittivity:g} to that mean"
    return f"{medium.name} with a permittivity of {medium.permittivity:g}"
