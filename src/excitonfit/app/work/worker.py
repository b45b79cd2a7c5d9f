"""A process that does one tab's jobs, as the server sees it.

Fits in the server's own process would stall every tab, and a thread cannot be stopped. Jobs and
answers travel as lines of JSON.
"""

import asyncio
import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from excitonfit.app.state.user_entries import Entries

_COMMAND = (sys.executable, "-m", "excitonfit.app.work.worker_loop")
_ENVIRONMENT = {
    "PYTHONSAFEPATH": "1",  # it works in a folder of uploads, from which nothing may be imported
    "PYTHONWARNINGS": "ignore:resource_tracker",  # which tidies up after a cancelled scan
}
_LONGEST_ANSWER = 2**28
_DIED = (
    "The computation ended without a result, perhaps for lack of memory. Your entries are kept. "
    "Change one to try again, or use fewer data."
)


class Worker:
    """Starts when it is needed, and again after it was stopped."""

    def __init__(self, command: Sequence[str] = _COMMAND) -> None:
        self._command = command
        self._process: asyncio.subprocess.Process | None = None
        self._starting = asyncio.Lock()

    async def start(self) -> asyncio.subprocess.Process:
        """Have the process import its libraries, ahead of the first job."""
        async with self._starting:
            self._process = self._process or await asyncio.create_subprocess_exec(
                *self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                limit=_LONGEST_ANSWER,
                env=os.environ | _ENVIRONMENT,
                start_new_session=True,  # Ctrl-C is for the server, which then stops its workers
            )
            return self._process

    async def run(
        self, job: str, entries: Entries, tell: Callable[[dict[str, Any]], None]
    ) -> dict[str, Any] | None:
        """Return the content of the panel `job`, which is ``{"error": message}`` on failure."""
        process = await self.start()
        assert process.stdin and process.stdout
        process.stdin.write(json.dumps([job, asdict(entries)]).encode() + b"\n")
        while (line := await process.stdout.readline()).endswith(b"\n"):
            what, content = json.loads(line)
            if what == "answer":
                return content
            tell(content)
        await self.stop()
        return {"error": _DIED}

    async def stop(self) -> None:
        """End the process, with whatever it is doing."""
        process, self._process = self._process, None
        if process is None:
            return
        assert process.stdin
        process.stdin.close()  # it then ends at once, and a scan's processes go with it
        try:
            await asyncio.wait_for(process.wait(), 3)
        except TimeoutError:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
