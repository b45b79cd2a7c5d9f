"""Joining a tab to its Shiny session: actions come in, and panels go out."""

import asyncio
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from htmltools import TagChild
from shiny import Inputs, Outputs, Session, reactive, render

from excitonfit.app.page import panel_views, widgets
from excitonfit.app.state.controls import UPLOADS
from excitonfit.app.state.editable_table import EditableTable
from excitonfit.app.state.uploads import check_sizes
from excitonfit.app.tab import Tab
from excitonfit.app.work.channel import fault
from excitonfit.app.work.job_queue import LONG, QUICK
from excitonfit.common.messages import InputError

# The methods of `Tab` that the page may call, each with the argument that takes an element's value.
_ACTIONS = {
    "set": "text",
    "paste": "text",
    "example": "name",
    "show_trace": "index",
    "edit": "text",
    "use": "used",
    **dict.fromkeys(("undo", "redo", "assign", "zoom", "show_all", "fit_shown", "pick"), ""),
    **dict.fromkeys(("unpick", "name", "add_row", "revert", "start", "cancel", "pick_step"), ""),
}
_START = {"scan": "Fit the scan", "result": "Open the result"}


def connect(inputs: Inputs, outputs: Outputs, session: Session) -> None:
    """Give a new session a tab of its own."""
    wire = _Wire(outputs, session)

    @reactive.effect
    @reactive.event(inputs.action)
    async def _act() -> None:
        await wire.act(dict(inputs.action()))

    @reactive.effect
    @reactive.event(inputs.too_large)
    def _refuse() -> None:
        with wire.answering("data_note"):
            check_sizes(inputs.too_large()["files"])

    def take(role: str) -> None:
        files = inputs[f"upload_{role}"]

        @reactive.effect
        @reactive.event(files)
        def _upload() -> None:
            with wire.answering("data_note"):
                wire.tab.upload(role, [(file["name"], Path(file["datapath"])) for file in files()])

    for role in ("data", *UPLOADS):
        take(role)

    @render.download_button(filename=lambda: wire.tab.table_file()[0])
    def table_file() -> Iterator[str]:
        yield wire.tab.table_file()[1]

    @render.download_button
    def report_file() -> str:
        return str(content_of(wire.tab, "report")["path"])

    @render.download_button(filename=lambda: f"{content_of(wire.tab, 'report')['name']}.csv")
    def scan_table_file() -> Iterator[bytes]:
        yield Path(content_of(wire.tab, "report")["table"]).read_bytes()


class _Wire:
    """Shows a tab's state on the page, whenever that has changed."""

    def __init__(self, outputs: Outputs, session: Session) -> None:
        self._session = session
        self._changed = asyncio.Event()
        self.tab = tab = Tab(self._changed.set)
        self._notes: dict[str, str] = {}
        # What the tables' boxes hold. They are drawn anew only once the tab differs from that,
        # and so never under the user's fingers.
        self._tables: list[EditableTable] | None = None
        self._redraws = 0
        self._outputs: list[tuple[reactive.Value[Any], Callable[[], Any]]] = []

        def output(name: str, source: Callable[[], Any], draw: Callable[[Any], TagChild]) -> None:
            value: reactive.Value[Any] = reactive.Value(None)
            self._outputs.append((value, source))

            @outputs(id=name, suspend_when_hidden=False)
            @render.ui
            def _() -> TagChild:
                return None if value() is None else draw(value())

        for name in (*QUICK, *LONG):
            output(f"{name}_panel", partial(content_of, tab, name), partial(panel_views.view, name))
        spectrum = partial(content_of, tab, "spectrum")
        output("step_lines_panel", spectrum, panel_views.step_lines)
        output("failure_panel", tab.failure, widgets.problem)
        output("data_note_panel", lambda: self._notes.get("data_note"), widgets.problem)
        output("lines_note_panel", lambda: self._notes.get("lines_note"), widgets.problem)
        output("tables_panel", lambda: self._redraws, lambda _: panel_views.tables(tab.tables()))
        output(
            "surroundings",
            lambda: [table.name for table in tab.tables()],
            lambda names: panel_views.surroundings(names, tab.entries.options),
        )
        output("picked", lambda: tab.picked, lambda it: panel_views.menu(it, spectrum()))
        self._task = asyncio.create_task(self._keep_showing())
        session.on_ended(self._close)

    async def act(self, arguments: dict[str, Any]) -> None:
        """Call the method of the tab that an element names."""
        name = arguments.pop("do")
        takes = _ACTIONS[name]
        if "value" in arguments:
            arguments[takes] = arguments.pop("value")
        with self.answering("data_note" if name == "paste" else "lines_note"):
            done = getattr(self.tab, name)(**arguments)
            if inspect.isawaitable(done):
                await done
        if name in ("edit", "use"):
            self._tables = None if self._notes else self.tab.tables()

    @contextmanager
    def answering(self, place: str) -> Iterator[None]:
        """Show what the block changes, or at `place` why it was refused."""
        self._notes, self.tab.remark = {}, ""
        try:
            yield
        except InputError as error:
            self._notes[place] = str(error)
        except Exception as error:  # Shiny would end the session, and all entries with it
            self._notes[place] = fault(error)
        self._changed.set()

    async def _keep_showing(self) -> None:
        await self.tab.quick.worker.start()
        while True:
            self._changed.clear()
            async with reactive.lock():
                if (tables := self.tab.tables()) != self._tables:
                    self._tables, self._redraws = tables, self._redraws + 1
                for value, source in self._outputs:
                    with reactive.isolate():
                        if (now := source()) != value():
                            value.set(now)
                state = page_state(self.tab)
                await reactive.flush()
                await self._session.send_custom_message("state", state)
            await self._changed.wait()

    async def _close(self) -> None:
        self._task.cancel()
        await self.tab.close()


def content_of(tab: Tab, panel: str) -> Any:
    """Return what a panel shows. Beneath a result stands its own command, however old it is."""
    run = tab.result()
    if panel in LONG:
        return run and run.contents[panel]
    if panel == "commands" and run:
        return run.contents["result"]["commands"]
    return tab.quick.contents[panel]


def page_state(tab: Tab) -> dict[str, Any]:
    """Return what static/app.js needs to show, hide, dim and fill the page's fixed parts."""
    entries, quick, result, running = tab.entries, tab.quick, tab.result(), tab.running()
    spectrum = quick.contents["spectrum"] or {}
    kind = (quick.contents["data"] or {}).get("kind", "unknown") if entries.files else "none"
    progress = running.news if running else {}
    holds = {
        "spectrum": "picture" in spectrum,
        "zoomed": entries.span,
        "traces": spectrum.get("count", 1) > 1,
        "table": len(tab.tables()) == 1,
        "edited": entries.edits,
        "running": running and (running.stale() != ["step"] or progress.get("part")),
        "result": result,
        "report": result and result.usable("report"),
        "outdated": tab.outdated(),
    }
    stale = quick.stale()
    if result:
        stale = [name for name in stale if name != "commands"]
        stale += [*LONG, "commands"] if tab.outdated() else result.stale()
    if result and not holds["report"] and not running and not tab.outdated():
        start = "Finish the report"
    else:
        start = _START.get(kind, "Sample the posterior")
    return {
        "kind": kind,
        "data": hash(entries.data_id),
        "options": dict(entries.options),
        "holds": [*(name for name, held in holds.items() if held), *entries.options],
        "stale": stale,
        "status": (quick.news or progress).get("text", ""),
        "progress": progress,
        "trace": {key: spectrum.get(key) for key in ("index", "count", "label")},
        "undo": tab.history.past[-1][0] if tab.history.past else "",
        "redo": tab.history.future[-1][0] if tab.history.future else "",
        "remark": " ".join(filter(None, [tab.remark, quick.usable("lines") and tab.idle_edits()])),
        "start": start,
        "ready": bool(entries.files) and quick.contents["commands"] is not None,
    }
