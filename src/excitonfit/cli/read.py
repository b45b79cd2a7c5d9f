"""``excitonfit read``: what is read from files and from where, without fitting anything."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

import excitonfit as ef
from excitonfit.cli import options
from excitonfit.cli.output import echo_json
from excitonfit.common.messages import InputError, Notice
from excitonfit.common.text_layout import aligned, blocks, printable, warning_lines

if TYPE_CHECKING:
    from excitonfit.data.spectra.spectra import Spectra

EXAMPLES = [
    "excitonfit read run7/",
    'excitonfit read run7/ --names "*_Vg{gate}_B{field}_*"',
    "excitonfit read peaks.csv --json",
]
_FOR_TABLES_TOO = {"unit", "names"}


@options.taking(options.READING)
def read(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE_OR_FOLDER...", help="Spectra, or peak tables."),
    ],
    *,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Show what is read from spectra or peak tables, and from where. Nothing is fitted."""
    found = _read(files, given)
    if as_json:
        echo_json({"sources": found})
    else:
        typer.echo("\n\n".join(map(_text, found)))


def _read(files: list[str], given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Describe each file that is a peak table, as `fit` takes it, and the others as one set."""
    from excitonfit.data.input_files import as_path
    from excitonfit.data.spectra.api import read_spectra
    from excitonfit.data.spectra.reading_options import Reading

    tables, refused = {}, {}
    for file in files if given.keys() <= _FOR_TABLES_TOO else ():
        try:
            if not as_path(file).is_dir():
                tables[file] = _of_table(ef.load(file, **given))
        except InputError as error:
            refused[file] = error
    if not (others := [file for file in files if file not in tables]):
        return [*tables.values()]
    try:
        return [*tables.values(), _of_spectra(read_spectra(others, Reading(**given)))]
    except InputError as error:
        if error.code == "is-peak-table" and len(others) == len(refused) == 1:
            raise refused[others[0]] from None
        raise


def _of_table(table: "ef.Measurements") -> dict[str, Any]:
    keys = ("place", "state", "kind", "field", "polarization", "value", "error", "unit")
    return {
        "kind": "peak table",
        "source": table.source or table.name,
        "source_unit": table.source_unit,
        "header": dict(table.header),
        "origins": dict(table.origins),
        "rows": [{key: getattr(row, key) for key in keys} for row in table.rows],
        "warnings": [asdict(notice) for notice in table.warnings],
    }


def _of_spectra(spectra: "Spectra") -> dict[str, Any]:
    import numpy as np

    rows = []
    for index, trace in enumerate(spectra.traces):
        energy = spectra.energy[np.isfinite(trace)].tolist()
        row: dict[str, Any] = {"trace": index + 1}
        row |= {"label": spectra.labels[index]} if spectra.labels else {}
        for name, values in spectra.conditions.items():
            row[name] = float(values[index]) if math.isfinite(values[index]) else None
        low, high = (energy[0], energy[-1]) if energy else (None, None)
        rows.append(row | {"points": len(energy), "low": low, "high": high})
    return {
        "kind": "spectra",
        "source": spectra.source,
        "source_unit": spectra.axis_unit,
        "header": dict(spectra.header),
        "origins": {name: spectra.origins.get(name, "the data") for name in spectra.conditions},
        "rows": rows,
        "warnings": [asdict(notice) for notice in spectra.warnings],
    }


def _text(found: Mapping[str, Any]) -> str:
    from excitonfit.data.vocabulary.conditions import UNITS

    rows, units = found["rows"], UNITS | {"low": "meV", "high": "meV"}
    count = f"{len(rows)} {'trace' if found['kind'] == 'spectra' else 'row'}{'s' * (len(rows) > 1)}"
    title = f"{found['source']}: {found['kind']}, {count}, read in {found['source_unit']}"
    headings = [f"{key} ({units[key]})" if key in units else key for key in rows[0]]
    cells = [[_cell(key, value) for key, value in row.items()] for row in rows]
    return blocks(
        [printable(title), *aligned([headings, *cells])],
        _pairs("Read from", found["origins"]),
        _pairs("Header", found["header"]),
        warning_lines([Notice(**notice) for notice in found["warnings"]]),
    )


def _cell(key: str, value: object) -> str:
    if key == "polarization":
        return "sigma+" if value == 1 else "sigma-" if value == -1 else "-"
    return "-" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)


def _pairs(title: str, pairs: Mapping[str, str]) -> Sequence[str]:
    return [title, *aligned([*pairs.items()])] if pairs else []
