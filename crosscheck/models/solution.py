"""What each method hands to the referee."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from so5support.aliases import Array

from .description import Multipole
from .general import ParticleModel
from .language.analysis import even_parts, summands
from .language.expressions import Tensor
from .language.space import Spin

#: The name of an so(5) irrep -> its weight in a level.
Content = dict[str, float]
#: n_d for U(5), (lambda, mu) for SU(3), and sigma or (sigma1, sigma2) for O(6).
IrrepLabel = int | tuple[int, int]
#: The irreps that share one Casimir value, in descending order -> their weight in a level.
Weights = dict[tuple[IrrepLabel, ...], float]
#: Smaller weights are left out.
NEGLIGIBLE = 1e-12
#: An operator is hermitian if x.Hy - y.Hx is under this share of its size, for random unit vectors.
_ASYMMETRY = 1e-13
#: Two terms are each other's adjoints if their asymmetries cancel to this share.
_CANCELS = 1e-6


@dataclass(frozen=True)
class Found:
    """The lowest levels of one L and parity: those that were asked for, the partners of the last, and perhaps more."""

    #: Ascending, and without the constant of H.
    energies: Array
    #: The length of (H - E) x for each.
    residuals: Array
    #: The energy of the next level, roughly; infinite if there is none.
    following: float
    #: How many levels there are in all.
    dimension: int


@dataclass(frozen=True, eq=False)
class Eigenvectors:
    """The levels of one L, in the basis of the method that found them."""

    #: "vcs" or "fock".
    method: str
    #: A description of each basis state. Those of `vcs` are multiplets, and those of `fock` have M = L.
    basis: Sequence[str] = field(repr=False)
    #: A row for each basis state, and a column for each level.
    amplitudes: Array


class Solution(ABC):
    """Each array has an entry, along each of its axes, for each level that was found."""

    found: Mapping[Spin, Found]

    @abstractmethod
    def reduced(self, multipole: Multipole, bra: Spin, ket: Spin) -> Array:
        """<bra||T||ket>."""

    @abstractmethod
    def strengths(self, multipole: Multipole, initial: Spin, final: Spin) -> Array:
        """B, with a row for each initial level."""

    @abstractmethod
    def moments(self, multipole: Multipole, spin: Spin) -> Array:
        """<T_0> at M = L, times sqrt(16 pi / (2k+1)) if T is electric, sqrt(4 pi / (2k+1)) if magnetic; 1 for E0."""

    @abstractmethod
    def content(self, spin: Spin) -> list[Content] | None:
        """The so(5) content of each level, if the model has that."""

    @abstractmethod
    def eigenvectors(self, spin: Spin) -> Eigenvectors: ...

    @abstractmethod
    def invariants(self, spin: Spin) -> tuple[Array, Array]:
        """The means of T.T and of -sqrt(35/2) [[T T]^2 T]^0, for T = T(E2)."""

    def decomposition(self, algebra: str, spin: Spin) -> list[Weights]:
        raise ValueError("this model has no bosons")

    def means(self, scalar: Tensor, spin: Spin) -> Array:
        raise ValueError("this model has no operators of which to take a mean")

    def surface(self, betas: Sequence[float], gammas: Sequence[float]) -> Array:
        """The energy surface at points of a table, without the constant of H. `gammas` are in degrees."""
        raise ValueError("this model has no energy surface")

    def f_spin(self, spin: Spin) -> Array | None:
        """The F for which F(F+1) is the mean of F.F, if the model has that."""
        return None


def require_hermitian(model: ParticleModel, asymmetry: Callable[[Tensor], float]) -> None:
    """Refuse an H that is zero or not hermitian, and name the terms at fault.

    `asymmetry` is x.Ay - y.Ax, for two fixed unit vectors. From the largest down, parts that are hermitian together
    are set aside, so that their rounding hides no smaller one.
    """
    if not model.size_of(model.hamiltonian) and not model.constant.value(model.parameters):
        raise ValueError("the hamiltonian has no term that is not zero")
    unmatched: list[Tensor] = []
    excess = 0.0
    for part in sorted(even_parts(model.hamiltonian, model.sizes), key=model.size_of, reverse=True):
        if not model.size_of(part):
            break
        unmatched.append(part)
        excess += asymmetry(part)
        if abs(excess) <= _ASYMMETRY * sum(map(model.size_of, unmatched)):
            unmatched, excess = [], 0.0
    if not unmatched:
        return
    measured = {term: asymmetry(term) for part in unmatched for term in summands(part)}
    lone = [
        term.place
        for term, own in measured.items()
        if abs(own) > _ASYMMETRY * model.size_of(term)
        and all(abs(own + other) > _CANCELS * abs(own) for other in measured.values())
    ]
    named = " and ".join(filter(None, lone[:2])) or "a term"
    raise ValueError(f"{named} lacks its adjoint, so H is not hermitian")
