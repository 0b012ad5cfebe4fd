"""Whether coupled states transform as the irreps that they are said to be, in any chain.

The generators outside the subgroup make one tensor Z (see docs/conventions.md), which in the chain SO(3) is O.
In the other algebras, each u^k beyond the angular momentum is such a Z.
With C(L) the coefficients of one multiplet L as a matrix, from the third irreps' multiplets to the product's,

    <L'||Z1 + Z2||L> C(L) = C(L') <L'||Z||L>.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from itertools import compress, product
from math import hypot, prod, sqrt
from operator import add
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, MultipletLabel
from so5support.arrays import sparse_from
from so5support.halves import half
from so5support.results import CouplingResult, IrrepResult

from ..lie import SO5, Algebra, Key, algebra_named, read_label
from ..lie.angular import coupled, sign, six_j
from ..reports.report import Finding
from .algebra import probe_vectors
from .entries import largest_entry

#: The doubled labels of a multiplet: (2L,), (2S, 2T) or (2X0, 2F).
Multiplet = tuple[int, ...]


def shown(multiplet: Multiplet) -> MultipletLabel:
    """The labels as results take them: L alone, or a pair."""
    return half(multiplet[0]) if len(multiplet) == 1 else tuple(map(half, multiplet))


def written(label: MultipletLabel) -> str:
    """L, or a pair of labels, as text."""
    return f"({', '.join(map(written, label))})" if isinstance(label, tuple) else str(label)


@dataclass(frozen=True)
class Subgroup:
    """The labels of its multiplets are some charges, and then some spins."""

    #: What a report calls Z.
    tensor: str
    #: The doubled rank of Z in each spin.
    two_ks: tuple[int, ...]
    #: How many charges there are. Z raises or lowers each by 1.
    charges: int = 0
    #: The k of Z, in an algebra whose `reduced` needs it.
    key: Key | None = None

    def spins(self, multiplet: Multiplet) -> Multiplet:
        return multiplet[self.charges :]

    def size(self, multiplet: Multiplet) -> int:
        return prod(two_j + 1 for two_j in self.spins(multiplet))

    def couple(self, first: Array, second: Array, third: Multiplet) -> Array:
        """[i, j]: whether the i-th of some multiplets and the j-th of some others couple to the third."""
        total, difference = first[:, None] + second, abs(first[:, None] - second)
        triangle = (difference <= third) & (third <= total) & ((total + third) % 2 == 0)
        return np.asarray(
            np.where(np.arange(len(third)) < self.charges, total == third, triangle).all(axis=2)
        )

    @cached_property
    def steps(self) -> list[Multiplet]:
        """The changes that Z makes in the labels."""
        return list(product(*[(-2, 2)] * self.charges, *(range(-k, k + 1, 2) for k in self.two_ks)))

    def reached(self, ket: Multiplet) -> Iterator[tuple[int, Multiplet]]:
        """The number of each step that the triangle rule allows, and the multiplet that it leads to."""
        for number, step in enumerate(self.steps):
            bra = tuple(map(add, ket, step))
            if all(map(coupled, self.spins(bra), self.two_ks, self.spins(ket))):
                yield number, bra


SO3 = Subgroup("O", (6,))
SUBGROUPS = {"so4": Subgroup("Z", (1, 1)), "u2": Subgroup("Z", (2,), charges=1)}


def _tensors(algebra: Algebra, basis: str) -> list[Subgroup]:
    """The subgroup, once with each tensor that the other generators make."""
    if algebra is SO5:
        return [SUBGROUPS.get(basis, SO3)]
    return [Subgroup(algebra.tensor_names[x.key], (x.two_k,), key=x.key) for x in algebra.tensors]


class _Multiplets:
    """Those of one irrep, numbered by their labels and then by repeat; and Z between them."""

    def __init__(self, rep: IrrepResult, subgroup: Subgroup) -> None:
        self.subgroup = subgroup
        reduced = rep.reduced if subgroup.key is None else partial(rep.reduced, subgroup.key)
        self.counts = {tuple(int(2 * x) for x in np.ravel(name)): n for name, n in rep.branching.items()}
        self.labels = np.array(list(self.counts))
        #: For each multiplet, its place in `labels`.
        self.kinds = np.repeat(np.arange(len(self.counts)), list(self.counts.values()))
        self.blocks = {
            (bra, ket): reduced(shown(bra), shown(ket))
            for ket in self.counts
            for _, bra in self.subgroup.reached(ket)
            if bra in self.counts
        }

    @cached_property
    def by_step(self) -> csr_array:
        """A matrix for each of the subgroup's steps, one above the other."""
        size = len(self.kinds)
        rows = {multiplet: np.flatnonzero(self.kinds == kind) for kind, multiplet in enumerate(self.counts)}
        parts = (
            (*np.meshgrid(step * size + rows[bra], rows[ket], indexing="ij"), self.blocks[bra, ket])
            for ket in self.counts
            for step, bra in self.subgroup.reached(ket)
            if bra in self.counts
        )
        return sparse_from(parts, (len(self.subgroup.steps) * size, size))


@lru_cache(maxsize=1 << 16)
def _recoupling(two_k: int, bra1: int, bra2: int, two_lp: int, two_l: int) -> Array:
    """In one spin: a row over the steps of the first irrep with the second at rest, and a row for the second."""
    steps = range(-two_k, two_k + 1, 2)
    of_first = [
        sign(bra1 + bra2 + two_l + two_k) * six_j(bra1, two_lp, bra2, two_l, ket1, two_k)
        if coupled(ket1, bra2, two_l)
        else 0.0
        for ket1 in (bra1 - step for step in steps)
    ]
    of_second = [
        sign(bra1 + ket2 + two_lp + two_k) * six_j(bra2, two_lp, bra1, two_l, ket2, two_k)
        if coupled(bra1, ket2, two_l)
        else 0.0
        for ket2 in (bra2 - step for step in steps)
    ]
    return np.array([of_first, of_second])


@dataclass(frozen=True)
class _Rows:
    """The multiplets of the product that have the same labels, which are the rows of C(L)."""

    #: The labels of the multiplets that couple.
    pairs: list[tuple[Multiplet, Multiplet]]
    #: For each row: its place in `pairs`, and its multiplet in either irrep.
    pair: Array
    i: Array
    j: Array


def _list_rows(first: _Multiplets, second: _Multiplets, labels: Multiplet) -> _Rows:
    couple = first.subgroup.couple(first.labels, second.labels, labels)
    i, j = np.nonzero(couple[np.ix_(first.kinds, second.kinds)])
    pair = couple.cumsum().reshape(couple.shape)[first.kinds[i], second.kinds[j]] - 1
    order = pair.argsort(kind="stable")
    pairs = compress(product(first.counts, second.counts), couple.flat)
    return _Rows(list(pairs), pair[order], i[order], j[order])


class _Tensor:
    """One tensor Z: in the two factors, in their product, and in each copy of the third irreps."""

    def __init__(self, subgroup: Subgroup, irreps: Sequence[IrrepResult]) -> None:
        self.subgroup = subgroup
        distinct = {id(rep): rep for rep in irreps}
        multiplets = {number: _Multiplets(rep, subgroup) for number, rep in distinct.items()}
        self._first, self._second, *self.thirds = (multiplets[id(rep)] for rep in irreps)
        self.rows = cache(partial(_list_rows, self._first, self._second))

    def _factors(self, bra: Multiplet, ket: Multiplet) -> Array:
        """[pair of the bra, irrep that moves, step]: the product of the 6j symbols of the spins."""
        pairs, charges = self.rows(bra).pairs, self.subgroup.charges
        factors = np.ones((len(pairs), 2, 2**charges))
        for spin, two_k in enumerate(self.subgroup.two_ks, charges):
            symbols = np.array([_recoupling(two_k, a[spin], b[spin], bra[spin], ket[spin]) for a, b in pairs])
            factors = (factors[..., None] * symbols[:, :, None]).reshape(len(pairs), 2, -1)
        return sqrt(self.subgroup.size(bra) * self.subgroup.size(ket)) * factors

    def _in_product(self, ket: Multiplet, columns: Array) -> Iterator[tuple[Multiplet, Array]]:
        """For each L': <L'||Z1 + Z2||L> on these columns. Each factor's Z is recoupled with the other at rest."""
        uncoupled = np.zeros((len(self._first.kinds), len(self._second.kinds), columns.shape[1]))
        uncoupled[self.rows(ket).i, self.rows(ket).j] = columns
        # [step, multiplet of the irrep that moves, multiplet of the other, column]
        moved = [
            (irrep.by_step @ x.reshape(len(x), -1)).reshape(-1, *x.shape)
            for irrep, x in ((self._first, uncoupled), (self._second, uncoupled.swapaxes(0, 1)))
        ]
        for _, bra in self.subgroup.reached(ket):
            rows = self.rows(bra)
            if rows.pairs:
                terms = [moved[0][:, rows.i, rows.j], moved[1][:, rows.j, rows.i]]
                yield bra, np.einsum("rms,msrc->rc", self._factors(bra, ket)[rows.pair], terms)

    def _in_thirds(self, bra: Multiplet, ket: Multiplet, columns: Array) -> Array:
        """<L'||Z||L> of the third irreps, on columns over their multiplets."""
        parts = np.split(columns, np.cumsum([third.counts.get(ket, 0) for third in self.thirds])[:-1])
        images = [
            third.blocks.get((bra, ket), np.zeros((third.counts.get(bra, 0), len(part)))) @ part
            for third, part in zip(self.thirds, parts, strict=True)
        ]
        return np.vstack(images)

    def defects(self, matrices: Mapping[Multiplet, Array]) -> Iterator[tuple[str, Array]]:
        """Those of the relation for each two multiplets, on a few random combinations of the columns of C(L)."""
        for ket, columns in matrices.items():
            probes = probe_vectors(columns.shape[1])
            for bra, defect in self._in_product(ket, columns @ probes):
                if bra in matrices:
                    defect -= matrices[bra] @ self._in_thirds(bra, ket, probes)
                place = f"from L3={written(shown(ket))} to L3={written(shown(bra))}"
                yield place, defect / sqrt(max(map(self.subgroup.size, (bra, ket))))


class CoupledStates:
    """One method's couplings of two irreps, with that method's own matrices of the generators."""

    def __init__(self, couplings: Sequence[CouplingResult], build: Callable[[Any], IrrepResult]) -> None:
        """The `couplings` are of one product. `build` gives the irrep of each label, by their method and basis."""
        factors = couplings[0].first, couplings[0].second
        labels = [*factors, *(copy.third for copy in couplings)]
        built = {label: build(label) for label in set(labels)}
        irreps = [built[label] for label in labels]
        algebra = algebra_named(irreps[0].algebra)
        #: That of a component of Z in the product.
        self._size = hypot(*(read_label(algebra, label).generator_size for label in factors))
        self._tensors = [_Tensor(subgroup, irreps) for subgroup in _tensors(algebra, irreps[0].basis)]
        #: What a report calls them.
        self.tensor_names = ", ".join(x.subgroup.tensor for x in self._tensors)
        # The multiplets, and so the rows, are the same for every tensor.
        rows, thirds = self._tensors[0].rows, self._tensors[0].thirds
        columns: dict[Multiplet, list[Array]] = {}
        for copy, third in zip(couplings, thirds, strict=True):
            for ket, count in third.counts.items():
                blocks = [copy.block(shown(a), shown(b), shown(ket)) for a, b in rows(ket).pairs]
                columns.setdefault(ket, []).append(
                    np.concatenate(blocks, axis=None).astype(float).reshape(-1, count)
                )
        #: L -> C(L). Its columns are the multiplets of each copy in turn.
        self.matrices = {ket: np.hstack(parts) for ket, parts in columns.items()}

    def transformation_error(self) -> Finding:
        """The worst defect of the relation, for any tensor."""
        defects = (defect for tensor in self._tensors for defect in tensor.defects(self.matrices))
        return largest_entry(defects, self._size, lambda place, *_: place)
