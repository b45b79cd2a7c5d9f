"""The chunks that are done, kept on disk so that an interrupted scan can go on."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

import numpy as np

from excitonfit.common.files import require_writable, write_file
from excitonfit.common.version import __version__
from excitonfit.scans.measuring.chunk_fit import Chunk
from excitonfit.scans.measuring.step_records import STEP, Records

_PATTERN = "chunk-*.records"


class Checkpoint:
    """A `folder` with a file for each chunk, or None to keep nothing.

    A file is named by a digest of all that its chunk depends on, so one that belongs to other
    spectra, other options or another release is never used.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        if folder is not None:
            require_writable(folder)

    def path(self, chunk: Chunk) -> Path | None:
        """Return the file of this chunk."""
        if self._folder is None:
            return None
        digest = hashlib.sha256(__version__.encode())
        for part in (
            chunk.values,
            chunk.lanes,
            chunk.start,
            chunk.both_ways,
            *astuple(chunk.recipe),
        ):
            digest.update(np.asarray(part).tobytes())
        return self._folder / _PATTERN.replace("*", digest.hexdigest()[:32])

    @staticmethod
    def load(path: Path | None, count: int) -> Records | None:
        """Return the `count` records in a file, or None if it is missing or damaged."""
        if path is not None:
            with suppress(OSError):
                content = path.read_bytes()
                if content[:32] == hashlib.sha256(content[32:]).digest():
                    with suppress(ValueError):
                        return np.frombuffer(content, STEP, count, offset=32)
        return None

    @staticmethod
    def save(path: Path | None, records: Records) -> None:
        """Write the bare numbers of these records, behind their checksum."""
        if path is not None:
            content = records.tobytes()
            write_file(path, hashlib.sha256(content).digest() + content, force=True)


def discard(folder: Path) -> None:
    """Remove the chunks in `folder`, and the folder itself unless it holds anything else."""
    with suppress(OSError):
        for path in folder.glob(_PATTERN):
            path.unlink()
        folder.rmdir()
