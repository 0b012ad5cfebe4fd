"""The members that every irrep and every coupling has, whichever method built it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast, runtime_checkable

from .aliases import Array, LabelLike, MultipletLabel

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from sparse import COO

#: What the entries are: floats, `Decimal`s of so many digits, or exact roots.
Precision = Literal["double", "exact"] | int


class IrrepLabel(Protocol):
    """The numbers that name an irrep. They equal their tuple."""

    def __iter__(self) -> Iterator[int | Fraction]: ...

    def __len__(self) -> int: ...


@runtime_checkable
class IrrepResult(Protocol):
    """An irrep, as reduced matrices between the multiplets of a subalgebra."""

    @property
    def method(self) -> str:
        """What built it: "bosonfock", "so5vcs" or "ladder"."""

    @property
    def algebra(self) -> str:
        """The name of the algebra, such as "so5"."""

    @property
    def label(self) -> IrrepLabel: ...

    @property
    def basis(self) -> str:
        """The rule for repeated L: "standard", "gram-schmidt", "ladder" or "arbitrary". Or "so4" or "u2"."""

    @property
    def dim(self) -> int: ...

    @property
    def branching(self) -> Mapping[MultipletLabel, int]:
        """The multiplicity of each multiplet, ascending: of L, or in "so4" and "u2" of a pair."""

    @property
    def states(self) -> Sequence[tuple[int | Fraction, ...]]:
        """The labels of each row of the full matrices."""

    @property
    def error(self) -> float:
        """The relative error that the method measured by itself."""

    @property
    def reduced(self) -> Callable[..., Array]:
        """In so(5), (bra, ket) -> a reduced matrix. In the other algebras, (k, Lp, L) -> that of u^k."""

    def generators(self) -> Mapping[Any, csr_array]:
        """The full matrices, over `states`."""


@runtime_checkable
class CouplingResult(Protocol):
    """One occurrence of an irrep in a product. `so5vcs.Coupling` describes the members."""

    @property
    def method(self) -> str: ...

    @property
    def algebra(self) -> str: ...

    @property
    def first(self) -> IrrepLabel: ...

    @property
    def second(self) -> IrrepLabel: ...

    @property
    def third(self) -> IrrepLabel: ...

    @property
    def rho(self) -> int: ...

    @property
    def basis(self) -> str: ...

    @property
    def precision(self) -> Precision: ...

    @property
    def error(self) -> float: ...

    def triples(self) -> list[tuple[MultipletLabel, MultipletLabel, MultipletLabel]]: ...

    def block(self, L1: LabelLike, L2: LabelLike, L3: LabelLike) -> Array: ...

    def full(self) -> COO: ...


def _as_list(item: object) -> Sequence[object]:
    return item if isinstance(item, tuple | list) else [item]


def couplings_in(source: object) -> list[CouplingResult]:
    """One coupling of any method, or what their `couple` or `couple_all` returns. Anything else has none."""
    items = list(source.values()) if isinstance(source, Mapping) else _as_list(source)
    if not all(isinstance(next(iter(_as_list(item)), None), CouplingResult) for item in items):
        return []
    return cast(list[CouplingResult], [x for item in items for x in _as_list(item)])
