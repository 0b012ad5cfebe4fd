"""What a way of multiplying vectors will cost."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from so5support.aliases import Array

#: Columns -> their images.
Product: TypeAlias = Callable[[Array], Array]

#: Holding a byte counts as this many nanoseconds, so that a gigabyte is spent only to save some seconds.
_PRICE_OF_A_BYTE = 4


@dataclass(frozen=True)
class Cost:
    """Times are in nanoseconds on one core of the machine of the benchmarks. Only their ratios matter."""

    preparing: float
    product: float
    #: Bytes.
    memory: float

    def total(self, products: int) -> float:
        return self.preparing + products * self.product + _PRICE_OF_A_BYTE * self.memory


@dataclass(frozen=True)
class Way:
    """A matrix-free product, before the work of preparing it."""

    prepare: Callable[[], Product]
    #: None if every product costs as much as building the matrix.
    cost: Cost | None
