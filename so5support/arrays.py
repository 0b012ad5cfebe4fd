"""Bookkeeping for arrays that are made of parts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

from .aliases import Array

_Key = TypeVar("_Key")


def end_to_end(sizes: Mapping[_Key, int]) -> dict[_Key, slice]:
    """Where each part stands, if parts of these sizes follow one another.

    >>> end_to_end({"a": 2, "b": 3})
    {'a': slice(0, 2, None), 'b': slice(2, 5, None)}
    """
    ends = accumulate(sizes.values())
    return {key: slice(end - size, end) for (key, size), end in zip(sizes.items(), ends, strict=True)}


def sparse_from(parts: Iterable[tuple[Array, Array, Array]], shape: Sequence[int]) -> csr_array:
    """The sum of some parts, or of none. Each has the rows, the columns and the values of its entries.

    >>> sparse_from([(np.array([0]), np.array([1]), np.array([5.0]))], (1, 2)).toarray().tolist()
    [[0.0, 5.0]]
    """
    if not (listed := list(parts)):
        return csr_array(tuple(shape))
    rows, columns, values = (np.concatenate(x, axis=None) for x in zip(*listed, strict=True))
    return csr_array((values, (rows, columns)), shape=tuple(shape))
