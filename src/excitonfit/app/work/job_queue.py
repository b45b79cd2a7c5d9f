"""Keeping the page's panels up to date with what was entered, one job at a time."""

import asyncio
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from excitonfit.app.state.controls import NAMING_PRIORS
from excitonfit.app.state.user_entries import Entries
from excitonfit.app.work.worker import Worker

# Seconds to wait for an answer that nobody wants any more. A new worker takes about as long.
_PATIENCE = 2.0
_DRAWING = "Drawing"


@dataclass(frozen=True)
class PanelJob:
    """A part of the page that shows the answer of the job of the same name.

    It is empty unless the panel `after` has content, and is done again when its `key` changes.
    """

    doing: str
    after: str | None
    key: Callable[[Entries], object]


def _read(entries: Entries) -> object:
    return entries.folder, entries.files, entries.given("reading")


def _lines(entries: Entries) -> object:
    return (
        _read(entries),
        entries.given("lines"),
        [*map(entries.options.get, (*NAMING_PRIORS, "stack"))],
    )


def _fit(entries: Entries) -> object:
    return _lines(entries), entries.given("known"), entries.edits


def analysis_key(entries: Entries) -> object:
    """Return all that a result depends on."""
    return _fit(entries), entries.given("sampling")


QUICK = {
    "data": PanelJob("Reading the files", None, _read),
    "sketch": PanelJob(_DRAWING, None, lambda it: (bool(it.files), it.options.get("stack"))),
    "lines": PanelJob("Fitting the lines", "data", _lines),
    "fit": PanelJob("Finding the best fit", "lines", _fit),
    "spectrum": PanelJob(_DRAWING, "lines", lambda it: (_lines(it), it.trace, it.span)),
    "commands": PanelJob(_DRAWING, "lines", analysis_key),
    "fit_plot": PanelJob(_DRAWING, "fit", _fit),
    "overview": PanelJob(_DRAWING, "lines", _lines),
}
LONG = {
    "result": PanelJob("Starting", None, analysis_key),
    "result_plot": PanelJob(_DRAWING, "result", analysis_key),
    "step": PanelJob(_DRAWING, "result", lambda it: (analysis_key(it), it.step)),
    "report": PanelJob("Writing the report", "result", analysis_key),
}


class Lane:
    """A queue of panels, and the worker process that computes them one after the other."""

    def __init__(
        self, panels: Mapping[str, PanelJob], worker: Worker, changed: Callable[[], None]
    ) -> None:
        self.worker = worker
        self.entries: Entries | None = None
        self.contents: dict[str, Any] = dict.fromkeys(panels)
        self.news: dict[str, Any] = {}
        self._panels, self._changed = panels, changed
        self._keys: dict[str, object] = {}
        self._task: asyncio.Task[None] | None = None

    def stale(self) -> list[str]:
        """Return the panels whose content is not yet that of the entries."""
        if self.entries is None:
            return []
        return [
            name
            for name, panel in self._panels.items()
            if self._keys.get(name) != panel.key(self.entries)
        ]

    def usable(self, name: str) -> Any:
        """Return a panel's content, unless it is stale or an error."""
        content = self.contents[name]
        return None if not content or "error" in content or name in self.stale() else content

    def follow(self, entries: Entries) -> None:
        """Bring the panels up to date with these entries, in the background."""
        self.entries = entries
        if self._task is None or self._task.done():
            self.news = {"text": self._panels[stale[0]].doing} if (stale := self.stale()) else {}
            self._task = asyncio.create_task(self._catch_up())

    async def stop(self) -> None:
        """Stop the work on the panels. Those that are done stay."""
        task, self._task, self.news = self._task, None, {}
        if task and task.cancel():
            with suppress(asyncio.CancelledError):
                await task
            await self.worker.stop()

    async def _catch_up(self) -> None:
        while self.entries and (stale := self.stale()):
            name = stale[0]
            after = self._panels[name].after
            if self.entries.files and (after is None or self.usable(after)):
                await self._fill(name, self.entries)
            else:
                self._show(name, self.entries, None)
        self._tell({})

    async def _fill(self, name: str, entries: Entries) -> None:
        panel = self._panels[name]
        self._tell({"text": panel.doing})
        job = asyncio.create_task(self.worker.run(name, entries, self._tell))
        wanted = time.monotonic()
        try:
            while not (await asyncio.wait([job], timeout=0.2))[0]:
                # A picture is soon drawn, and the worker holds the fits that it is drawn from.
                if panel.doing == _DRAWING or panel.key(self.entries or entries) == panel.key(
                    entries
                ):
                    wanted = time.monotonic()
                elif time.monotonic() - wanted > _PATIENCE:
                    job.cancel()
                    await self.worker.stop()
                    return
            self._show(name, entries, job.result())
        finally:
            job.cancel()

    def _show(self, name: str, entries: Entries, content: Any) -> None:
        self._keys[name] = self._panels[name].key(entries)
        if content != self.contents[name]:  # the page redraws whatever is a new object
            self.contents[name] = content

    def _tell(self, news: dict[str, Any]) -> None:
        self.news = news
        self._changed()
