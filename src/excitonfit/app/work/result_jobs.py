"""The jobs of the last two steps: the best fit, the posterior or the scan, and the report."""

import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import excitonfit as ef
from excitonfit.app.state import calls
from excitonfit.app.state.editable_table import EditableTable
from excitonfit.app.state.typed_text import keyword_value
from excitonfit.app.state.user_entries import Entries
from excitonfit.app.work import channel
from excitonfit.app.work.data_jobs import read
from excitonfit.app.work.job_cache import latest
from excitonfit.app.work.job_queue import analysis_key
from excitonfit.app.work.line_jobs import editable_tables, fitted, peak_tables
from excitonfit.app.work.pictures import picture
from excitonfit.common.files import write_file
from excitonfit.common.messages import InputError, Notice, listing
from excitonfit.data.stack_notation import ENDLESS, parse_stack
from excitonfit.reporting.figures.scan_plots import step_figure
from excitonfit.reporting.figures.stack_plot import stack_sketch

_SCAN_PRIORS = (
    "With --literature, or your own μ and r₀, each step that has 1s and 2s also gives κ, the "
    "binding energy and the gap. Without them, the scan gives the lines."
)


def sketch(entries: Entries) -> dict[str, Any] | None:
    """Draw the layers of the stack. Stacks for several tables get no sketch."""
    text = entries.options.get("stack", ENDLESS)
    if text.lower() == ENDLESS or "=" in text:
        return None
    return picture(stack_sketch(parse_stack(keyword_value("stack", text, []))))


def fit(entries: Entries) -> dict[str, Any] | None:
    """Find the best fit, from the lines that the second step has fitted."""
    kind = read(entries).kind
    if kind == "scan":
        return {"note": _SCAN_PRIORS}
    if kind == "result":
        return None
    if kind == "spectra" and not fitted(entries).peaks:
        return None
    note = "This best fit has no extra scatter. Only sampling can estimate one."
    return {"html": _best(entries)._repr_html_(), "note": note * _free_scatter(entries)}


def fit_plot(entries: Entries) -> dict[str, Any] | None:
    return None if read(entries).kind == "scan" else picture(_best(entries).plot())


@latest(analysis_key)
def _best(entries: Entries) -> ef.Fit:
    kind, in_force = read(entries).kind, _in_force(entries)
    keywords = calls.priors(in_force, kind)
    if _free_scatter(entries):
        del keywords["scatter"]
    data = _tables(entries) if kind == "table" or in_force.edits else fitted(entries)
    return ef.fit(data, **keywords)


def _free_scatter(entries: Entries) -> bool:
    return bool(re.search(r"free|\.\.|\+-|±", entries.options.get("scatter", "").lower()))


def commands(entries: Entries) -> dict[str, Any] | None:
    """Return the command and the Python that give the result."""
    kind = read(entries).kind
    if kind == "spectra" and not fitted(entries).peaks:
        return None
    call = calls.analysis(_in_force(entries), kind)
    own = [name for name in call.sources if name in (*_edited(entries), *_not_uploaded(entries))]
    note = "Run either in the folder that holds your files, with any zip file unpacked."
    if own:
        note = f"These read {listing(own)}, which comes with the report."
    elif not Path(entries.files[0]).exists():
        note = ""
    return {"command": call.command(), "python": call.python(), "note": note}


def result(entries: Entries) -> dict[str, Any]:
    return {"html": _result(entries)._repr_html_(), "commands": commands(entries)}


@latest(analysis_key)
def _result(entries: Entries) -> Any:
    """Make the very call that `commands` shows."""
    kind = read(entries).kind
    call = calls.analysis(_in_force(entries), kind)
    if kind == "result":
        return ef.load_result(call.sources[0])
    if kind == "scan":

        def progress(done: int, total: int) -> None:
            channel.tell(f"Fitted {done} of {total} spectra", done / total)

        channel.tell("Naming the lines")
        return ef.fit_scan(call.data, **call.keywords, progress=progress)
    data = _tables(entries) if _edited(entries) else call.data
    return ef.sample(data, **call.keywords, progress=channel.tell)


def result_plot(entries: Entries) -> dict[str, Any]:
    found = _result(entries)
    return picture(found.corner() if isinstance(found, ef.Posterior) else found.plot())


def step(entries: Entries) -> dict[str, Any] | None:
    """Draw the spectrum of the scan's step that lies nearest to the click."""
    if not entries.step:
        return None
    steps = _result(entries).to_xarray()
    distance: Any = sum(abs(steps[name] - value) for name, value in entries.step.items())
    nearest = {dim: int(index) for dim, index in distance.argmin(...).items()}
    return picture(step_figure(_result(entries), nearest))


def report(entries: Entries) -> dict[str, Any]:
    """Write the report, with the tables that were made on the page, and pack it."""
    found, place = _result(entries), Path(tempfile.mkdtemp(dir=Path(entries.folder).parent))
    name = found.name if read(entries).kind == "scan" else found.data[0].name
    folder = place / ("excitonfit-" + re.sub(r"[^\w.+-]+", "_", name)[:100])
    found.report(folder)
    for file in _not_uploaded(entries):
        shutil.copy(file, folder)
    for file, table in _edited(entries).items():
        _write(folder / file, table)
    packed = shutil.make_archive(str(folder), "zip", place, folder.name)
    return {"path": packed, "table": str(folder / "table.csv"), "name": folder.name}


def _in_force(entries: Entries) -> Entries:
    """Return the entries without stray files, and without edits of lines that are gone."""
    tables = {it.source: it for it in editable_tables(entries)} if entries.edits else {}
    edits = {
        key: it for key, it in entries.edits.items() if key in tables and tables[key].locate(it)
    }
    return replace(entries, files=read(entries).files, edits=edits)


def _edited(entries: Entries) -> dict[str, EditableTable]:
    """Return the edited tables, by the files that stand in for their sources."""
    in_force, kind = _in_force(entries), read(entries).kind
    return {
        calls.edited_file(in_force, table.source, kind): table.edited(in_force.edits[table.source])
        for table in (editable_tables(entries) if in_force.edits else [])
        if table.source in in_force.edits
    }


def _not_uploaded(entries: Entries) -> list[str]:
    """Return the pasted or simulated files, which the user does not have."""
    return [name for name in entries.files if name in calls.NOT_UPLOADED and Path(name).exists()]


def _tables(entries: Entries) -> list[ef.Measurements]:
    """Return the peak tables with their edits, and with the warnings from before those."""
    tables = peak_tables(entries)
    for file, table in _edited(entries).items():
        edited = _load(file, table)
        carried = (
            Notice(one.code, f"Before the table was edited: {one.message}")
            for one in tables[table.source].warnings
            if one.code not in {own.code for own in edited.warnings}
        )
        tables[table.source] = replace(edited, warnings=(*edited.warnings, *carried))
    return [*tables.values()]


def _write(path: Path, table: EditableTable) -> None:
    path.parent.mkdir(exist_ok=True)
    write_file(path, table.to_csv(), force=True)


def _load(name: str, table: EditableTable) -> ef.Measurements:
    """Read an edited table from its file, with a fault placed by the page's row and not by line."""
    _write(Path(name), table)
    try:
        return ef.load(name)
    except InputError as error:
        rows = {str(len(table.comments) + 2 + at): row + 1 for at, row in enumerate(table.used())}
        text = re.sub(
            r"\bline (\d+)", lambda it: f"row {rows.get(it[1], 'of headings')}", str(error)
        )
        raise InputError(text) from None
