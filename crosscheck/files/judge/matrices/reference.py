"""Our own matrices, in the form in which any others are compared with them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, cached_property

import numpy as np
from scipy.sparse import block_diag, csr_array

import so5vcs
from so5support.aliases import Array

from .... import ladder
from ....compare.methods import has_vcs
from ....lie import Algebra, Label, from_dynkin
from ...read.given import tensor_name
from .closure import closure
from .linear import ROUNDING, Matrix, Span, adjoint, commutator, dense, real_if_close
from .roots import Chevalley, Roots, StructureError
from .weights import Weight, WeightBasis


def our_generators(label: Label) -> Mapping[str, csr_array]:
    if has_vcs(label.algebra):
        return so5vcs.irrep(label.numbers).generators()
    return {tensor_name(*key): x for key, x in ladder.irrep(label.algebra.name, label).generators().items()}


class Frame:
    """One choice of Chevalley generators among our generators of an algebra. It is read from a small irrep."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra, self.cartan_matrix = algebra, algebra.roots.cartan_matrix
        small = our_generators(from_dynkin(algebra, [1] + [0] * (len(self.cartan_matrix) - 1)))
        span = Span([dense(x) for x in small.values()])
        found = Roots(closure(span.matrices, [ROUNDING] * len(small), algebra.dim)).chevalley(
            self.cartan_matrix
        )
        # The simple roots of su(n) may have come in either order. That irrep must be (1,0,...), and not (...,0,1).
        if not next(iter(WeightBasis(found, self.cartan_matrix).spaces))[0]:
            found = found.reversed()
        self.names = list(small)
        self._factors = [
            [span.factors(x) for x in part] for part in (found.raising, found.lowering, found.cartan)
        ]
        #: The `words` in the small irrep.
        self.small_words = np.array(self.words(found.raising))
        #: Each of the `words` as a row of factors for our generators.
        self.word_factors: Array = np.array([span.factors(x) for x in self.small_words])

    def chevalley(self, generators: Sequence[Matrix]) -> Chevalley:
        """The Chevalley generators among matrices that follow our commutators, in the order of `names`."""
        span = Span(generators)
        return Chevalley(*([real_if_close(span.combination(x)) for x in part] for part in self._factors))

    def words(self, raising: Sequence[Matrix]) -> list[Matrix]:
        """A basis of the algebra, as commutators of the E_i and their adjoints, over orthonormal states."""
        roots, steps = self.algebra.roots, np.eye(len(raising), dtype=int)
        by_root = dict(zip(map(tuple, steps), raising, strict=True))
        for root in sorted(np.rint(roots.positive @ np.linalg.pinv(roots.simple)), key=sum)[len(raising) :]:
            i = next(i for i, step in enumerate(steps) if tuple(root - step) in by_root)
            by_root[tuple(root)] = commutator(raising[i], by_root[tuple(root - steps[i])])
        return [
            *(commutator(x, adjoint(x)) for x in raising),
            *by_root.values(),
            *map(adjoint, by_root.values()),
        ]


frame_of = cache(Frame)


class Reference:
    """The direct sum of our irreps that has the same weights as their matrices."""

    def __init__(self, frame: Frame, theirs: WeightBasis) -> None:
        #: Irrep -> multiplicity, from the highest down.
        self.irreps: dict[Label, int] = {}
        left = Counter({weight: theirs.size(weight) for weight in theirs.spaces})
        self._frame = frame
        parts: list[list[csr_array]] = []
        for weight in theirs.spaces:
            if copies := left[weight]:
                label = self._label(frame.algebra, weight, copies, left.total())
                self.irreps[label] = copies
                parts += [list(our_generators(label).values())] * copies
                #: The weight basis of the whole sum.
                self.basis = WeightBasis(frame.chevalley(parts[-1]), frame.cartan_matrix)
                left.subtract({x: copies * self.basis.size(x) for x in self.basis.spaces})
        if any(left.values()) or len(theirs.spaces) == 1:
            raise StructureError
        self.generators = parts[0]
        if len(parts) > 1:
            self.generators = [csr_array(block_diag(x)) for x in zip(*parts, strict=True)]
            self.basis = WeightBasis(frame.chevalley(self.generators), frame.cartan_matrix)

    @cached_property
    def words(self) -> list[Matrix]:
        """Those of the frame, over the weight basis."""
        return self._frame.words(
            [self.basis.raising_matrix(i) for i in range(len(self._frame.cartan_matrix))]
        )

    @staticmethod
    def _label(algebra: Algebra, weight: Weight, copies: int, room: int) -> Label:
        """The irrep of the highest weight that is left, if the states that are left have room for its copies."""
        if (
            not 0 <= min(weight) <= max(weight) < room
            or not 0 < copies * from_dynkin(algebra, weight).rough_dim < room + 0.5
        ):
            raise StructureError
        return from_dynkin(algebra, weight)
