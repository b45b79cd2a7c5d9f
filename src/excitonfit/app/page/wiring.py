"""Joining a tab to its Shiny session: actions come in, and panels go out."""

import asyncio
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from htmltools import TagChild
from shiny import Inputs, Outputs, Session, reactive, render

from excitonfit.app.page import panel_views, widgets
from excitonfit.app.state.controls import CONTROLS
from excitonfit.app.state.uploads import check_sizes
from excitonfit.app.state.user_entries import EditableTable
from excitonfit.app.tab import Tab
from excitonfit.app.work.channel import fault
from excitonfit.app.work.lane import LONG, QUICK
from excitonfit.common.messages import InputError

# The methods of `Tab` that the page may call, each with the argument that takes an element's value.
_ACTIONS = {
    "set": "text",
    "paste": "text",
    "example": "name",
    "show_trace": "index",
    "edit": "text",
    "use": "used",
    **dict.fromkeys(("undo", "assign", "zoom", "show_all", "fit_shown", "pick", "unpick"), ""),
    **dict.fromkeys(("name", "add_row", "revert", "start", "cancel", "pick_step"), ""),
}
_ROLES = ("data", *(key for key, control in CONTROLS.items() if control.group == "file"))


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

    for role in _ROLES:
        take(role)

    @render.download_button(filename=lambda: wire.tab.table_file()[0])
    def table_file() -> Iterator[str]:
        yield wire.tab.table_file()[1]

    @render.download_button
    def report_file() -> str:
        return str(wire.tab.long.contents["report"]["path"])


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

        def panel(name: str) -> None:
            lane = tab.quick if name in QUICK else tab.long
            output(
                f"{name}_panel", lambda: lane.contents[name], lambda it: panel_views.view(name, it)
            )

        for name in (*QUICK, *LONG):
            panel(name)
        output("step_lines_panel", lambda: tab.quick.contents["spectrum"], panel_views.step_lines)
        output("data_note_panel", lambda: self._notes.get("data_note"), widgets.problem)
        output("lines_note_panel", lambda: self._notes.get("lines_note"), widgets.problem)
        output("tables_panel", lambda: self._redraws, lambda _: panel_views.tables(tab.tables()))
        output(
            "surroundings",
            lambda: [table.name for table in tab.tables()],
            lambda names: panel_views.surroundings(names, tab.entries.options),
        )
        output(
            "picked",
            lambda: tab.picked,
            lambda it: panel_views.menu(it, tab.quick.contents["spectrum"]),
        )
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
        self._notes = {}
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


def page_state(tab: Tab) -> dict[str, Any]:
    """Return what static/app.js needs to show, hide, dim and fill the page's fixed parts."""
    entries, quick, long = tab.entries, tab.quick, tab.long
    spectrum = quick.contents["spectrum"] or {}
    kind = (quick.contents["data"] or {}).get("kind", "unknown") if entries.files else "none"
    same_data = long.entries is not None and long.entries.files == entries.files
    holds = {
        "spectrum": "picture" in spectrum,
        "zoomed": entries.span,
        "traces": spectrum.get("count", 1) > 1,
        "table": len(tab.tables()) == 1,
        "edited": entries.edits,
        "running": long.news and long.stale() != ["step"],
        "result": same_data,
        "report": same_data and long.usable("report"),
        "outdated": same_data and tab.outdated(),
    }
    return {
        "kind": kind,
        "files": hash(tuple(entries.files)),
        "options": dict(entries.options),
        "holds": [*(name for name, held in holds.items() if held), *entries.options],
        "stale": [*quick.stale(), *(LONG if tab.outdated() else long.stale())],
        "status": (quick.news or long.news).get("text", ""),
        "progress": long.news,
        "trace": {key: spectrum.get(key) for key in ("index", "count", "label")},
        "undo": bool(tab.history),
        "ready": bool(entries.files) and quick.contents["commands"] is not None,
    }
