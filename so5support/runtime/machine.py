"""What the machine has room for, and how work is spread over its cores."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from functools import cache
from math import ceil
from typing import Any, TypeAlias

import psutil

from ..errors import LimitError
from . import cgroups

Map: TypeAlias = Callable[..., Iterator[Any]]

#: The share of memory that one piece of work may plan to take.
USABLE_MEMORY = 0.8
#: How users tell a BLAS that threadpoolctl cannot see, such as Apple's Accelerate, to use fewer cores.
_THREAD_SETTINGS = ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS")


@cache
def memory_bytes() -> int:
    """The smallest of physical memory, the limits of the process's control groups, and `ulimit -v`."""
    limits = [int(psutil.virtual_memory().total), *cgroups.memory_limits()]
    if sys.platform != "win32":
        import resource

        address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
        if address_space > 0:
            limits.append(address_space)
    return min(limits)


def require_memory(needed: int, what: str) -> None:
    """Refuse work that would need `needed` bytes, if that is most of the machine."""
    if needed > USABLE_MEMORY * memory_bytes():
        raise LimitError(
            f"{what} needs about {Decimal(needed) / 10**9:.3g} GB, too much for this machine: "
            f"work may take {USABLE_MEMORY:.0%} of the {memory_bytes() / 1e9:.3g} GB it allows"
        )


def count_text(count: int) -> str:
    """A count for a message, however absurd."""
    return f"{count:,}" if count < 10**24 else f"{Decimal(count):.3e}"


@cache
def available_cores() -> int:
    """The cores that this process may run on, and has the quota for."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([allowed, *map(ceil, cgroups.cpu_quotas())])


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (scipy brings a BLAS of its own, which must be loaded to be seen)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _threads_asked_for() -> int:
    counts = [int(library.num_threads) for library in _blas().lib_controllers]
    if not counts:
        settings = (os.environ.get(name, "") for name in _THREAD_SETTINGS)
        counts = [int(text) for text in settings if text.isdigit() and int(text)]
    return min([available_cores(), *counts])


class _BlasHold:
    """BLAS's thread count is one setting for the whole process, so the last thread to leave restores it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holders = 0
        #: How many of the holders want all work on one core.
        self.solitary = 0
        self.threads_before = 1
        self._limit: Any = None

    @contextmanager
    def held(self, solitary: bool) -> Iterator[None]:
        with self.lock:
            if self.holders == 0:
                self.threads_before = _threads_asked_for()
                self._limit = _blas().limit(limits=1)
            self.holders += 1
            self.solitary += solitary
        try:
            yield
        finally:
            with self.lock:
                self.holders -= 1
                self.solitary -= solitary
                if self.holders == 0:
                    self._limit.restore_original_limits()


_hold = _BlasHold()


def cores() -> int:
    """How many threads to work with. A process that was told to use one core for BLAS uses one here too."""
    with _hold.lock:
        if _hold.solitary:
            return 1
        return _hold.threads_before if _hold.holders else _threads_asked_for()


def serial_blas() -> AbstractContextManager[None]:
    """Hold BLAS to one thread: on small blocks more are slower, and their rounding depends on the count."""
    return _hold.held(solitary=False)


def one_core() -> AbstractContextManager[None]:
    """Hold all work to one thread, as in one of several worker processes."""
    return _hold.held(solitary=True)


@contextmanager
def thread_map(threaded: bool) -> Iterator[Map]:
    """A `map` that uses all cores if `threaded`, with one BLAS thread to each call."""
    with serial_blas():
        if threaded and cores() > 1:
            with ThreadPoolExecutor(cores()) as pool:
                yield pool.map
        else:
            yield map
