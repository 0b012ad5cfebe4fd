"""Each algebra as one-body operators on the particles of its defining irrep. docs/algebras.md defines them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations
from math import comb, prod, sqrt

from so5support.spelling import MAX_STATES

from ..engine.oscillators import Species
from ..engine.tensors import Tensor

#: The numbers that name an irrep.
Label = tuple[int | Fraction, ...]


def _sums_from_the_end(numbers: Label) -> list[Fraction]:
    return [Fraction(sum(numbers[i:])) for i in range(len(numbers))]


def _unit(to: Species, source: Species, rank: int | Fraction) -> Tensor:
    """The tensor whose reduced element from one particle `source` to one particle `to` is 1."""
    phase = 1 if len(source.labels) % 2 else -1
    return Tensor.creators(to).couple(Tensor.annihilators(source), rank) * (phase / sqrt(2 * rank + 1))


def _on_one_multiplet(ranks: Sequence[int], particle: Species) -> dict[str, Tensor]:
    return {str(rank): _unit(particle, particle, rank) for rank in ranks}


def _g2_through_su3(triplet: Species, antitriplet: Species, singlet: Species) -> dict[str, Tensor]:
    onward = _unit(triplet, singlet, 1) + _unit(antitriplet, triplet, 1) - _unit(singlet, antitriplet, 1)
    back = _unit(triplet, antitriplet, 1) + _unit(antitriplet, singlet, 1) - _unit(singlet, triplet, 1)
    return {
        "1": _unit(triplet, triplet, 1) + _unit(antitriplet, antitriplet, 1),
        "2": _unit(triplet, triplet, 2) - _unit(antitriplet, antitriplet, 2),
        "1'": onward + back,
        "1''": onward - back,
    }


def _osp54(boson: Species, fermion: Species) -> dict[str, Tensor]:
    tensors: dict[str, Tensor] = {}
    for rank, spinor in ((1, sqrt(0.5)), (3, -sqrt(0.5))):
        bosonic, fermionic = _unit(boson, boson, rank), spinor * _unit(fermion, fermion, rank)
        tensors |= {f"{rank}": bosonic + fermionic, f"{rank}'": bosonic + 2 * fermionic}
    for two_k, sign in ((1, 1), (3, -1), (5, 1), (7, -1)):
        k = Fraction(two_k, 2)
        tensors[str(k)] = _unit(boson, fermion, k) + sign * _unit(fermion, boson, k)
    return tensors


def _unitary_factors(*rows: Fraction) -> list[Fraction]:
    return [x - y for x, y in combinations((row - i for i, row in enumerate((*rows, Fraction()))), 2)]


def _paired_factors(shift: Fraction, *rows: Fraction) -> list[Fraction]:
    shifted = [row + len(rows) - i - shift for i, row in enumerate(rows)]
    return [*shifted, *(x * x - y * y for x, y in combinations(shifted, 2))]


def _g2_factors(a: Fraction, b: Fraction) -> list[Fraction]:
    return [a + b + 3, a + 2, 2 * a + b + 5, a + 2 * b + 4, a - b + 1, b + 1]


def _osp54_factors(n: Fraction, *_: Fraction) -> list[Fraction]:
    """For one row: each state of f fermions comes with the so(5) irrep of n - f bosons that has no pairs."""
    seniorities = [(comb(4, f), n - f) for f in range(5) if f <= n]
    return [sum((ways * (v + 1) * (v + 2) * (2 * v + 3) for ways, v in seniorities), Fraction())]


@dataclass(frozen=True)
class Family:
    """The particles that make one algebra."""

    #: The spin of each multiplet of the defining irrep.
    spins: tuple[Fraction, ...]
    #: A species for each multiplet -> the generators by their keys. That with the key "1" is a multiple of L.
    tensors: Callable[..., dict[str, Tensor]]
    #: The number of labels.
    rank: int
    #: Rows -> the factors of the dimension, up to a constant. It serves only to refuse what is too large.
    factors: Callable[..., list[Fraction]]
    #: Whether the labels are the rows of the Young diagram, or else the amounts by which each exceeds the next.
    rows: bool = True
    spinors: bool = False
    #: Whether the particles of half-integer spin are fermions, beside bosons of whole spin.
    graded: bool = False

    @property
    def momentum_unit(self) -> float:
        """L over u^1."""
        j = self.spins[0]
        return sqrt(j * (j + 1) * (2 * j + 1))

    def rows_of(self, label: Label) -> list[Fraction]:
        """The rows of an irrep's Young diagram."""
        return list(map(Fraction, label)) if self.rows else _sums_from_the_end(label)

    def from_dynkin(self, dynkin: Sequence[int]) -> Label:
        """The irrep of a Lie algebra whose highest state has these values of H1, H2 and so on."""
        excesses: Label = (*dynkin[:-1], Fraction(dynkin[-1], 2 if self.spinors else 1))
        return tuple(_sums_from_the_end(excesses)) if self.rows else excesses

    def top_two_m(self, label: Label) -> int:
        """Twice the highest M of an irrep."""
        ms = sorted((j - i for j in self.spins for i in range(int(2 * j + 1))), reverse=True)
        return int(2 * sum(row * m for row, m in zip(self.rows_of(label), ms, strict=False)))

    def dim(self, label: Label) -> int:
        """The dimension of an irrep."""
        return int(prod(self.factors(*self.rows_of(label))) / prod(self.factors(*[Fraction()] * self.rank)))


def _unitary(n: int) -> Family:
    tensors = partial(_on_one_multiplet, range(1, n))
    return Family((Fraction(n - 1, 2),), tensors, n - 1, _unitary_factors, rows=False)


def _paired(n: int) -> Family:
    tensors = partial(_on_one_multiplet, range(1, n, 2))
    factors = partial(_paired_factors, Fraction(n % 2, 2))
    return Family((Fraction(n - 1, 2),), tensors, n // 2, factors, spinors=n % 2 == 1)


FAMILIES = {
    **{f"su{n}": _unitary(n) for n in range(3, MAX_STATES + 1)},
    "so5": replace(_paired(5), rows=False),
    **{f"so{n}": _paired(n) for n in range(7, MAX_STATES + 1, 2)},
    **{f"sp{n}": _paired(n) for n in range(4, MAX_STATES + 1, 2)},
    "g2": Family((Fraction(3),), partial(_on_one_multiplet, (1, 5)), 2, _g2_factors),
    "g2/su3": Family((Fraction(1), Fraction(1), Fraction(0)), _g2_through_su3, 2, _g2_factors),
    "osp54": Family((Fraction(2), Fraction(3, 2)), _osp54, 4, _osp54_factors, graded=True),
}
