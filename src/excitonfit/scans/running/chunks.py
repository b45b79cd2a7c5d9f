"""Measuring every step. The chunks depend on the scan alone, and never on the number of workers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from excitonfit.common.arrays import Ints
from excitonfit.common.progress import Listener
from excitonfit.scans.measuring.chunk import Chunk
from excitonfit.scans.measuring.records import FAILED, Records, blank_steps
from excitonfit.scans.running.checkpoint import Checkpoint
from excitonfit.scans.running.workers import Failure, Workers
from excitonfit.scans.steps.source import Scan
from excitonfit.spectra.cleaning.batch import Recipe

# A lane's first spectrum has no neighbour to start from, and a batch of few lanes wastes its time
# in Python. This many spectra take about a second.
_CHUNK, _LANE = 384, 16
# A scan of up to this many steps goes outwards from its seed, one neighbour after the other.
_SHORT = 100


def chunk_steps(size: int) -> list[Ints]:
    """Return the steps of each chunk."""
    return np.array_split(np.arange(size), -(-size // _CHUNK))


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
    """Fill in `records` from the lines at step `seed`. An interruption leaves what is done."""
    size, start = scan.layout.size, records["lines"][seed].copy()
    done = restored = 0
    # Lines merge along a sweep. In a large map that is rare, and twice the time would be felt.
    both_ways = size <= _SHORT or (size <= _CHUNK and len(scan.layout.axes) == 1)
    # Near the seed first, since an unfinished scan can be followed only from there.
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
    distance = np.arange(max(seed, size - seed))
    lanes = np.array([seed + distance, seed - 1 - distance])
    return np.where((lanes >= 0) & (lanes < size), lanes, -1)


def _side_by_side(count: int) -> Ints:
    return np.pad(np.arange(count), (0, -count % _LANE), constant_values=-1).reshape(-1, _LANE)
