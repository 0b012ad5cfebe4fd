"""What the machine has room for, and how work is spread over its cores."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import psutil

from so5support.errors import LimitError

Map: TypeAlias = Callable[..., Iterator[Any]]


@cache
def _capacity() -> int:
    capacity = int(psutil.virtual_memory().total)
    container = Path("/sys/fs/cgroup/memory.max")
    if container.is_file() and (text := container.read_text().strip()).isdigit():
        capacity = min(capacity, int(text))
    if sys.platform != "win32":
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            capacity = min(capacity, address_space)
    return capacity


def count_text(count: int) -> str:
    return f"{count:,}" if count < 10**24 else f"{Decimal(count):.3e}"


def reserve(size: int, purpose: str) -> None:
    """Refuse work that would need `size` bytes, if that is most of the machine."""
    if 5 * size > 4 * _capacity():
        raise LimitError(
            f"{purpose} needs about {Decimal(size) / 10**9:.3g} GB, "
            f"too much for this machine's {_capacity() / 1e9:.3g} GB"
        )


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that it is controlled too)
    import threadpoolctl

    return threadpoolctl.ThreadpoolController().select(user_api="blas")


def cores() -> int:
    """The BLAS thread count: a process that was told to use one core uses one here too."""
    return int(min((library.num_threads for library in _blas().lib_controllers), default=1))


_exclusive = threading.RLock()


@contextmanager
def workers(large: bool) -> Iterator[Map]:
    """A `map` that uses all cores if the work is `large`, with one BLAS thread to each call."""
    with _exclusive, ExitStack() as stack:
        count = cores()
        stack.enter_context(_blas().limit(limits=1))
        yield stack.enter_context(ThreadPoolExecutor(count)).map if large and count > 1 else map
