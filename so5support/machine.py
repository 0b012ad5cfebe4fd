"""Memory limits and BLAS threads."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from .errors import LimitError


@cache
def memory_bytes() -> int:
    """The smallest of physical memory, the container's limit and the address-space limit."""
    limits = [int(psutil.virtual_memory().total)]
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if sys.platform != "win32":
        import resource

        soft = resource.getrlimit(resource.RLIMIT_AS)[0]
        if soft > 0:
            limits.append(soft)
    return min(limits)


def require_memory(needed: int, what: str) -> None:
    if needed > 0.8 * memory_bytes():
        raise LimitError(
            f"{what} needs about {Decimal(needed) / 10**9:.3g} GB, "
            f"too much for this machine's {memory_bytes() / 1e9:.3g} GB"
        )


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (scipy brings a BLAS of its own, which must be loaded to be seen)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


_lock = threading.Lock()
_users = 0
_limit: Any = None
_threads = 1


@contextmanager
def serial_blas() -> Iterator[int]:
    """Hold BLAS to one thread, and yield how many it had.

    Threaded BLAS is several times slower on these small blocks, and its rounding depends on the
    thread count. The setting is global, so the last caller to leave restores it.
    """
    global _users, _limit, _threads
    with _lock:
        if _users == 0:
            _threads = min((lib.num_threads for lib in _controller().lib_controllers), default=1)
            _limit = _controller().limit(limits=1)
        _users += 1
    try:
        yield _threads
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.restore_original_limits()
