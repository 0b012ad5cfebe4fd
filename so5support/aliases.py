"""Type names shared by the package."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

#: Reduced matrices <L'||O||L> keyed by (2L', 2L), for L' >= L only.
Blocks: TypeAlias = dict[tuple[int, int], Array]

#: Called with the fraction of the work that is done.
Progress: TypeAlias = Callable[[float], None]
