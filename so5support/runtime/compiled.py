"""Compiling a loop with numba. Importing this loads numba, which takes half a second."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pickle import UnpicklingError
from typing import ParamSpec, TypeVar

import numba

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def compiled(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """The function as machine code that leaves other threads free to run. Only Python can call it.

    It is compiled at its first call and kept on disk. That only saves time, so it works without the disk too.
    """
    in_memory: Callable[_Arguments, _Result] = numba.njit(function, nogil=True)
    try:
        loop: Callable[_Arguments, _Result] = numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # There is no folder that numba can write to.
        return in_memory

    @wraps(function)
    def call(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        nonlocal loop
        try:
            return loop(*arguments, **named)
        except (OSError, EOFError, UnpicklingError):
            # The disk is full or a file damaged, and the loop has not run. Empty the cache for the next run.
            with suppress(OSError, RuntimeError):
                numba.njit(function, cache=True).recompile()
            loop = in_memory
            return loop(*arguments, **named)

    return call
