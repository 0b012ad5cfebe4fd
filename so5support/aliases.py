"""Type names that all the packages use."""

import os
from collections.abc import Callable, Iterable
from typing import Any, SupportsFloat, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


#: Called with the fraction of the work that is done.
Progress: TypeAlias = Callable[[float], None]


#: An int, float, Fraction, numpy or SymPy number, or text such as "3/2", "1.5" or "1,5".
#: Or several of them, which name an irrep or a multiplet.
LabelLike: TypeAlias = SupportsFloat | str | Iterable["LabelLike"]

#: What names a multiplet in a result: L as a `Fraction`, or in the bases "so4" and "u2" a pair of them.
MultipletLabel: TypeAlias = Any

PathLike: TypeAlias = str | os.PathLike[str]

#: A scipy sparse array, a numpy matrix or a `LinearOperator`: whatever multiplies vectors with `@`.
LinearMap: TypeAlias = Any
