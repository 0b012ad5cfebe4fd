"""The choice between numpy's loops and the compiled ones."""

from __future__ import annotations

from functools import cache
from types import ModuleType

BACKENDS = ("auto", "numpy", "compiled")
#: States times terms from which loading numba pays.
COMPILED_WORK = 1_000_000

_setting = "auto"


def set_backend(name: str) -> str:
    """Choose the loops that build matrices, for the whole process, and return the setting before.

    Args:
        name: "numpy"; "compiled", which loads numba; or "auto", the default, which uses numpy until some
            work is large enough to pay for loading numba, and the compiled loops from then on.

    Raises:
        ValueError: for any other name.
    """
    global _setting
    if name not in BACKENDS:
        raise ValueError(f"the back end must be one of {', '.join(BACKENDS)}; got {name!r}")
    before, _setting = _setting, name
    if name == "compiled":
        compiled_kernels()
    return before


def use_kernels(work: int) -> bool:
    if _setting == "auto":
        return work > COMPILED_WORK or compiled_kernels.cache_info().currsize > 0
    return _setting == "compiled"


@cache
def compiled_kernels() -> ModuleType:
    from . import kernels

    return kernels
