"""The measured error of a set of reduced matrices: the so(5) relations, in reduced form.

The commutators of O are [O x O]^1 = -sqrt(7) L, [O x O]^3 = sqrt(3/2) O and [O x O]^5 = 0, with

    <L''||[O x O]^k||L> = (-1)^(k+L+L'') sqrt(2k+1) sum_L' {3 3 k; L L'' L'} <L''||O||L'> <L'||O||L>.

With hermiticity and the angular-momentum content they fix the matrices up to a change of basis.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from so5support.aliases import Array, LabelLike
from so5support.halves import half

from ..so3.tensors import Blocks, hermitian_block, mirrored
from ..so3.wigner import six_j_rank3
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep

#: The ranks k of the commutators [O x O]^k.
RANKS = (1, 3, 5)
#: The 2L'' - 2L that those reach, from L up.
STEPS = range(0, 2 * max(RANKS) + 1, 2)
#: sign(c) c^2 for the structure constants c in [O x O]^1 = c L and [O x O]^3 = c O.
TO_L, TO_O = Fraction(-7), Fraction(3, 2)
_GENERATOR_COUNT = 10


@dataclass(frozen=True)
class Certificate:
    """The worst residual of each identity, relative to its largest term, and where it is."""

    #: The residual of <L'||O||L> = (-1)^(L'-L) <L||O||L'>^T.
    hermiticity: float = 0.0
    #: The residual of L.L + O.O = the Casimir value.
    casimir: float = 0.0
    #: The residual of [O x O]^1 = -sqrt(7) L, [O x O]^3 = sqrt(3/2) O and [O x O]^5 = 0.
    commutators: float = 0.0
    #: The smallest relative gap between the eigenvalues that tell repeated states apart.
    gap: float = 1.0
    #: How many states may have the other sign than the standard basis gives them.
    unsure_signs: int = 0
    #: Where each of the three residuals is largest.
    places: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    #: The error that `load` found in the a-coefficients, or in a range of L against a new build.
    mismatch: float = 0.0

    @property
    def error(self) -> float:
        """The relative error of the matrices as a representation."""
        return max(self.hermiticity, self.casimir, self.commutators, self.mismatch)

    @property
    def basis_error(self) -> float:
        """How far the repeated states may be rotated from the exact standard basis: error over gap."""
        return 2.0 if self.unsure_signs else self.error / self.gap


def worst_place(certificate: Certificate) -> str:
    """The identity with the largest residual, and where that is."""
    name = max(certificate.places, key=lambda identity: getattr(certificate, identity))
    return f"{name} at {certificate.places[name]}"


def recoupling(two_ls: list[int]) -> Array:
    """The factors of <L''||O||L'> <L'||O||L> in <L''||[O x O]^k||L>, on the axes [L, L''-L, k, L'-L+3].

    This is `product_square` in doubles, for all L at once.
    """
    two_l = np.array(two_ls)[:, None, None, None]
    two_lpp = two_l + np.array(STEPS)[:, None, None]
    rank = np.array(RANKS)[:, None]
    two_lp = two_l + np.array(OCTUPOLE.two_qs())
    symbol = six_j_rank3(two_l, two_lpp, 2 * rank, np.array(OCTUPOLE.two_k), two_lp)
    phase = 1 - 2 * ((rank + (two_l + two_lpp) // 2) % 2)
    factors: Array = phase * np.sqrt(2 * rank + 1) * symbol
    return factors


def commutator_place(two_lpp: int, rank: int, two_l: int) -> str:
    return f"<{half(two_lpp)}||[OxO]^{rank}||{half(two_l)}>"


class Certifier:
    """The residuals so far, collected for one of `two_ls` at a time, in any order.

    `blocks` may still be growing. The last three arguments supply another arithmetic than doubles.
    """

    def __init__(
        self,
        label: Irrep,
        two_ls: Container[int],
        blocks: Blocks,
        factors: Callable[[list[int]], Array] = recoupling,
        dot: Callable[[Array, Array], Array] = np.matmul,
        root: Callable[[Fraction], float] = lambda square: float(square) ** 0.5,
    ) -> None:
        self._counts = multiplicities(label)
        self._casimir = label.casimir
        self._blocks, self._block = blocks, partial(hermitian_block, blocks)
        self._dot, self._root = dot, root
        checked = [two_l for two_l in self._counts if two_l in two_ls]
        self._factors = dict(zip(checked, factors(checked), strict=True))
        self._worst = dict.fromkeys(("hermiticity", "casimir", "commutators"), 0.0)
        self._places: dict[str, str] = {}
        #: The scale of a product of two generators: all ten have the same mean square.
        self._mean_square = float(label.casimir) / _GENERATOR_COUNT or 1.0

    def note(self, name: str, error: float, place: str) -> None:
        error = np.inf if np.isnan(error) else float(error)
        if error > self._worst[name] or name not in self._places:
            self._worst[name], self._places[name] = error, place

    def check(self, two_l: int) -> None:
        """The Casimir value and the commutators on the states of one L. Needs every block among L-3 ... L+5."""
        column = {two_lp: self._block(two_lp, two_l) for two_lp in OCTUPOLE.neighbours(two_l, self._counts)}
        self._check_casimir(two_l, column)
        for step, two_lpp in enumerate(two_l + two_step for two_step in STEPS):
            if two_lpp in self._counts:
                self._check_commutators(two_lpp, two_l, column, self._factors[two_l][step])

    def _check_casimir(self, two_l: int, column: dict[int, Array]) -> None:
        """The sum over L' of <L'||O||L>^T <L'||O||L> is (2L+1) (C - L(L+1))."""
        stacked = np.vstack(list(column.values()))
        expected = self._root((self._casimir - Fraction(two_l * (two_l + 2), 4)) * (two_l + 1)) ** 2
        defect = self._dot(stacked.T, stacked) - np.eye(self._counts[two_l], dtype=int) * expected
        scale = _GENERATOR_COUNT * self._mean_square * (two_l + 1)
        self.note("casimir", float(abs(defect).max()) / scale, f"L={half(two_l)}")

    def _check_commutators(self, two_lpp: int, two_l: int, column: dict[int, Array], factors: Array) -> None:
        middle = OCTUPOLE.neighbours(two_lpp, column)
        if not middle:
            return
        products = np.array([self._dot(self._block(two_lpp, two_lp), column[two_lp]) for two_lp in middle])
        weights = factors.take([(two_lp - two_l + OCTUPOLE.two_k) // 2 for two_lp in middle], axis=1)
        # A row for each rank.
        defects = self._dot(weights, products.reshape(len(middle), -1))
        if two_lpp == two_l:
            reduced_l_square = Fraction(two_l * (two_l + 2), 4) * (two_l + 1)
            defects[0] += np.eye(self._counts[two_l], dtype=int).ravel() * self._root(
                -TO_L * reduced_l_square
            )
        if two_lpp in column:
            defects[1] -= column[two_lpp].ravel() * self._root(TO_O)
        sizes = abs(defects).max(axis=1).astype(float) / ((two_l + 1) * (two_lpp + 1)) ** 0.25
        worst = int(sizes.argmax())
        self.note(
            "commutators", sizes[worst] / self._mean_square, commutator_place(two_lpp, RANKS[worst], two_l)
        )

    def certificate(self) -> Certificate:
        hermiticity, casimir, commutators = self._worst.values()
        return Certificate(hermiticity, casimir, commutators, places=dict(self._places))

    def check_all(self, largest: float) -> Certificate:
        """Hermiticity, which needs both triangles, and then every L. `largest` is the largest entry."""
        for (two_lp, two_l), block in self._blocks.items():
            defect = (block - mirrored(self._blocks[two_l, two_lp], two_l, two_lp)).astype(float)
            self.note("hermiticity", abs(defect).max() / largest, f"<{half(two_lp)}||O||{half(two_l)}>")
        for two_l in self._factors:
            self.check(two_l)
        return self.certificate()


class HasReducedMatrices(Protocol):
    """An irrep from any source, as `certify` takes it."""

    @property
    def v(self) -> LabelLike: ...
    @property
    def f(self) -> LabelLike: ...
    def reduced(self, Lp: Fraction, L: Fraction, /) -> ArrayLike: ...


def certify(matrices: HasReducedMatrices) -> Certificate:
    """Measure the error of any whole irrep that has `.v`, `.f` and `.reduced(Lp, L)`, in double precision.

    Raises:
        ValueError: if a reduced matrix does not have the shape that the irrep calls for.

    >>> import so5vcs
    >>> certify(so5vcs.irrep(2, 1)).error < 1e-14
    True
    """
    label = Irrep(matrices.v, matrices.f)
    counts = multiplicities(label)
    blocks = {
        (two_lp, two_l): np.asarray(matrices.reduced(half(two_lp), half(two_l)), dtype=float)
        for two_l in counts
        for two_lp in OCTUPOLE.neighbours(two_l, counts)
    }
    for (two_lp, two_l), block in blocks.items():
        if block.shape != (counts[two_lp], counts[two_l]):
            raise ValueError(
                f"<{half(two_lp)}||O||{half(two_l)}> has shape {block.shape}, "
                f"but in {label} it is {(counts[two_lp], counts[two_l])}"
            )
    return certify_blocks(label, blocks)


def certify_blocks(label: Irrep, blocks: Blocks) -> Certificate:
    """The certificate of a whole irrep. `blocks` holds both triangles."""
    largest = max(abs(block[np.isfinite(block)]).max(initial=0) for block in blocks.values()) or 1.0
    with np.errstate(invalid="ignore", over="ignore"):
        return Certifier(label, multiplicities(label), blocks).check_all(largest)
