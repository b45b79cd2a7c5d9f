"""The result file: a NumPy archive of plain arrays and one JSON text, without pickle."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from excitonfit.common.arrays import Floats
from excitonfit.common.messages import InputError, Notice
from excitonfit.data.measurements import Measurements, Row
from excitonfit.inference.model.parameters import Parameter, Prior
from excitonfit.inference.model.problem import Problem
from excitonfit.inference.model.quantities import Quantity, columns
from excitonfit.inference.sampling.convergence import Chain, Diagnostics
from excitonfit.inference.storage.record import Record

FORMAT = 1
_KIND = "excitonfit result"
_LARGEST = 2**30  # bytes once unpacked; a real result has a few million
_PLAIN = ("chi2", "dof", "converged", "model_error")
_OF_CHAIN = ("seed", "max_steps", "burn_in", "interrupted")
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
    problem, chain = record.problem, record.chain
    description = {
        "kind": _KIND,
        "format": FORMAT,
        "model": problem.model,
        "data": [
            {
                "name": file.name,
                "source": file.source,
                "header": dict(file.header),
                "header_places": dict(file.header_places),
                "rows": [asdict(row) for row in file.rows],
                "warnings": [asdict(notice) for notice in file.warnings],
            }
            for file in problem.files
        ],
        "parameters": [asdict(parameter) for parameter in problem.parameters],
        "quantities": {name: asdict(quantity) for name, quantity in record.quantities.items()},
        "warnings": [asdict(notice) for notice in record.warnings],
        "command": record.command,
        "versions": dict(record.versions),
        **{key: getattr(record, key) for key in _PLAIN},
    }
    arrays: dict[str, Any] = {"point": record.point, "factor": record.factor}
    if chain:
        description["sampling"] = {key: getattr(chain, key) for key in _OF_CHAIN}
        description["diagnostics"] = asdict(chain.diagnostics)
        arrays["chain"] = chain.points
    text = np.frombuffer(json.dumps(description, allow_nan=False).encode(), dtype=np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, description=text, **arrays)
    return buffer.getvalue()


def unpack(path: Path) -> Record:
    """Read a result file."""
    try:
        description, arrays = _read(path)
        return _record(description, arrays)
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


def _read(path: Path) -> tuple[dict[str, Any], dict[str, Floats]]:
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
            if not isinstance(description, dict) or description.get("kind") != _KIND:
                raise foreign
            if description["format"] > FORMAT:
                raise InputError(
                    f"this result has format {description['format']}, from a newer excitonfit; "
                    f"this one reads up to format {FORMAT}. Upgrade excitonfit to open it."
                )
            names = ["point", "factor"] + ["chain"] * ("sampling" in description)
            return description, {name: stored[name].astype(float) for name in names}


def _record(description: dict[str, Any], arrays: dict[str, Floats]) -> Record:
    def notices(entries: list[dict[str, str]]) -> tuple[Notice, ...]:
        return tuple(Notice(**entry) for entry in entries)

    def frozen(entry: dict[str, Any]) -> dict[str, Any]:
        return {
            key: tuple(item) if isinstance(item, list) else item
            for key, item in entry.items()
            if key != "systematic"
        }

    files = [
        Measurements(
            **file
            | {"rows": [Row(**row) for row in file["rows"]], "warnings": notices(file["warnings"])}
        )
        for file in description["data"]
    ]
    parameters = [
        Parameter(**frozen(entry | {"prior": Prior(**entry["prior"])}))
        for entry in description["parameters"]
    ]
    problem = Problem(files, parameters, description["model"])
    chain = None
    if "chain" in arrays:
        diagnostics = Diagnostics(**description["diagnostics"])
        chain = Chain(arrays["chain"], diagnostics, **description["sampling"])
    record = Record(
        problem=problem,
        point=arrays["point"],
        factor=arrays["factor"],
        quantities={name: Quantity(**frozen(q)) for name, q in description["quantities"].items()},
        warnings=notices(description["warnings"]),
        command=tuple(description["command"]),
        versions=description["versions"],
        chain=chain,
        **{key: description[key] for key in _PLAIN},
    )

    names = [column.name for column in columns(problem, problem.values(record.point[None]))]
    if (
        not {p.name for p in parameters} <= record.quantities.keys() <= set(names)
        or len(record.factor) != len(parameters)
        or (chain and chain.points.shape[3:] != (problem.free.sum(),))
        or not all(np.isfinite(array).all() for array in arrays.values())
    ):
        raise ValueError("the arrays do not match their description")
    return record
