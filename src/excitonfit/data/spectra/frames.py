"""Traces that repeat one measurement: frames are averaged, and the rows of a camera summed."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from excitonfit.common.array_types import Bools, Floats, Ints
from excitonfit.data.spectra.spectra import Spectra, equal_rows

# In noise levels. Noise passes it once in some million points, even where it is a fifth too low.
_SMALLEST_RAY = 6.0
_WIDEST_RAY = 12  # points
# A line that flickers between frames changes by a share of its height; a ray adds far more.
_FLICKER = 0.5
# Beyond their noise, repeats differ by less than this share of their lines. So does a line that
# moves by a seventieth of its width.
_ALIKE = 0.02
_FEWEST_CAMERA_ROWS = 8
_MOST_COMPARED = 256


def average_frames(spectra: Spectra) -> Spectra:
    """Average the frames of each step, without the cosmic rays that their disagreement shows."""
    if "frame" not in spectra.varying:
        return spectra.without("frame")
    groups = _repeats(spectra, "frame")
    if len(groups) == len(spectra.traces):
        return spectra.without("frame")
    means, rays, unlike = [], 0, 0
    for group in groups:
        frames = spectra.traces[group]
        hit = _cosmic_rays(frames)
        frames = np.where(hit, _expected(frames), frames)
        means.append(
            frames.mean(axis=0) if _share_a_grid(frames) else _mean(spectra.energy, frames)
        )
        rays += int((np.diff(hit.astype(int), prepend=0) == 1).sum())
        unlike += _difference(_comparable(frames))[0] > 5 * _ALIKE
    averaged = _merged(spectra, groups, np.array(means), "frame")
    removed = f", without {rays} cosmic ray{'s' * (rays > 1)}" * bool(rays)
    each = " at each step" * (len(groups) > 1)
    most = max(map(len, groups))
    averaged = averaged.noting("averaged-frames", f"{most} frames were averaged{each}{removed}.")
    if unlike:
        return averaged.noting(
            "frames-differ",
            "the frames differ by more than their noise and brightness, so their average may blur "
            "the lines. If they are steps of a sweep, give --field; to follow the lines from "
            "frame to frame, use 'excitonfit scan'; to take one, pass --column 'frame 1'.",
        )
    return averaged


def sum_rows(spectra: Spectra) -> Spectra:
    """Sum the rows of a camera: those called so, or many that show one and the same spectrum."""
    if "row" not in spectra.conditions and _is_image(spectra):
        spectra = spectra.without("step").having(
            "row", np.arange(len(spectra.traces), dtype=float) + 1
        )
    groups = _repeats(spectra, "row") if "row" in spectra.varying else []
    if len(groups) in (0, len(spectra.traces)):
        return spectra.without("row")
    sums = np.array([spectra.traces[group].sum(axis=0) for group in groups])
    return _merged(spectra, groups, sums, "row").noting(
        "summed-rows",
        f"{len(groups[0])} traces were taken as the rows of a camera, and summed. If they are "
        "steps, give their --field, --gate or --temperature; to take one, pass --column 'trace 1'.",
    )


def as_frames(spectra: Spectra) -> Spectra:
    """Number as frames the traces that nothing tells apart, if they agree as repeats do."""
    if _is_unexplained(spectra):
        groups = [np.arange(len(spectra.traces))]
    else:
        groups = _numbered_repeats(spectra)
    if not groups or not all(_agree(spectra.traces[group]) for group in groups if len(group) > 1):
        return spectra
    frames = np.empty(len(spectra.traces))
    for group in groups:
        frames[group] = np.arange(len(group)) + 1
    numbered = spectra.without("step").having("frame", frames)
    return numbered.noting(
        "assumed-frames",
        "nothing tells the traces apart and they agree within their noise, so they were taken as "
        "repeats. If they are steps, give --field; to take one, pass --column.",
    )


def _numbered_repeats(spectra: Spectra) -> list[Ints]:
    """Group the traces by step, if those of a step differ only in a number, as 4T_1 and 4T_2 do."""
    if not spectra.labels or not spectra.varying or "step" in spectra.varying:
        return []
    groups = spectra.groups(spectra.varying)
    names = [{spectra.labels[row] for row in group} for group in groups]
    alike = all(len({re.sub(r"\d+", "0", name) for name in own}) == 1 for own in names)
    return groups if alike and len(groups) < sum(map(len, names)) == len(spectra.traces) else []


def _agree(traces: Floats) -> bool:
    """Tell whether traces have the same shape and about the same brightness, as repeats do."""
    traces = _comparable(traces)
    share, in_noise = _difference(traces)
    # Two traces may be a sample and its reference, which differ in one faint line.
    if share > _ALIKE or in_noise > (len(traces) > 2):
        return False
    sizes = traces.std(axis=1)
    return not (sizes.max() > 2 * sizes.min() or np.ptp(traces.mean(axis=1)) > sizes.max())


def _is_unexplained(spectra: Spectra) -> bool:
    words = {re.sub(r"[\d.]+", "", label) for label in spectra.labels}
    return len(spectra.traces) > 1 and len(words) < 2 and set(spectra.varying) <= {"step"}


def _is_image(spectra: Spectra) -> bool:
    """Tell whether many unnamed traces are the rows of a camera, which show one spectrum."""
    if len(spectra.traces) < _FEWEST_CAMERA_ROWS or len(spectra.files) > 1:
        return False
    steps = spectra.conditions.get("step")
    if not _is_unexplained(spectra) or (steps is not None and (np.diff(steps) != 1).any()):
        return False
    if any(map(str.isalpha, "".join(spectra.labels[:1]).removeprefix("column"))):
        return False
    traces = _comparable(spectra.traces)
    share, in_noise = _difference(traces)
    if share > _ALIKE:
        return False
    sizes = traces.std(axis=1)
    is_stripe = 2 * max(sizes[0], sizes[-1]) < sizes.max()
    return is_stripe or (steps is not None and in_noise <= 1)


def _repeats(spectra: Spectra, name: str) -> list[Ints]:
    """Group the traces that differ only in `name`. A number that comes again starts a new group."""
    stepped = [spectra.conditions[other] for other in spectra.varying if other != name]
    keys = np.nan_to_num(np.column_stack([*stepped, spectra.conditions[name]]), nan=np.inf)
    seen: Counter[tuple[float, ...]] = Counter()
    for row, key in enumerate(map(tuple, keys.tolist())):
        keys[row, -1] = seen[key]
        seen[key] += 1
    return equal_rows(keys)


def _merged(spectra: Spectra, groups: list[Ints], traces: Floats, name: str) -> Spectra:
    firsts = spectra.take([group[0] for group in groups]).without(name)
    return replace(firsts, traces=traces, labels=firsts.labels if len(groups) > 1 else ())


def _share_a_grid(frames: Floats) -> bool:
    return bool((np.isnan(frames) == np.isnan(frames[0])).all())


def _mean(energy: Floats, frames: Floats) -> Floats:
    """Average frames whose grids differ on the grid of the first, as far as each one reaches."""
    known = np.isfinite(frames)
    moved = [
        np.interp(energy, energy[own], frame[own], left=np.nan, right=np.nan)
        for frame, own in zip(frames, known, strict=True)
        if own.any()
    ]
    return np.where(known[known.any(axis=1)][0], np.mean(moved, axis=0), np.nan)


def _expected(frames: Floats) -> Floats:
    """Return each frame without cosmic rays: the median frame, scaled and shifted to match it."""
    known = np.isfinite(frames).all(axis=0)
    if known.sum() < 2:
        return frames
    ordered = np.sort(frames, axis=0)
    typical = ordered[(len(frames) - 1) // 2]  # of two frames the lower, since rays only add
    shape = typical[known] - typical[known].mean()
    gains = frames[:, known] @ shape / max(shape @ shape, 1e-300)
    levels = np.median(frames[:, known] - np.outer(gains, typical[known]), axis=1)
    return np.outer(gains, typical) + levels[:, None]


def _cosmic_rays(frames: Floats) -> Bools:
    from scipy.ndimage import binary_opening, median_filter

    known = np.isfinite(frames).all(axis=0)
    hit = np.zeros(frames.shape, dtype=bool)
    if len(frames) < 2 or known.sum() < _FEWEST_CAMERA_ROWS:
        return hit
    frames = frames[:, known]
    expected = _expected(frames)
    # Shot noise grows with the signal, so points are compared with others of like brightness.
    order = np.argsort(expected.mean(axis=0))
    spread = np.abs(np.diff(frames - expected, axis=0)).mean(axis=0) * np.sqrt(np.pi) / 2
    noise = np.empty_like(spread)
    noise[order] = median_filter(spread[order], 51, mode="mirror")
    if len(frames) < 4:  # the median of so few differences falls short of their mean
        noise /= 0.85
    lines = expected - np.median(expected, axis=1, keepdims=True)
    excess = frames - expected - _FLICKER * np.maximum(lines, 0)
    hit[:, known] = (excess > _SMALLEST_RAY * noise) & (noise > 0)
    return hit & ~binary_opening(hit, np.ones((1, _WIDEST_RAY + 1)))


def _comparable(traces: Floats) -> Floats:
    """Return a sample of the traces, at the points that they all have, without cosmic rays."""
    traces = traces[:: len(traces) // _MOST_COMPARED + 1]
    traces = traces[:, np.isfinite(traces).all(axis=0)]
    if len(traces) < 3:  # a line that one of two lacks would pass for a ray
        return traces
    return np.where(_cosmic_rays(traces), _expected(traces), traces)


def _difference(traces: Floats) -> tuple[float, float]:
    """Return how much the traces differ, beyond their noise, their brightness and their level.

    It is given as a share of their lines, and in noise levels.
    """
    if traces.shape[1] < _FEWEST_CAMERA_ROWS or not np.ptp(traces.mean(axis=0)):
        return np.inf, np.inf
    traces = traces - traces.mean(axis=1, keepdims=True)
    shape = traces.mean(axis=0)
    power = max(shape @ shape, 1e-300)
    rest = traces - np.outer(traces @ shape / power, shape)
    # Noise does not carry over to the next point but one, and a change of the lines does.
    products = rest[:, 2:] * rest[:, :-2]
    variances = np.diff(rest, 2) ** 2 / 6
    beyond = max(products.sum() - 5 * np.sqrt((variances**2).sum() / 3), 0)
    noise = max((rest**2).sum() - products.sum(), 1e-20 * power)
    return float(np.sqrt(beyond / (len(traces) * power))), float(np.sqrt(beyond / noise))
