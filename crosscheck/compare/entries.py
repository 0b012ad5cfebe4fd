"""Finding the worst entry of some arrays, and naming it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array

from ..reports.report import Finding, worst

_Key = TypeVar("_Key")


def largest_entry(
    differences: Iterable[tuple[_Key, Array]], scale: float, name: Callable[..., str]
) -> Finding:
    """The worst of all entries, relative to `scale`; name(key, index...) says where it is."""
    size, place = 0.0, None
    for key, difference in differences:
        if difference.size:
            sizes = abs(difference)
            # An entry that is not a number is the largest for argmax, and counts as infinite.
            index = np.unravel_index(sizes.argmax(), sizes.shape)
            if (largest := np.inf if np.isnan(sizes[index]) else sizes[index]) > size:
                size, place = largest, (key, *map(int, index))
    return worst([(size / (scale or 1.0), name(*place))] if place else [])


def finite_max(arrays: Iterable[Array]) -> float:
    return float(max((abs(array).max(initial=0, where=np.isfinite(array)) for array in arrays), default=0))


def element_name(lp: object, alphap: int, l: object, alpha: int, tensor: str = "O") -> str:
    return f"<Lp={lp}, alphap={alphap}||{tensor}||L={l}, alpha={alpha}>"


def compare_generators(first: Mapping[str, csr_array], second: Mapping[str, csr_array]) -> Finding:
    """The worst difference between two mappings of sparse matrices, relative to the largest entry."""
    differences = {name: (first[name] - second[name]).tocoo() for name in second}

    def place(name: str, k: int) -> str:
        return f"{name}, row {differences[name].row[k] + 1}, column {differences[name].col[k] + 1}"

    scale = finite_max(matrix.data for matrix in second.values())
    return largest_entry(((name, x.data) for name, x in differences.items()), scale, place)
