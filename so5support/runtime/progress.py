"""Telling the user of long work: its size at once, and then how far it has come.

The lines go to the logger `so5.progress`, which Python prints on standard error unless told otherwise.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..aliases import Progress

#: Work that is expected to take more seconds than this says so before it starts.
LONG = 10.0
#: Seconds between two lines on work that nobody else is showing.
INTERVAL = 15.0

_log = logging.getLogger("so5.progress")
_inside = ContextVar("inside_long_work", default=False)


def duration(seconds: float) -> str:
    """To one digit, since an estimate is no better.

    >>> duration(23), duration(400), duration(9000)
    ('20 s', '7 min', '2 h')
    """
    size, unit = (
        (seconds, "s") if seconds < 90 else (seconds / 60, "min") if seconds < 5400 else (seconds / 3600, "h")
    )
    return f"{float(f'{size:.1g}'):g} {unit}"


def ignore(fraction: float) -> None:
    """The progress callback of a caller who gave none."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """The callback for one stretch of the whole work."""
    return lambda fraction: progress(start + (stop - start) * fraction)


def _logged(what: str) -> Progress:
    started = last = time.monotonic()

    def report(fraction: float) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= INTERVAL:
            last = now
            _log.warning("%s: %.0f%% after %.0f s", what, 100 * fraction, now - started)

    return report


@contextmanager
def quietly() -> Iterator[None]:
    """For work that is part of some larger work, which does the telling."""
    token = _inside.set(True)
    try:
        yield
    finally:
        _inside.reset(token)


@contextmanager
def long_work(what: str, seconds: float, progress: Progress | None) -> Iterator[Progress]:
    """Announce `what` if the estimate of its `seconds` is long, and yield the callback for its progress."""
    if _inside.get():
        yield progress or ignore
        return
    if seconds > LONG:
        _log.warning("%s: expect about %s", what, duration(seconds))
    with quietly():
        yield progress or _logged(what)
