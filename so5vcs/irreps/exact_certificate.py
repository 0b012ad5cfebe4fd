"""The so(5) relations on signed roots of rationals, in exact arithmetic.

Each state can be given a rational weight w such that every entry is

    <beta L'||O||alpha L> = g(L', L) sqrt(w_beta / w_alpha) R,

with R rational. The weights cancel in a product of blocks, so each identity is a sum of rational matrices
with square roots as coefficients. Roots whose ratio is irrational are independent over the rationals: the
sum vanishes just if the terms of each kind of root do.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from so5support.aliases import Array, Progress
from so5support.halves import half
from so5support.runtime.progress import ignore

from ..so3.rank import product_square
from ..so3.tensors import Blocks, mirrored
from ..so3.wigner import signed_root
from ..so5.characters import multiplicities
from ..so5.generators import OCTUPOLE
from ..so5.labels import Irrep
from ..so5.mmatrix import scale_square
from .certificate import RANKS, STEPS, TO_L, TO_O, Certificate, certify_blocks, commutator_place
from .rational import as_matrix, common_measure, rational_root, to_fmpq, to_fraction

if TYPE_CHECKING:
    from flint import fmpq_mat

#: sign(c) c^2 for a coefficient c, and the rational matrix that it multiplies.
_Term = tuple[Fraction, "fmpq_mat"]


def _weights(squares: Blocks) -> dict[int, Array]:
    """The weights, found from the top down, that make each state's R to the states above whole and coprime."""
    weights: dict[int, Array] = {}
    for two_l in sorted({two_l for _, two_l in squares}, reverse=True):
        links = [
            squares[two_lp, two_l] / (upper[:, None] * to_fmpq(scale_square(two_lp, two_l)))
            for two_lp, upper in weights.items()
            if OCTUPOLE.connects(two_lp, two_l)
        ]
        columns = np.vstack(links).T if links else np.full((len(squares[two_l, two_l]), 1), to_fmpq(1))
        weights[two_l] = np.array(
            [1 / (reduce(common_measure, column, to_fmpq(0)) or to_fmpq(1)) for column in columns]
        )
    return weights


def _vanishes(terms: Iterable[_Term]) -> bool:
    sums: dict[Fraction, fmpq_mat] = {}
    for square, matrix in terms:
        if not square:
            continue
        for kind in sums:
            if (ratio := rational_root(to_fmpq(square / kind))) is not None:
                sums[kind] += matrix * ratio
                break
        else:
            sums[abs(square)] = matrix if square > 0 else -matrix
    return not any(entry for total in sums.values() for entry in total.entries())


class _Verifier:
    def __init__(self, label: Irrep, squares: Blocks) -> None:
        self.label, self.squares, self.counts = label, squares, multiplicities(label)
        #: (2L', 2L) -> R, for the blocks that the triangle rule allows.
        self.rational: dict[tuple[int, int], fmpq_mat] = {}

    def failures(self, kept: range, progress: Progress) -> Iterator[tuple[str, str]]:
        """The name and place of each identity that does not hold."""
        for (two_lp, two_l), block in self.squares.items():
            if not np.array_equal(block, mirrored(self.squares[two_l, two_lp], two_l, two_lp)):
                yield "hermiticity", f"<{half(two_lp)}||O||{half(two_l)}>"
        if place := self._take_out_roots():
            yield "commutators", place
            return
        two_ls = [two_l for two_l in self.counts if two_l in kept]
        for done, two_l in enumerate(two_ls, 1):
            for two_lpp in (two_l + two_step for two_step in STEPS):
                if two_lpp in self.counts:
                    yield from self._failures_between(two_lpp, two_l)
            progress(done / len(two_ls))

    def _take_out_roots(self) -> str | None:
        """Find each R. Returns the place of a block that does not have the form, if there is one."""
        weights = _weights(self.squares)
        for (two_lp, two_l), block in self.squares.items():
            place = f"<{half(two_lp)}||O||{half(two_l)}>"
            if not OCTUPOLE.connects(two_lp, two_l):
                if any(block.flat):
                    return place
                continue
            factors = np.outer(1 / (weights[two_lp] * to_fmpq(scale_square(two_lp, two_l))), weights[two_l])
            roots = [rational_root(square) for square in (block * factors).flat]
            if any(root is None for root in roots):
                return place
            self.rational[two_lp, two_l] = as_matrix(np.array(roots, dtype=object).reshape(block.shape))
        return None

    def _failures_between(self, two_lpp: int, two_l: int) -> Iterator[tuple[str, str]]:
        products = {
            two_lp: self.rational[two_lpp, two_lp] * self.rational[two_lp, two_l]
            for two_lp in OCTUPOLE.neighbours(two_l, self.counts)
            if OCTUPOLE.connects(two_lpp, two_lp) and OCTUPOLE.connects(two_lp, two_l)
        }

        def coupled(rank: int) -> list[_Term]:
            """The terms of <L''||[O x O]^k||L>."""
            return [
                (
                    product_square(OCTUPOLE.two_k, OCTUPOLE.two_k, 2 * rank, two_lpp, two_lp, two_l)
                    * scale_square(two_lpp, two_lp)
                    * scale_square(two_lp, two_l),
                    product,
                )
                for two_lp, product in products.items()
            ]

        right_sides: dict[int, list[_Term]] = {rank: [] for rank in RANKS}
        if two_lpp == two_l:
            identity = as_matrix(np.eye(self.counts[two_l], dtype=object))
            l_squared = Fraction(two_l * (two_l + 2), 4)
            right_sides[1].append((TO_L * l_squared * (two_l + 1), identity))
            # [O x O]^0 = -O.O / sqrt(7), and the reduced element of a number x is x sqrt(2L+1).
            o_squared = self.label.casimir - l_squared
            if not _vanishes([*coupled(0), (o_squared**2 * (two_l + 1) / (OCTUPOLE.two_k + 1), identity)]):
                yield "casimir", f"L={half(two_l)}"
        if OCTUPOLE.connects(two_lpp, two_l):
            right_sides[3].append((TO_O * scale_square(two_lpp, two_l), self.rational[two_lpp, two_l]))
        for rank, right_side in right_sides.items():
            if not _vanishes([*coupled(rank), *((-square, matrix) for square, matrix in right_side)]):
                yield "commutators", commutator_place(two_lpp, rank, two_l)


def certify_exactly(label: Irrep, squares: Blocks, kept: range, progress: Progress = ignore) -> Certificate:
    """An identity's residual is 0 only if it holds exactly on every L in `kept`.

    `squares` holds sign(x) x^2 for the entries x, as `fmpq`, in both triangles, from the highest L down to
    three below `kept`. The size of a failure is measured in doubles, where the blocks allow it.
    """
    places: dict[str, str] = {}
    for name, place in _Verifier(label, squares).failures(kept, progress):
        places.setdefault(name, place)
    if not places:
        return Certificate()
    sizes = Certificate(1.0, 1.0, 1.0)
    if all((two_l, two_l) in squares for two_l in multiplicities(label)):
        to_float = np.vectorize(lambda square: signed_root(to_fraction(square)), otypes=[float])
        sizes = certify_blocks(label, {key: to_float(block) for key, block in squares.items()})

    def size(name: str) -> float:
        measured: float = getattr(sizes, name)
        return max(measured, sys.float_info.epsilon) if name in places else measured

    return Certificate(size("hermiticity"), size("casimir"), size("commutators"), places=places)
