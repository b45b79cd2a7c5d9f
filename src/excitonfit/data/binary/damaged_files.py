"""What keeps a damaged file from ending in a traceback, an endless loop or a full memory."""

import io
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from excitonfit.common.messages import InputError
from excitonfit.data.limits import MOST_VALUES
from excitonfit.data.sheet import Sheet

_MOST_READS = 100_000
_ONE_AT_A_TIME = threading.RLock()  # or two threads restore each other's warning filters


@contextmanager
def refusing_damage(sheet: Sheet, kind: str, remedy: str = "") -> Iterator[None]:
    """Turn whatever a parser raises into a message about a file of this `kind`."""
    try:
        with _ONE_AT_A_TIME, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # libraries warn of styles and extensions they drop
            yield
    except InputError:
        raise
    except Exception as error:  # each library fails in ways of its own
        raise sheet.error(
            f"this is no {kind}, or it is damaged or cut short. "
            + (remedy or "Copy it again from its source, or export the data as text.")
        ) from error


def check_shape(sheet: Sheet, shape: Sequence[int]) -> None:
    """Refuse an array of this shape before it is made, if it is past the limit."""
    sheet.check_size(math.prod(max(int(size), 1) for size in shape), MOST_VALUES, "values")


class Guarded(io.BufferedReader):
    """A file for parsers that believe every length and offset that they read in it."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self.size = path.stat().st_size
        self._reads = 0

    def read(self, size: int | None = -1, /) -> bytes:
        """Read exactly `size` bytes, or fail."""
        self._reads += 1
        if self._reads > _MOST_READS:
            raise ValueError("the header does not end")
        self.expect(-1 if size is None else size)
        return super().read(size)

    def expect(self, size: int) -> None:
        """Fail unless `size` more bytes follow."""
        if not 0 <= size <= self.size - self.tell():
            raise EOFError
