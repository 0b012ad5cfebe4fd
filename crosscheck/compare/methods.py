"""Running the two methods so that a breakdown in either becomes a failed check."""

from __future__ import annotations

import numbers
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array, Progress

from ..reports.report import Check, Finding, failure, worst

DEFAULT_TOLERANCE = 1e-11
#: However small a gap is, a wrong sign or order must fail.
MAX_BASIS_TOLERANCE = 0.1
_BREAKDOWNS = (
    so5vcs.ConstructionError,
    so5vcs.PrecisionError,
    bosonfock.ConstructionError,
    np.linalg.LinAlgError,
)


def checked_tolerance(tolerance: Any) -> float:
    if isinstance(tolerance, bool) or not isinstance(tolerance, numbers.Real) or not 0 < float(tolerance) < 1:
        raise ValueError(f"the tolerance must be a number between 0 and 1, got {tolerance!r}")
    return float(tolerance)


def basis_tolerance(tolerance: float, gap: float) -> float:
    """An eigenvector is only as good as the error over the gap."""
    return min(tolerance / gap, max(tolerance, MAX_BASIS_TOLERANCE))


class Runner:
    def __init__(self) -> None:
        self.times: dict[str, float] = {}
        self.failures: list[Check] = []

    def __call__(self, method: str, build: Callable[[], Any]) -> Any:
        start = time.perf_counter()
        try:
            return build()
        except _BREAKDOWNS as error:
            self.failures.append(failure(f"{method}: construction", str(error)))
            return None
        finally:
            self.times[method] = self.times.get(method, 0) + time.perf_counter() - start


def part(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """A report on one stretch of the whole work."""
    return None if progress is None else lambda fraction: progress(start + (stop - start) * fraction)


def largest_entry(
    differences: Iterable[tuple[Any, Array]], scale: float, name: Callable[..., str]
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


def nearest_unitary(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        return np.eye(len(matrix))
    left, _, right = np.linalg.svd(matrix)
    product: Array = left @ right
    return product


def element_name(lp: Any, alphap: int, l: Any, alpha: int) -> str:
    return f"<Lp={lp}, alphap={alphap}||O||L={l}, alpha={alpha}>"
