"""The result file: a NumPy archive of plain arrays and one JSON text, without pickle."""

import io
import json
import zipfile
import zlib
from pathlib import Path

import numpy as np

from excitonfit.common.array_types import Floats
from excitonfit.common.messages import InputError
from excitonfit.inference.storage.fit_record import Record
from excitonfit.inference.storage.result_format import (
    FORMAT,
    KIND,
    Json,
    describe,
    migrate,
    restore,
)

_LARGEST = 2**30  # bytes once unpacked; a real result has a few million
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    RuntimeError,
    TypeError,
    ValueError,
)


def pack(record: Record) -> bytes:
    """Return the bytes of a result file."""
    description, arrays = describe(record)
    text = np.frombuffer(json.dumps(description, allow_nan=False).encode(), dtype=np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, description=text, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack(path: Path) -> Record:
    """Read a result file."""
    try:
        description, arrays = _read(path)
        return restore(migrate(description), arrays)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Give the result.npz that `sample` or "
            "`fit --out` wrote."
        ) from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(
            f"{path} is truncated or damaged, so it cannot be read as an excitonfit result. "
            "Copy it again from its source, or repeat the fit."
        ) from error


def _read(path: Path) -> tuple[Json, dict[str, Floats]]:
    foreign = InputError(
        "this is not an excitonfit result. Give the result.npz that `sample` or `fit --out` wrote."
    )
    with path.open("rb") as stream:
        if not b"PK".startswith(stream.read(2)):
            raise foreign
        with zipfile.ZipFile(stream) as archive:
            too_large = sum(member.file_size for member in archive.infolist()) > _LARGEST
            if too_large or "description.npy" not in archive.namelist():
                raise foreign
            # NumPy parses an array's header before the checksum is reached.
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(damaged)
        stream.seek(0)
        with np.load(stream, allow_pickle=False) as stored:
            description = json.loads(stored["description"].tobytes())
            if not isinstance(description, dict) or description.get("kind") != KIND:
                raise foreign
            if description["format"] > FORMAT:
                raise InputError(
                    f"this result has format {description['format']}, from a newer excitonfit; "
                    f"this one reads up to format {FORMAT}. Upgrade excitonfit to open it."
                )
            names = set(stored) - {"description"}
            return description, {name: stored[name].astype(float) for name in names}
