"""Dividing a scan into chunks of neighbouring steps, and collecting their fits from the workers.

The chunks depend on the scan alone, so the result is the same for any number of workers.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from excitonfit.common.array_types import Ints
from excitonfit.common.progress import Listener
from excitonfit.scans.measuring.chunk_fit import Chunk
from excitonfit.scans.measuring.step_records import FAILED, Records, blank_steps
from excitonfit.scans.running.checkpoint import Checkpoint
from excitonfit.scans.running.workers import Failure, Workers
from excitonfit.scans.steps.step_spectra import Scan
from excitonfit.spectra.cleaning.batch_cleaning import Recipe

# The spectra in a chunk, which take about a second to fit.
_CHUNK = 384
# A scan of more steps has chunks enough for the cores, and is quicker with them twice as large.
_LARGE = 8 * _CHUNK
# The spectra in a lane: a run of neighbours, each fitted with a warm start from the one before.
# Shorter lanes have more cold starts; longer ones leave too few lanes to fit as one batch.
_LANE = 16
# A scan of up to this many steps has two lanes, which lead away from the seed on either side.
_SHORT = 100


def chunk_steps(size: int) -> list[Ints]:
    """Return the steps of each chunk."""
    return np.array_split(np.arange(size), math.ceil(size / (_CHUNK * (1 + (size > _LARGE)))))


def measure(
    records: Records,
    scan: Scan,
    recipe: Recipe,
    seed: int,
    *,
    workers: Workers,
    checkpoint: Checkpoint,
    tell: Listener,
) -> None:
    """Fit every step into `records`, starting from the lines that were named at step `seed`.

    After an interruption, `records` holds the chunks that were finished.
    """
    size, start = scan.layout.size, records["lines"][seed].copy()
    done = restored = 0
    # Lines that merge along a sweep are resolved by fitting it in both directions. In a large map
    # they seldom merge, and it would double the time.
    both_ways = size <= _SHORT or (size <= _CHUNK and len(scan.layout.axes) == 1)
    # Near the seed first: in an interrupted scan, only steps connected to it can be tracked.
    chunks = sorted(chunk_steps(size), key=lambda steps: abs(steps - seed).min())

    def finish(steps: Ints, *, is_new: bool) -> None:
        nonlocal done, restored
        done, restored = done + steps.size, restored + steps.size * (not is_new)
        tell(done, size, restored)

    def tasks() -> Iterator[tuple[tuple[Ints, Path | None], Chunk]]:
        for steps in chunks:
            lanes = (
                _outwards(size, seed) if size == steps.size <= _SHORT else _side_by_side(steps.size)
            )
            chunk = Chunk(scan.take(steps), lanes, start, recipe, both_ways)
            path = checkpoint.path(chunk)
            if (stored := checkpoint.load(path, steps.size)) is None:
                yield (steps, path), chunk
            else:
                records[steps] = stored
                finish(steps, is_new=False)

    tell(0, size, 0)
    for (steps, path), result in workers.run(tasks()):
        if isinstance(result, Failure):
            records[steps] = blank_steps(steps.size, FAILED)
        else:
            records[steps] = result
            checkpoint.save(path, result)
        finish(steps, is_new=True)


def _outwards(size: int, seed: int) -> Ints:
    """Return the lanes above and below `seed`, padded with -1."""
    distance = np.arange(max(seed, size - seed))
    lanes = np.array([seed + distance, seed - 1 - distance])
    return np.where((lanes >= 0) & (lanes < size), lanes, -1)


def _side_by_side(count: int) -> Ints:
    """Return consecutive lanes of equal length, the last padded with -1."""
    return np.pad(np.arange(count), (0, -count % _LANE), constant_values=-1).reshape(-1, _LANE)
