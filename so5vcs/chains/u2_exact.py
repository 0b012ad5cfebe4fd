"""The U(2) basis in exact arithmetic, from the commutators, one grade at a time from the top.

Write A for the part of Z that raises X0, and B for the part that lowers it. The candidates [B x psi(F')]_F, for
the multiplets psi of the grade above, span the repeats of F. Their Gram matrix is a path down and up again, which
the commutator of A and B turns into known paths up and down. The repeats are the candidates made orthonormal, with
F' descending and then k' ascending. That takes only roots of rationals, which the standard repeats do not.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from so5support.aliases import Array
from so5support.errors import ConstructionError

from ..so3.rank import hermitian_phase, product_square
from ..so3.signed_root import SignedRoot
from ..so5.labels import Irrep
from .chain import U2, Level
from .reduced import ReducedIrrep
from .subgroups import reduced_irrep

#: The standard repeats, in doubles, must be an orthogonal change of these to this.
_ORTHOGONAL = 1e-9

_Blocks = dict[tuple[Level, Level], Array]


@dataclass(frozen=True, kw_only=True)
class ExactU2(ReducedIrrep):
    """Its entries are `SignedRoot`s."""

    #: Level -> the standard repeats over these, in doubles. It is 1 where there is no repeat.
    to_standard: dict[Level, Array]


def _path_factor(two_k: int, two_p: int, two_middle: int, two_q: int) -> SignedRoot:
    """The factor of a path through this F in <p||[Z x Z]^K||q>. Over K, these factors are orthogonal."""
    return SignedRoot(product_square(2, 2, two_k, two_p, two_middle, two_q))


def _overlaps(upper: _Blocks, counts: dict[Level, int], p: Level, level: Level, q: Level) -> Array:
    """The products of <p||A||level> with the transpose of <q||A||level>."""
    (two_x, two_p), two_f, two_q = p, level[1], q[1]
    down = {two_k: _path_factor(two_k, two_p, two_f, two_q) for two_k in (0, 2, 4)}
    total = np.full((counts[p], counts[q]), SignedRoot(0))
    for top in (top for top in U2.neighbours(p) if (top, p) in upper and (top, q) in upper):
        # [A x B]^K is (-1)^K [B x A]^K, and a multiple of X0 or of F.
        factor = sum((-1) ** (k // 2) * x * _path_factor(k, two_p, top[1], two_q) for k, x in down.items())
        total += upper[top, p].T @ upper[top, q] * (hermitian_phase(two_p, top[1]) * factor)
    if p == q:
        of_x0 = SignedRoot(Fraction(3 * (two_p + 1))) * Fraction(-two_x, 2)
        of_f = -SignedRoot(Fraction(two_p * (two_p + 2) * (two_p + 1), 2))
        total += np.eye(counts[p], dtype=object) * (down[0] * of_x0 + down[2] * of_f)
    return np.asarray(total * (hermitian_phase(two_f, two_q) * (two_f + 1)))


def _factor(gram: Array) -> Array:
    """The Cholesky factor, with no column for a candidate that depends on the earlier ones."""
    columns = []
    for row in range(len(gram)):
        if pivot := gram[row, row]:
            length_square = pivot._rational()
            if length_square is None or length_square < 0:
                raise ConstructionError("in the u2 basis, the commutators give no positive inner product")
            columns.append(gram[:, row] * SignedRoot(1 / length_square))
            gram = gram - np.outer(columns[-1], columns[-1])
    return np.array(columns).T


@lru_cache(maxsize=32)
def build(label: Irrep) -> ExactU2:
    standard, counts = reduced_irrep(U2, label), U2.counts(label)
    upper: _Blocks = {}
    to_standard = {max(counts): np.ones((1, 1))}
    for level in list(reversed(counts))[1:]:
        above = [bra for bra in reversed(U2.neighbours(level, counts)) if bra > level]
        elements = _factor(np.block([[_overlaps(upper, counts, p, level, q) for q in above] for p in above]))
        in_doubles = np.vstack([to_standard[bra] @ standard.block(bra, level) for bra in above])
        rotation = np.linalg.lstsq(elements.astype(float), in_doubles)[0]
        if (
            len(rotation) != counts[level]
            or not abs(rotation.T @ rotation - np.eye(len(rotation))).max() < _ORTHOGONAL
        ):
            raise ConstructionError(f"the exact u2 basis of {label} does not match that in doubles")
        if len(rotation) == 1:
            elements = elements * int(np.sign(rotation.item()))
            rotation = np.ones((1, 1))
        to_standard[level] = rotation
        ends = np.cumsum([counts[bra] for bra in above])
        upper |= zip(((bra, level) for bra in above), np.split(elements, ends[:-1]), strict=True)
    return ExactU2(U2, label, counts, upper, to_standard=to_standard)
