"""An irrep that has been found in Fock space."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.halves import doubled, half, irrep_name, whole
from so5support.runtime.machine import require_memory, thread_map
from so5support.tensor_operations import Ends, in_basis

from .. import so5
from ..engine.matrices import matrix
from ..engine.operators import ROUNDING_TERM
from ..engine.ordering import Monomial
from ..engine.oscillators import Oscillator
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from ..errors import SectorError
from . import gamma
from .members import So5Multiplets
from .multiplets import Multiplets
from .reduced import ReducedTensor
from .root_system import Weight, two_m


@dataclass(frozen=True, eq=False, repr=False)
class FockIrrep(So5Multiplets):
    """The result of `irrep`."""

    _bosons: tuple[int, int]
    _multiplets: Multiplets
    _reduced: dict[tuple[int, int], Array]
    _a: dict[int, Array]
    #: The smallest relative gap between the eigenvalues that tell repeated states apart.
    gap: float
    #: The rule for repeated L.
    basis = "standard"

    @property
    def dim(self) -> int:
        """The number of Fock vectors that were found."""
        return sum(self._multiplets.sizes.values())

    @cached_property
    def error(self) -> float:
        """The worst measured relative defect of the Casimir value, at each L."""
        return float(np.max(list(map(self._casimir_defect, self._counts))))

    @property
    def spectrum(self) -> Array:
        """The computed eigenvalues of L^2, one for each multiplet, ascending."""
        return self._multiplets.spectrum.copy()

    @property
    def sector(self) -> Sector:
        """The d/p occupations over which `state` gives its vectors."""
        return so5.sector_of(*self._bosons)

    @cached_property
    def _counts(self) -> dict[int, int]:
        return {two_l: len(a) for two_l, a in self._a.items()}

    @property
    def octupole(self) -> ReducedTensor:
        """O as a tensor, to couple with others."""
        return self._tensor(irrep_name(*self._bosons), 2 * so5.OCTUPOLE_RANK, self._reduced)

    def a(self, L: Any) -> Array:
        """<(vf)m | alpha L K>, shape (mult(L), 2f+1, 2L+1), m and K ascending."""
        two_l = doubled(L, "L")
        return self._a[two_l].copy() if two_l in self._a else np.zeros((0, self._bosons[1] + 1, two_l + 1))

    def gamma_matrices(self) -> dict[str, csr_array]:
        """The vector operator of an irrep (0,f): the hermitian matrices "Gamma1" ... "Gamma5" over `states`.

        They obey [Gamma_a, Gamma_b] = 4i L_ab. In (0,1/2) they are Dirac's matrices.

        Raises:
            ValueError: if v is not 0.
            LimitError: if they would not fit in memory.
        """
        gamma.require_no_eta(self._bosons)
        return gamma.from_quadrupole(reduced_tensor(gamma.quadrupole(), self, self))

    def apply_bosons(self, vectors: Mapping[Any, Array]) -> dict[tuple[str, Fraction], Array]:
        """Act with the boson operators of all ten generators on combinations of the Fock states.

        `generators` rebuilds its matrices from the reduced elements, which were fitted to O0. This measures
        each operator on its own.

        Args:
            vectors: M -> columns over the states of that M, in the order of `states`.

        Returns:
            (generator, M) -> its images of those columns, over the states of the M that it leads to. It is
                there if that M is among the keys of `vectors` too.

        Raises:
            ValueError: if an array does not have one row for each state of its M.
        """
        multiplets = self._multiplets
        given = {doubled(m, "M", signed=True): np.asarray(columns) for m, columns in vectors.items()}
        for level, columns in given.items():
            if columns.ndim != 2 or len(columns) != multiplets.sizes.get(level):
                count = multiplets.sizes.get(level, 0)
                raise ValueError(
                    f"M = {half(level)} has {count} states, but its array has shape {columns.shape}"
                )
        # The multiplets are held with L descending.
        order = {level: np.argsort(multiplets.two_ls[: len(x)], kind="stable") for level, x in given.items()}
        images = {}
        with thread_map(multiplets.basis.large) as each:
            states = dict(multiplets.states_at(given, each))
            for level, columns in given.items():
                in_fock_space = states[level] @ columns[np.argsort(order[level])]
                for name, step in so5.TWO_M_STEPS.items():
                    if level + step in given:
                        components = states[level + step].T @ multiplets.act(name, in_fock_space, level)
                        images[name, half(level)] = components[order[level + step]]
        return images

    def _fock_vectors(self, columns: Mapping[int, slice]) -> dict[int, Array]:
        """2M -> some columns of the multiplets, over `sector`. All of them share one descent."""
        multiplets, spaces = self._multiplets, self._multiplets.basis.spaces
        size = self.sector.dim
        count = sum(part.stop - part.start for part in columns.values())
        require_memory(8 * size * count, f"a set of {count:,} vectors over {size:,} Fock states")
        with thread_map(multiplets.basis.large) as each:
            chosen = {level: x[:, columns[level]].copy() for level, x in multiplets.states_at(columns, each)}
        listed = [spaces.space(weight) for level in chosen for weight in multiplets.layout[level]]
        d, p = np.concatenate([space.d for space in listed]), np.concatenate([space.p for space in listed])
        vectors = {level: np.zeros((size, states.shape[1])) for level, states in chosen.items()}

        def use(weight: Weight, which: Array, rows: Array) -> None:
            level = two_m(weight)
            places = d[which] * spaces.p.sector.dim + p[which]
            vectors[level][places] = rows @ chosen[level][multiplets.layout[level][weight]]

        multiplets.basis.components(d, p, use)
        return vectors

    def state(self, L: Any, alpha: Any, M: Any) -> Array:
        """|(vf) alpha L M> as a vector over `sector`. Each call repeats the descent through the weights.

        Raises:
            ValueError: if the irrep has no such state.

        >>> import bosonfock
        >>> rep = bosonfock.irrep(1, 0)
        >>> abs(rep.state(2, 1, 2)).round(12).tolist(), rep.sector.occupations(0).tolist()
        ([1.0, 0.0, 0.0, 0.0, 0.0], [0, 0, 0, 0, 1, 0, 0, 0, 0])
        """
        two_l, level, alpha = doubled(L, "L"), doubled(M, "M", signed=True), whole(alpha, "alpha")
        count = self._counts.get(two_l, 0)
        if not 1 <= alpha <= count or level not in range(-two_l, two_l + 1, 2):
            raise ValueError(
                f"{irrep_name(*self._bosons)} has no state L = {L}, alpha = {alpha}, M = {M}; "
                f"that L occurs {count} time(s), and alpha counts from 1"
            )
        column = self._multiplets.columns[two_l].start + alpha - 1
        return self._fock_vectors({level: slice(column, column + 1)})[level][:, 0]

    def __repr__(self) -> str:
        return f"<bosonfock irrep {irrep_name(*self._bosons)}, dimension {self.dim}>"


def _require_leads(tensor: Tensor, bra: FockIrrep, ket: FockIrrep) -> None:
    """Refuse a tensor that does not take the bosons of `ket` to those of `bra`, and say what would work."""
    largest = max(component.norm() for component in tensor)
    # Smaller terms are taken for rounding by `matrix`.
    terms = [term for component in tensor for term in component.chop(ROUNDING_TERM * largest).terms]
    if any(mode not in ket.sector.modes for up, down in terms for mode in up + down):
        raise SectorError("the tensor must be made of so5.d and so5.p alone; so5.to_dp rewrites eta and zeta")

    def added(term: Monomial, oscillator: Oscillator) -> int:
        up, down = (sum(mode in oscillator.modes for mode in modes) for modes in term)
        return up - down

    ends = {(ket._bosons[0] + added(term, so5.d), ket._bosons[1] + added(term, so5.p)) for term in terms}
    if ends <= {bra._bosons}:
        return
    (v, two_f), *others = ends
    if others:
        advice = "its terms add different numbers of bosons, so pass each kind of term on its own"
    elif min(v, two_f) < 0:
        advice = "it removes more bosons than ket has, so choose a larger ket"
    else:
        advice = f"it leads to those of {irrep_name(v, two_f)}, so pass that irrep as bra"
    raise SectorError(
        f"the tensor does not lead from the bosons of ket {irrep_name(*ket._bosons)} "
        f"to those of bra {irrep_name(*bra._bosons)}: {advice}"
    )


def reduced_tensor(tensor: Tensor, bra: FockIrrep, ket: FockIrrep) -> ReducedTensor:
    """The reduced matrix elements of a tensor in the d and p bosons, between the Fock states of two irreps.

    Raises:
        SectorError: if the tensor does not lead from the sector of `ket` to that of `bra`.

    >>> import bosonfock
    >>> d_dagger = reduced_tensor(Tensor.creators(so5.d), bosonfock.irrep(2, 0), bosonfock.irrep(1, 0))
    >>> round(float(d_dagger.reduced(4, 2)[0, 0]) ** 2, 9)
    18.0
    """
    if not (isinstance(bra, FockIrrep) and isinstance(ket, FockIrrep)):
        raise TypeError(f"bra and ket need the Fock vectors of bosonfock.irrep; got {bra!r} and {ket!r}")
    _require_leads(tensor, bra, ket)
    bras, kets = (rep._fock_vectors(rep._multiplets.columns) for rep in (bra, ket))
    sectors = ket.sector, bra.sector

    def element(two_lp: int, two_l: int) -> Array:
        component = matrix(tensor[half(two_lp - two_l)], *sectors)
        return np.asarray(bras[two_lp].T @ (component @ kets[two_l]))

    ends = Ends(*(in_basis(irrep_name(*rep._bosons), rep.basis) for rep in (bra, ket)))
    return ReducedTensor._from_stretched(len(tensor) - 1, bra._counts, ket._counts, element, ends)
