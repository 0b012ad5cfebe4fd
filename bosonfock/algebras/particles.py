"""The Fock space in which an irrep is the largest one.

There is a kind of boson for each height r that the columns of the Young diagram have, and one boson for each such
column. Its modes are the states of r fermions in the defining irrep; for a column of halves, those of the spinor.
The states of the highest M are then all the irrep's own, and every other irrep in the space is smaller.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from math import sqrt

import numpy as np
from scipy.sparse import coo_array

from so5support.aliases import Array
from so5support.halves import half

from ..engine.matrices import matrix
from ..engine.operators import Operator, total
from ..engine.oscillators import Orbital, Oscillator, Species
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from .families import Family, Label

#: An element below this is a zero that rounding has left.
_ZERO = 1e-14

#: (key, q): one component of a generator.
Component = tuple[str, Fraction]


@dataclass(frozen=True)
class ParticleKind:
    """The particles that share one number."""

    species: tuple[Species, ...]
    #: (key, 2q) -> that component of a generator, on these particles.
    component: Callable[[str, int], Operator]


@cache
def _defining(
    family: Family, fermions: bool, name: str = "p"
) -> tuple[tuple[Species, ...], dict[str, Tensor]]:
    """Particles in the defining irrep, and the generators on them. If it is graded, spin decides the statistics."""
    species = tuple(
        (Orbital if (j.denominator == 2 if family.graded else fermions) else Oscillator).spherical(
            f"{name}{i}", j
        )
        for i, j in enumerate(family.spins)
    )
    return species, family.tensors(*species)


def _plain(family: Family, fermions: bool, name: str) -> ParticleKind:
    """Particles in the defining irrep itself."""
    species, tensors = _defining(family, fermions, name)
    return ParticleKind(species, lambda key, two_q: tensors[key][half(two_q)])


def _bosons_with(name: str, modes: int, one_boson: Callable[[str, int], coo_array]) -> ParticleKind:
    """Bosons of which one has these matrices."""
    bosons = Oscillator(name, range(modes))

    @cache
    def component(key: str, two_q: int) -> Operator:
        entries, modes = one_boson(key, two_q), bosons.modes
        places = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
        return Operator((((modes[i],), (modes[j],)), value) for i, j, value in places if abs(value) > _ZERO)

    return ParticleKind((bosons,), component)


@cache
def _column(family: Family, height: int) -> ParticleKind:
    """Bosons whose modes are the states of this many fermions."""
    orbitals, tensors = _defining(family, fermions=True)
    states = Sector({orbitals: height})
    return _bosons_with(
        f"column{height}", states.dim, lambda key, two_q: coo_array(matrix(tensors[key][half(two_q)], states))
    )


def _gamma_matrices(l: int) -> Array:
    """The g_m for m = -l ... l, with {g_m, g_n^T} = delta_mn and g_-m = (-1)^m g_m^T: l fermions, and their parity."""
    parity, create = np.diag([1.0, -1.0]), np.array([[0.0, 0.0], [1.0, 0.0]])
    upper = [reduce(np.kron, [parity] * (m - 1) + [create] + [np.eye(2)] * (l - m)) for m in range(1, l + 1)]
    lower = [(-1) ** m * upper[m - 1].T for m in range(l, 0, -1)]
    return np.array([*lower, reduce(np.kron, [parity] * l) / sqrt(2), *upper])


@cache
def _spinor(family: Family) -> ParticleKind:
    """The generator with the matrix T in the defining irrep is the sum of T_mn g_m g_n^T / 2 in the spinor."""
    (orbital,), tensors = _defining(family, fermions=True)
    one, gammas = Sector({orbital: 1}), _gamma_matrices(family.rank)
    modes = one.occupations().argmax(axis=1)

    def one_boson(key: str, two_q: int) -> coo_array:
        entries = coo_array(matrix(tensors[key][half(two_q)], one))
        terms = zip(gammas[modes[entries.row]], gammas[modes[entries.col]], entries.data, strict=True)
        return coo_array(sum(value / 2 * left @ right.T for left, right, value in terms))

    return _bosons_with("spinor", 2**family.rank, one_boson)


def _columns(family: Family, rows: Sequence[Fraction]) -> dict[int, int]:
    """Height -> the number of columns. In so(n), one of full height counts as two of halves, with the height 0."""
    counts = {
        i + 1: upper - lower
        for i, (upper, lower) in enumerate(zip(rows, [*rows[1:], Fraction()], strict=True))
    }
    if family.spinors:
        counts[0] = 2 * counts.pop(family.rank)
    return {height: int(count) for height, count in counts.items() if count}


def _kind_for(family: Family, height: int, count: int) -> tuple[ParticleKind, int]:
    """The particles for the columns of one height, and their number. A lone column is its fermions themselves."""
    if height == 0:
        return _spinor(family), count
    if height == 1:
        return _plain(family, fermions=False, name="b"), count
    if count == 1:
        return _plain(family, fermions=True, name=f"f{height}_"), height
    return _column(family, height), count


def doubled_ranks(family: Family) -> dict[str, int]:
    """The key of each tensor of generators -> twice its rank."""
    return {key: len(tensor) - 1 for key, tensor in _defining(family, fermions=True)[1].items()}


@cache
def on_one_particle(family: Family) -> dict[Component, Array]:
    """The matrix of each generator in the defining irrep. The result is shared: do not change it."""
    species, tensors = _defining(family, fermions=True)
    one = Sector({species: 1})
    return {
        (key, q): matrix(component, one).toarray()
        for key, tensor in tensors.items()
        for q, component in tensor.components().items()
    }


def casimir_terms(family: Family) -> dict[Component, float]:
    """(key, q) -> the factor of u_-q u_q in the Casimir operator, which is L.L and the like for the other tensors.

    Each product is divided by its trace on one particle, in which the fermions of a superalgebra count as negative.
    """
    matrices = on_one_particle(family)
    ms = family.momentum_unit * matrices["1", Fraction()].diagonal()
    signs = (-1.0) ** np.rint(2 * ms) if family.graded else np.ones(len(ms))
    traces = {(key, q): signs @ (matrices[key, -q] @ x).diagonal() for (key, q), x in matrices.items()}
    return {(key, q): (-1) ** int(2 * q) * float(signs @ ms**2 / x) for (key, q), x in traces.items()}


class Particles:
    """The particles of one irrep, and the operators on them."""

    def __init__(self, family: Family, label: Label) -> None:
        columns = _columns(family, family.rows_of(label)) or {1: 0}
        kinds = [_kind_for(family, *column) for column in columns.items()]
        self._kinds = [kind for kind, _ in kinds]
        self._numbers = {kind.species: number for kind, number in kinds}
        self.two_ks = doubled_ranks(family)
        self.momentum_unit = family.momentum_unit
        self._components: dict[tuple[str, int], Operator] = {}
        self._projection = self.component("1", 0) * self.momentum_unit
        #: Twice the highest M.
        self.top = family.top_two_m(label)

    def component(self, key: str, two_q: int) -> Operator:
        """One component of a generator, summed over the kinds."""
        if (key, two_q) not in self._components:
            self._components[key, two_q] = total(kind.component(key, two_q) for kind in self._kinds)
        return self._components[key, two_q]

    def sector(self, two_m: int) -> Sector:
        """The Fock states with this M."""
        return Sector(self._numbers, charges=[(self._projection, half(two_m))])
