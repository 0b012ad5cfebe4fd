"""Caches for results that hold arrays, bounded by their bytes and not by their number."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache, cached

_Function = TypeVar("_Function", bound=Callable[..., Any])
#: What any Python object is counted as, beside the data of its arrays.
_OBJECT_BYTES = 100


def bytes_held(value: Any) -> int:
    """The bytes of the arrays in `value`, in its containers and in its attributes."""
    seen, waiting, total = set(), [value], 0
    while waiting:
        if id(part := waiting.pop()) in seen:
            continue
        seen.add(id(part))
        total += _OBJECT_BYTES
        if isinstance(part, np.ndarray):
            total += part.nbytes
        elif isinstance(part, Mapping):
            waiting += part.values()
        elif isinstance(part, list | tuple):
            waiting += part
        else:
            waiting += getattr(part, "__dict__", {}).values()
    return total


def cache_arrays(megabytes: int) -> Callable[[_Function], _Function]:
    """Like `lru_cache`. A result that is larger than the whole bound is not kept."""

    def decorate(function: _Function) -> _Function:
        store: LRUCache[Any, Any] = LRUCache(megabytes * 10**6, getsizeof=bytes_held)
        return cast(_Function, cached(store, lock=threading.Lock())(function))

    return decorate
