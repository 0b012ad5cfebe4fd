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
            sizes = np.nan_to_num(abs(difference), nan=np.inf, posinf=np.inf)
            index = np.unravel_index(sizes.argmax(), sizes.shape)
            if sizes[index] > size:
                size, place = sizes[index], (key, *map(int, index))
    return worst([(size / (scale or 1.0), name(*place))] if place else [])


def finite_max(arrays: Iterable[Array]) -> float:
    return float(max((abs(array[np.isfinite(array)]).max(initial=0) for array in arrays), default=0))


def element_name(lp: object, alphap: int, l: object, alpha: int, tensor: str = "O") -> str:
    return f"<Lp={lp}, alphap={alphap}||{tensor}||L={l}, alpha={alpha}>"


def compare_generators(first: Mapping[str, csr_array], second: Mapping[str, csr_array]) -> Finding:
    """The worst difference between two mappings of sparse matrices, relative to the largest entry."""
    differences = {name: (first[name] - second[name]).tocoo() for name in second}

    def place(name: str, k: int) -> str:
        return f"{name}, row {differences[name].row[k] + 1}, column {differences[name].col[k] + 1}"

    scale = finite_max(matrix.data for matrix in second.values())
    return largest_entry(((name, x.data) for name, x in differences.items()), scale, place)
