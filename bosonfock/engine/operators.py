"""Polynomials in boson and fermion operators. Nothing here knows of states or matrices."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import chain, product
from operator import mul
from types import MappingProxyType
from typing import Any, TypeAlias

from . import printing
from .coefficients import Number, Sized, added, as_number, settled, size_of, size_of_product
from .modes import ModeSet
from .ordering import IDENTITY, Monomial, is_odd, multiply

#: Where a term has no place, it is taken for rounding if it is under this share of the operator's largest.
ROUNDING_TERM = 1e-12

#: A monomial, its coefficient, and that coefficient's size (see `coefficients`).
_SizedTerm: TypeAlias = tuple[Monomial, Number, float]
_Entries: TypeAlias = dict[Monomial, Sized]


def _number(value: Any) -> Number:
    number = as_number(value)
    if number is None:
        raise TypeError(f"expected an Operator or a number, got {type(value).__name__}")
    return number


def _products(pairs: Iterable[tuple[_SizedTerm, _SizedTerm]], sign: int = 1) -> Iterator[_SizedTerm]:
    for (first, x, x_size), (second, y, y_size) in pairs:
        size = size_of_product(x, x_size, y, y_size)
        for monomial, weight in multiply(first, second):
            yield monomial, sign * weight * x * y, size and abs(weight) * size


def _collected(terms: Iterable[_SizedTerm]) -> _Entries:
    """Like terms are added up first, so what cancels is judged against all of them."""
    sums: _Entries = {}
    for monomial, value, size in terms:
        new = value, size
        if (old := sums.setdefault(monomial, new)) is not new:
            sums[monomial] = added(old, new)
    return {monomial: kept for monomial, entry in sums.items() if (kept := settled(*entry))}


def _add_to(entries: _Entries, summand: _Entries) -> None:
    for monomial, new in summand.items():
        if (old := entries.get(monomial)) is None:
            entries[monomial] = new
        elif kept := settled(*added(old, new)):
            entries[monomial] = kept
        else:
            del entries[monomial]


def _marks(monomial: Monomial) -> set[Any]:
    return {*monomial[0], *monomial[1], *(["odd"] if is_odd(monomial) else [])}


class Operator:
    """A polynomial in boson and fermion operators: an immutable, hashable value, always held in normal order.

    Start from `Oscillator.create` and `.annihilate`, and use `+`, `-`, `*`, `/` and `**` with other operators
    and with numbers. `==` compares symbols, to rounding.

    >>> from bosonfock import Oscillator
    >>> b = Oscillator("b", [0])
    >>> n = b.number()
    >>> n * n
    b†[0] b[0] + b†[0]^2 b[0]^2
    >>> n.commutator(b.create(0)) == b.create(0)
    True
    """

    __slots__ = ("__weakref__", "_derived", "_held")
    # Makes numpy scalars defer to our reflected operators.
    __array_ufunc__ = None

    #: The terms; or, in a sum that nothing has looked at, the operator on the left and the terms added to it.
    #: So a chain of additions, as in `sum()`, does not copy its total at each step.
    _held: _Entries | tuple[Operator, _Entries]
    #: Keeps what the engine has worked out from the terms. It is no part of the value.
    _derived: dict[Any, Any]

    def __init__(self, terms: Iterable[tuple[Monomial, Any]] = ()) -> None:
        numbered = ((monomial, _number(value)) for monomial, value in terms)
        object.__setattr__(self, "_held", _collected((monomial, x, size_of(x)) for monomial, x in numbered))
        object.__setattr__(self, "_derived", {})

    @staticmethod
    def _holding(held: _Entries | tuple[Operator, _Entries]) -> Operator:
        operator = object.__new__(Operator)
        object.__setattr__(operator, "_held", held)
        object.__setattr__(operator, "_derived", {})
        return operator

    @staticmethod
    def _from_sized(terms: Iterable[_SizedTerm]) -> Operator:
        return Operator._holding(_collected(terms))

    @property
    def _entries(self) -> _Entries:
        if isinstance(held := self._held, dict):
            return held
        summands = []
        while not isinstance(held, dict):
            summands.append(held[1])
            held = held[0]._held
        entries = held.copy()
        for summand in reversed(summands):
            _add_to(entries, summand)
        object.__setattr__(self, "_held", entries)
        return entries

    def _sized(self) -> list[_SizedTerm]:
        return [(monomial, value, size) for monomial, (value, size) in self._entries.items()]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("an Operator cannot be changed")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Operator cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        return Operator._from_sized, (self._sized(),)

    @property
    def terms(self) -> Mapping[Monomial, Any]:
        """(created modes, annihilated modes) -> coefficient: the normal-ordered form.

        Both tuples are sorted. The annihilation operators stand in the reverse of their tuple's order.
        """
        if "terms" not in self._derived:
            values = {monomial: value for monomial, (value, _) in self._entries.items()}
            self._derived["terms"] = MappingProxyType(values)
        terms: Mapping[Monomial, Any] = self._derived["terms"]
        return terms

    def __add__(self, other: Operator | complex | Fraction) -> Operator:
        if not _is_operand(other):
            return NotImplemented
        return Operator._holding((self, as_operator(other)._entries))

    __radd__ = __add__

    def __neg__(self) -> Operator:
        return Operator._holding({monomial: (-x, size) for monomial, (x, size) in self._entries.items()})

    def __sub__(self, other: Operator | complex | Fraction) -> Operator:
        if not _is_operand(other):
            return NotImplemented
        return self + -as_operator(other)

    def __rsub__(self, other: complex | Fraction) -> Operator:
        return (-self).__add__(other)

    def _product_terms(self, other: Operator) -> Iterator[_SizedTerm]:
        return _products(product(self._sized(), other._sized()))

    def _meeting_pairs(self, other: Operator) -> Iterator[tuple[_SizedTerm, _SizedTerm]]:
        """The pairs of terms that need not commute: they share a mode, or are both odd."""
        others = other._sized()
        having: dict[Any, set[int]] = defaultdict(set)
        for position, (monomial, _, _) in enumerate(others):
            for mark in _marks(monomial):
                having[mark].add(position)
        for left in self._sized():
            met = set[int]().union(*(having.get(mark, ()) for mark in _marks(left[0])))
            yield from ((left, others[position]) for position in sorted(met))

    def __mul__(self, other: Operator | complex | Fraction) -> Operator:
        if isinstance(other, Operator):
            return Operator._from_sized(self._product_terms(other))
        if (factor := as_number(other)) is None:
            return NotImplemented
        factor_size = size_of(factor)
        return Operator._holding(
            {
                monomial: kept
                for monomial, (x, size) in (self._entries.items() if factor else ())
                if (kept := settled(x * factor, size_of_product(x, size, factor, factor_size)))
            }
        )

    def __rmul__(self, other: complex | Fraction) -> Operator:
        return self.__mul__(other)

    def __truediv__(self, other: complex | Fraction) -> Operator:
        if (divisor := as_number(other)) is None:
            return NotImplemented
        return self.__mul__(Fraction(1) / divisor)

    def __pow__(self, power: int) -> Operator:
        count = as_number(power)
        if not isinstance(count, int) or count < 0:
            raise ValueError(f"the power of an operator must be a whole number, got {power}")
        return reduce(mul, [self] * count, as_operator(1))

    def adjoint(self) -> Operator:
        """The hermitian conjugate."""
        entries = self._entries.items()
        return Operator._holding({(down, up): (x.conjugate(), size) for (up, down), (x, size) in entries})

    def commutator(self, other: Operator) -> Operator:
        """self * other - other * self."""
        pairs = self._meeting_pairs(as_operator(other))
        both_orders = (chain(_products([(x, y)]), _products([(y, x)], -1)) for x, y in pairs)
        return Operator._from_sized(chain.from_iterable(both_orders))

    def anticommutator(self, other: Operator) -> Operator:
        """self * other + other * self."""
        other = as_operator(other)
        return Operator._from_sized(chain(self._product_terms(other), other._product_terms(self)))

    def substitute(
        self, oscillator: ModeSet, images: Sequence[Operator] | Mapping[Any, Operator]
    ) -> Operator:
        """A linear change of modes: put `images[i]` for the i-th creation operator, and its adjoint likewise.

        `images` may also be a mapping from the label of each mode to its image.

        Raises:
            ValueError: unless `images` has one sum of creation operators for each mode.

        >>> from bosonfock import Oscillator
        >>> a, b = Oscillator("a", [0]), Oscillator("b", [1, 2])
        >>> a.create(0).substitute(a, [0.6 * b.create(1) + 0.8 * b.create(2)])
        0.6 b†[1] + 0.8 b†[2]
        """
        if not isinstance(oscillator, ModeSet):
            raise ValueError("substitute takes an oscillator, and then the images of its modes")
        if isinstance(images, Mapping):
            by_mode = {oscillator._mode(label): image for label, image in images.items()}
            images = [by_mode[mode] for mode in oscillator.modes if mode in by_mode]
        images = list(images)
        if len(images) != len(oscillator.labels) or not all(map(_is_sum_of_creators, images)):
            raise ValueError(f"{oscillator.name} needs {len(oscillator.labels)} sums of creation operators")
        if any(is_odd(monomial) != oscillator.fermionic for image in images for monomial in image.terms):
            raise ValueError(
                f"the modes of {oscillator.name} cannot be replaced by modes of the other statistics"
            )
        creators = {mode: Operator([(((mode,), ()), 1)]) for up, down in self.terms for mode in up + down}
        creators |= dict(zip(oscillator.modes, images, strict=True))
        products = []
        for (up, down), value, size in self._sized():
            factors = [creators[mode] for mode in up] + [creators[mode].adjoint() for mode in reversed(down)]
            products.append(reduce(mul, factors, Operator._from_sized([(IDENTITY, value, size)])))
        return total(products)

    def norm(self) -> float:
        """The size of the largest coefficient; `(a - b).norm()` measures how far two operators differ."""
        return float(max((abs(value) for value, _ in self._entries.values()), default=0))

    def chop(self, threshold: float) -> Operator:
        """Without the terms whose coefficients are no larger than `threshold`."""
        return Operator._from_sized(term for term in self._sized() if abs(term[1]) > threshold)

    def __eq__(self, other: object) -> bool:
        if not _is_operand(other):
            return NotImplemented
        return not self - as_operator(other)

    def __hash__(self) -> int:
        # Equal operators have the same monomials, but their coefficients may differ by rounding.
        if self.terms.keys() - {IDENTITY}:
            return hash(frozenset(self.terms))
        constant = self.terms.get(IDENTITY, 0)
        return hash(constant if abs(constant) > sys.float_info.max else complex(f"{complex(constant):.12g}"))

    def __bool__(self) -> bool:
        return bool(self._entries)

    def __repr__(self) -> str:
        return printing.text(self.terms)

    def latex(self) -> str:
        """The operator as LaTeX, without the dollar signs."""
        return printing.latex(self.terms)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def _is_sum_of_creators(value: object) -> bool:
    return isinstance(value, Operator) and all(len(up) == 1 and not down for up, down in value.terms)


def _is_operand(value: Any) -> bool:
    return isinstance(value, Operator) or as_number(value) is not None


def as_operator(value: Any) -> Operator:
    """An operator as it is, or a number times the identity."""
    return value if isinstance(value, Operator) else Operator([(IDENTITY, value)])


def size_of_terms(operator: Operator) -> float:
    """The largest coefficient but for the constant, which says nothing of the rounding in the others."""
    return float(max((abs(x) for monomial, x in operator.terms.items() if monomial != IDENTITY), default=0))


def largest_term(operator: Operator) -> Operator:
    return Operator([max(operator.terms.items(), key=lambda term: abs(term[1]))])


def total(operators: Iterable[Operator]) -> Operator:
    """The sum, in one pass."""
    return Operator._from_sized(chain.from_iterable(operator._sized() for operator in operators))
