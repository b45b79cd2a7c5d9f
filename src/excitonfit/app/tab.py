"""One tab of the browser: its entries, its files, its workers, and what each action does."""

import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from excitonfit.app.state import clicks, uploads
from excitonfit.app.state.calls import PASTED
from excitonfit.app.state.controls import UPLOADS, control_of
from excitonfit.app.state.editable_table import EditableTable, RowEdit
from excitonfit.app.state.examples import EXAMPLES, simulated_file
from excitonfit.app.state.typed_text import in_window, keyword_value, named_lines
from excitonfit.app.state.user_entries import Entries, History
from excitonfit.app.work.job_queue import LONG, QUICK, Lane, analysis_key
from excitonfit.app.work.worker import Worker
from excitonfit.common.messages import InputError, listing


class Tab:
    """The `quick` panels follow every entry. Each of the `runs` has those of one `start`.

    `changed` is called whenever there is something new to show. `remark` is what the last action
    did beyond the obvious, to be shown beside Undo.
    """

    def __init__(
        self, changed: Callable[[], None], new_worker: Callable[[], Worker] = Worker
    ) -> None:
        self.history = History()
        self.quick = Lane(QUICK, new_worker(), self._progressed)
        self.runs: list[Lane] = []
        self.picked: dict[str, Any] | None = None
        self.remark = ""
        self._changed, self._sampler = changed, new_worker()
        self._home = Path(tempfile.mkdtemp(prefix="tab-"))

    @property
    def entries(self) -> Entries:
        return self.history.entries

    async def close(self) -> None:
        """Stop the workers and remove the files."""
        for lane in (self.quick, *self.runs):
            await lane.stop()
            await lane.worker.stop()
        shutil.rmtree(self._home, ignore_errors=True)

    def undo(self) -> None:
        if self.history.past:
            self._follow(f"Undone: {self.history.move(back=True)}.")

    def redo(self) -> None:
        if self.history.future:
            self._follow(f"Redone: {self.history.move(back=False)}.")

    def _enter(self, entries: Entries, what: str, remark: str = "", *, merge: bool = False) -> None:
        self.history.enter(entries, what, merge=merge)
        self._follow(remark)

    def _follow(self, remark: str) -> None:
        self.picked, self.remark = None, remark
        self.quick.follow(self.entries)

    def _progressed(self) -> None:
        is_saved = (self.quick.usable("data") or {}).get("kind") == "result"
        if is_saved and not self._own_runs():  # a saved result opens at once
            self.start()
        self._changed()

    # 1. Data

    def upload(self, role: str, files: Sequence[tuple[str, Path]]) -> None:
        """Take files, each a name and a temporary path, as the data or as their `role`."""
        uploads.check_sizes([(name, path.stat().st_size) for name, path in files])
        files = uploads.unpacked(files)
        if role == "data":
            return self._new_data(files)
        files = [file for file in files if file[0].endswith("/result.npz")] or files
        if len(files) != 1:
            raise InputError(f"Give one file as “{control_of(role).label}”.")
        others = self.entries.with_options(**{role: ""})
        kept = [*others.files, *_side_files(others.options)]
        folder = uploads.new_folder(self._home, others.folder, kept)
        entries = others.with_options(**{role: uploads.store(folder, *files[0])})
        return self._enter(replace(entries, folder=str(folder)), _change_of(role))

    def paste(self, text: str) -> None:
        if not text.strip():
            raise InputError("Nothing is pasted yet. Copy the cells with their headings first.")
        (self._home / PASTED).write_bytes(text.encode(errors="replace"))
        self.upload("data", [(PASTED, self._home / PASTED)])

    def example(self, name: str) -> None:
        options = EXAMPLES[name].options
        if file := simulated_file(name):
            self._new_data([(name, Path(shutil.copy(file, self._home)))], options)
        else:
            self._new_data([], options, dataset=name)

    def assign(self, role: str, name: str) -> None:
        """Take one of the data's files as their reference, dark spectrum or axis."""
        if name in self.entries.files:
            files = [file for file in self.entries.files if file != name]
            entries = replace(self.entries.with_options(**{role: name}), files=files)
            self._enter(entries, _change_of(role))

    def _new_data(
        self,
        files: Sequence[tuple[str, Path]],
        options: Mapping[str, str] | None = None,
        dataset: str = "",
    ) -> None:
        """Keep the priors, and reset the choices that were about the old files."""
        old = self.entries
        kept = old.given("known", "sampling") if old.files else dict(old.options)
        kept = {key: text for key, text in kept.items() if ":" not in key}
        kept = dict(Entries(options=kept).with_options(**(options or {})).options)
        folder = uploads.new_folder(self._home, old.folder, _side_files(kept))
        names = sorted(uploads.store(folder, *file) for file in files) or [dataset]
        lost = [f"“{control_of(key).label}”" for key in old.options if key not in kept]
        lost += ["the edits of the table"] * bool(old.edits)
        remark = f"The new data start without {listing(lost)}. Undo goes back." if lost else ""
        self._enter(Entries(str(folder), names, kept, data_id=str(folder)), "the new data", remark)

    def set(self, key: str, text: str) -> None:
        """Take the text of a control."""
        control, text, remark = control_of(key), " ".join(text.split()), ""
        if control.upload and text:
            raise InputError("A file can only be uploaded.")
        entries = self.entries.with_options(**{key: text})
        if entries != self.entries and control.group == "reading":
            entries = replace(entries, trace=None, span=None)
        if {"stack", "environment"} <= entries.options.keys() and _is_layered(entries):
            other = "stack" if key == "environment" else "environment"
            entries = entries.with_options(**{other: ""})
            remark = f"“{control.label}” takes the place of “{control_of(other).label}”."
        if key == "window":
            entries = replace(entries, span=None)
            if self._cuts_the_series(text):
                near = clicks.near_text(self._states() | self._typed_names())
                entries = entries.with_options(near=near)
                remark = "The lines keep their names. Empty “Names” to have new ones proposed."
        self._enter(entries, _change_of(key), remark)

    # 2. Lines

    def show_trace(self, index: int) -> None:
        self._enter(replace(self.entries, trace=index), "the move to another trace", merge=True)

    def zoom(self, start: float, end: float) -> None:
        """Show the energies between two fractions of the picture's width."""
        if axes := self._energy_axes():
            low, high = sorted(clicks.along(axes, "x", place) for place in (start, end))
            if high - low > 0.1:
                self._enter(replace(self.entries, span=[low, high]), "the zoom")

    def show_all(self) -> None:
        self._enter(replace(self.entries, span=None), "“Show all”")

    def fit_shown(self) -> None:
        if span := self.entries.span:
            self.set("window", f"{span[0]:.1f}meV..{span[1]:.1f}meV")

    def pick(self, x: float, y: float) -> None:
        """Choose the line at this fraction of the picture's width, to be named."""
        axes, self.picked = self._energy_axes(), None
        if axes and clicks.covers(axes, "x", x):
            spectrum = self.quick.contents["spectrum"]
            line = clicks.line_at(clicks.along(axes, "x", x), spectrum, axes["x_range"])
            self.picked = {**line, "x": x, "y": y}

    def unpick(self) -> None:
        self.picked = None

    def name(self, name: str) -> None:
        """Call the chosen line a state, such as 2s, or keep it out of the series by any label."""
        if self.picked:
            typed, states = self._typed_names(), self._states()
            many = (self.quick.contents["spectrum"] or {}).get("count", 1) > 1
            self.set("near", clicks.renamed(typed, states, self.picked, name, in_sweep=many))

    def tables(self) -> list[EditableTable]:
        """Return the peak tables, with their edits."""
        return [table.edited(edits) for table, edits in self._unedited()]

    def idle_edits(self) -> str:
        """Say which edits do nothing at present, since their lines are gone."""
        states = [
            edit.original["state"]
            for table, edits in self._unedited()
            for edit in edits
            if edit not in table.locate(edits).values()
        ]
        if not states:
            return ""
        return f"Your edits of {listing(dict.fromkeys(states))} do not apply: the line has changed."

    def table_file(self) -> tuple[str, str]:
        """Return a name for the peak table, and its text."""
        table = self.tables()[0]
        return f"{table.name}-{'edited' if self.entries.edits else 'peaks'}.csv", table.to_csv()

    def edit(self, table: int, row: int, column: int, text: str) -> None:
        base, edits = self._to_edit(table)
        cells = {base.columns[column]: " ".join(text.split())}
        self._edit(base, base.with_change(edits, row, cells), f"the edit of row {row + 1}")

    def use(self, table: int, row: int, used: bool) -> None:
        base, edits = self._to_edit(table)
        what = f"switching row {row + 1} {'on' if used else 'off'}"
        self._edit(base, base.with_change(edits, row, {}, used), what)

    def add_row(self, table: int) -> None:
        base, edits = self._to_edit(table)
        self._edit(base, [*edits, RowEdit()], "the new row")

    def revert(self) -> None:
        self._enter(replace(self.entries, edits={}), "discarding the edits")

    def _unedited(self) -> list[tuple[EditableTable, list[RowEdit]]]:
        """Return each table as it was read or fitted, and its edits."""
        tables = (self.quick.contents["lines"] or {}).get("tables", [])
        return [(EditableTable(**it), self.entries.edits.get(it["source"], [])) for it in tables]

    def _to_edit(self, place: int) -> tuple[EditableTable, list[RowEdit]]:
        if not self.quick.usable("lines"):
            raise InputError("The table was being made anew. Make that change again.")
        return self._unedited()[place]

    def _edit(self, table: EditableTable, edits: list[RowEdit], what: str) -> None:
        merged = {**self.entries.edits, table.source: edits}
        self._enter(replace(self.entries, edits={k: v for k, v in merged.items() if v}), what)

    def _energy_axes(self) -> Mapping[str, Any] | None:
        picture = (self.quick.usable("spectrum") or {}).get("picture", {"axes": []})
        return next((axes for axes in picture["axes"] if axes["id"] == "energy"), None)

    def _states(self) -> dict[str, str]:
        return (self.quick.contents["spectrum"] or {}).get("states", {})

    def _typed_names(self) -> dict[str, str]:
        return named_lines(self.entries.options.get("near", ""))

    def _cuts_the_series(self, window: str) -> bool:
        """Tell whether the window shows states but not 1s, whose name one of them would take."""
        with suppress(InputError):  # the fit of the lines will say what is wrong with the text
            ends = keyword_value("window", window, [])
            inside = {name: in_window(at, ends) for name, at in self._states().items()}
            return any(inside.values()) and not inside.get("1s")
        return False

    # 4. Result

    def start(self) -> None:
        """Sample the posterior or fit the scan, or finish a run that was cancelled."""
        if not self.running():
            unfinished = self.result() if not self.outdated() else None
            run = unfinished or Lane(LONG, self._sampler, self._progressed)
            self.runs = [*(it for it in self.runs if it is not run), run]
            run.follow(self.entries)

    async def cancel(self) -> None:
        for run in self.runs:
            await run.stop()

    def running(self) -> Lane | None:
        return next((run for run in self.runs if run.news), None)

    def result(self) -> Lane | None:
        """Return the run to show: that of the present entries, or else the last of these data."""
        done = [run for run in self._own_runs() if run.usable("result")]
        return next(reversed([*filter(self._is_current, done)] or done), None)

    def failure(self) -> str | None:
        """Return why the last run gave no result, for as long as the entries are its own."""
        if self.runs and self._is_current(self.runs[-1]):
            return (self.runs[-1].contents["result"] or {}).get("error")
        return None

    def outdated(self) -> bool:
        """Tell whether the result is of other entries than those on the page."""
        run = self.result()
        return run is not None and not self._is_current(run)

    def pick_step(self, x: float, y: float) -> None:
        """Show the spectrum of the step or pixel at this place in a scan's plots."""
        run = self.result()
        if run and run.entries and self.running() in (None, run):
            plot = run.usable("result_plot")
            if plot and (step := clicks.step_at(plot["picture"]["axes"], x, y)):
                run.follow(replace(run.entries, step=step))

    def _own_runs(self) -> list[Lane]:
        return [it for it in self.runs if it.entries and it.entries.data_id == self.entries.data_id]

    def _is_current(self, run: Lane) -> bool:
        return run.entries is not None and analysis_key(run.entries) == analysis_key(self.entries)


def _is_layered(entries: Entries) -> bool:
    """Tell whether a stack gives the surroundings of all the data."""
    return "/" in entries.options["stack"] and "=" not in entries.options["stack"]


def _change_of(key: str) -> str:
    return f"the change of “{control_of(key).label}”"


def _side_files(options: Mapping[str, str]) -> list[str]:
    return [options[key] for key in UPLOADS if key in options]
