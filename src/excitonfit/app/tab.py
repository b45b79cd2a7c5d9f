"""One tab of the browser: its entries, its files, its workers, and what each action does."""

import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from excitonfit.app.state import clicks, uploads
from excitonfit.app.state.calls import PASTED, edited_file
from excitonfit.app.state.controls import control_of
from excitonfit.app.state.examples import EXAMPLES, simulated_file
from excitonfit.app.state.user_entries import EditableTable, Entries
from excitonfit.app.work.lane import LONG, QUICK, Lane, analysis_key
from excitonfit.common.messages import InputError


class Tab:
    """The `quick` panels follow every entry; the `long` ones those at the last `start`.

    `changed` is called whenever there is something new to show.
    """

    def __init__(self, changed: Callable[[], None]) -> None:
        self.entries = Entries()
        self.history: list[Entries] = []
        self.quick, self.long = Lane(QUICK, changed), Lane(LONG, changed)
        self.picked: dict[str, Any] | None = None
        self._home = Path(tempfile.mkdtemp(prefix="tab-"))

    async def close(self) -> None:
        """Stop the workers and remove the files."""
        for lane in (self.quick, self.long):
            await lane.clear()
            await lane.worker.stop()
        shutil.rmtree(self._home, ignore_errors=True)

    def undo(self) -> None:
        if self.history:
            self._view(self.history.pop())

    def _enter(self, entries: Entries) -> None:
        if entries != self.entries:
            self.history.append(self.entries)
        self._view(entries)

    def _view(self, entries: Entries) -> None:
        self.entries, self.picked = entries, None
        self.quick.follow(entries)

    # 1. Data

    def upload(self, role: str, files: Sequence[tuple[str, Path]]) -> None:
        """Take files, each a name and a temporary path, as the data or as their `role`."""
        uploads.check_sizes([(name, path.stat().st_size) for name, path in files])
        if role == "data":
            visible = [file for file in files if "/." not in file[0]]
            self._new_data(visible or files)
        elif len(files) != 1:
            raise InputError(f"Give one file as “{control_of(role).label}”.")
        else:
            others = self.entries.with_options(**{role: ""})
            kept = [*others.files, *others.given("file").values()]
            folder = uploads.new_folder(self._home, others.folder, kept)
            entries = others.with_options(**{role: uploads.store(folder, *files[0])})
            self._enter(replace(entries, folder=str(folder), edits={}))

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
            self._enter(replace(self.entries.with_options(**{role: name}), files=files, edits={}))

    def _new_data(
        self,
        files: Sequence[tuple[str, Path]],
        options: Mapping[str, str] | None = None,
        dataset: str = "",
    ) -> None:
        """What is known of the sample stays. What was said of the old files must not."""
        old = self.entries
        kept = old.given("known", "sampling") if old.files else dict(old.options)
        kept = {key: text for key, text in kept.items() if ":" not in key}
        beside = () if old.files else old.given("file").values()
        folder = uploads.new_folder(self._home, old.folder, beside)
        names = sorted(uploads.store(folder, *file) for file in files) or [dataset]
        self._enter(Entries(str(folder), names, kept | dict(options or {})))

    def set(self, key: str, text: str) -> None:
        """Take the text of a control."""
        group, text = control_of(key).group, " ".join(text.split())
        if group == "file" and text:
            raise InputError("A file can only be uploaded.")
        entries = self.entries.with_options(**{key: text})
        if entries != self.entries and group in ("reading", "file", "lines"):
            entries = replace(entries, edits={})
        if entries != self.entries and group == "reading":
            entries = replace(entries, trace=None, span=None)
        self._enter(entries)

    # 2. Lines

    def show_trace(self, index: int) -> None:
        self._view(replace(self.entries, trace=index))

    def zoom(self, start: float, end: float) -> None:
        """Show the energies between two fractions of the picture's width."""
        if axes := self._energy_axes():
            low, high = sorted(clicks.along(axes, "x", place) for place in (start, end))
            if high - low > 0.1:
                self._view(replace(self.entries, span=[low, high]))

    def show_all(self) -> None:
        self._view(replace(self.entries, span=None))

    def fit_shown(self) -> None:
        if span := self.entries.span:
            self.set("window", f"{span[0]:.1f}..{span[1]:.1f}")
            self.show_all()

    def pick(self, x: float, y: float) -> None:
        """Choose the line at this fraction of the picture's width, to be named."""
        axes, self.picked = self._energy_axes(), None
        if axes and clicks.covers(axes, "x", x):
            lines = self.quick.contents["spectrum"]["lines"]
            line = clicks.line_at(clicks.along(axes, "x", x), lines, axes["x_range"])
            self.picked = {**line, "x": x, "y": y}

    def unpick(self) -> None:
        self.picked = None

    def name(self, n: int | None) -> None:
        """Name the chosen line as state `n`, or leave it out."""
        if not self.picked:
            return
        names = {int(n): at for n, at in self.quick.contents["spectrum"]["names"].items()}
        old = self.picked["n"]
        near = clicks.renamed(names, old, n, names.get(old, self.picked["energy"]))
        if not near:
            self.picked = None
            raise InputError("This is the only named line. Name the right one, which replaces it.")
        self.set("near", near)

    def tables(self) -> list[EditableTable]:
        """Return the peak tables, with their edits."""
        tables = (self.quick.contents["lines"] or {}).get("tables", [])
        edits = self.entries.edits
        return [
            edits.get(str(place)) or EditableTable(**table) for place, table in enumerate(tables)
        ]

    def table_file(self) -> tuple[str, str]:
        """Return the peak table's text, and a name for it: once edited, that in the command."""
        table = self.tables()[0]
        name = edited_file(self.entries, table) if self.entries.edits else f"{table.name}-peaks.csv"
        return name, table.to_csv()

    def edit(self, table: int, row: int, column: int, text: str) -> None:
        self._edit(table, lambda it: it.with_cell(row, column, text))

    def use(self, table: int, row: int, used: bool) -> None:
        self._edit(table, lambda it: it.with_use(row, used))

    def add_row(self, table: int) -> None:
        self._edit(table, EditableTable.with_new_row)

    def revert(self) -> None:
        self._enter(replace(self.entries, edits={}))

    def _edit(self, place: int, change: Callable[[EditableTable], EditableTable]) -> None:
        if not self.quick.usable("lines"):
            raise InputError("The table was being made anew. Make that change again.")
        edits = {**self.entries.edits, str(place): change(self.tables()[place])}
        self._enter(replace(self.entries, edits=edits))

    def _energy_axes(self) -> Mapping[str, Any] | None:
        picture = (self.quick.usable("spectrum") or {}).get("picture", {"axes": []})
        return next((axes for axes in picture["axes"] if axes["id"] == "energy"), None)

    # 4. Result

    async def start(self) -> None:
        """Sample the posterior, or fit the scan."""
        await self.long.clear()
        self.long.follow(self.entries)

    async def cancel(self) -> None:
        await self.long.clear()

    def outdated(self) -> bool:
        """Tell whether the result is of other entries than those on the page."""
        started = self.long.entries
        return started is not None and analysis_key(started) != analysis_key(self.entries)

    def pick_step(self, x: float, y: float) -> None:
        """Show the spectrum of the step or pixel at this place in a scan's plots."""
        plot = self.long.usable("result_plot")
        if plot and self.long.entries and (step := clicks.step_at(plot["picture"]["axes"], x, y)):
            self.long.follow(replace(self.long.entries, step=step))
