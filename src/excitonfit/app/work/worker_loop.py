"""The worker's own side: it answers jobs from standard input until that is closed."""

import json
import os
import queue
import threading
from typing import IO

from excitonfit.app.state.user_entries import Entries
from excitonfit.app.work import channel


def main() -> None:
    requests = os.fdopen(os.dup(0))  # a copy that a scan's processes do not inherit
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    channel.open_pipe()
    waiting: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()

    from excitonfit.app.work import jobs

    while True:
        job, entries = json.loads(waiting.get())
        channel.send("answer", jobs.answer(job, Entries.from_json(entries)))


def _listen(requests: IO[str], waiting: queue.SimpleQueue[str]) -> None:
    for line in requests:
        waiting.put(line)
    os._exit(0)


if __name__ == "__main__":
    main()
