"""Compiling a loop with numba. Importing this loads numba, which takes half a second."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., object])


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """numba's cache on disk. It only saves time, so whatever goes wrong with it, the loop is compiled afresh."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, code: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, code)


def compiled(function: Function) -> Function:
    """The function as machine code that leaves other threads free to run. It is compiled at its first call."""
    dispatcher = numba.njit(function, nogil=True)
    with suppress(RuntimeError, OSError):  # There is no folder for the cache.
        dispatcher._cache = _OptionalCache(function)
    return cast(Function, dispatcher)
