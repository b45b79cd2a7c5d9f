"""Keeping what a job found, for the jobs that draw it."""

from collections import deque
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from excitonfit.app.state.user_entries import Entries

_Found = TypeVar("_Found")


def latest(
    key: Callable[[Entries], object], count: int = 1
) -> Callable[[Callable[[Entries], _Found]], Callable[[Entries], _Found]]:
    """Like `functools.lru_cache`, but by a part of the entries, which need not be hashable."""

    def decorate(function: Callable[[Entries], _Found]) -> Callable[[Entries], _Found]:
        kept: deque[tuple[object, _Found]] = deque(maxlen=count)

        @wraps(function)
        def recall(entries: Entries) -> _Found:
            wanted = key(entries)
            for known, found in kept:
                if known == wanted:
                    return found
            kept.append((wanted, function(entries)))
            return kept[-1][1]

        return recall

    return decorate
