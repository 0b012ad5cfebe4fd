"""Our own matrices, in the form in which any others are compared with them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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
from .weights import WeightBasis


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


@dataclass(frozen=True)
class Reference:
    """A direct sum of our irreps."""

    frame: Frame
    #: Irrep -> multiplicity, from the highest down.
    irreps: Mapping[Label, int]
    generators: Sequence[csr_array]

    @classmethod
    def of_irrep(cls, label: Label) -> Reference:
        return cls(frame_of(label.algebra), {label: 1}, list(our_generators(label).values()))

    @cached_property
    def basis(self) -> WeightBasis:
        return WeightBasis(self.frame.chevalley(self.generators), self.frame.cartan_matrix)

    @cached_property
    def words(self) -> list[Matrix]:
        """Those of the frame, over the weight basis."""
        return self.frame.words([self.basis.raising_matrix(i) for i in range(len(self.frame.cartan_matrix))])


def with_weights_of(theirs: WeightBasis, algebra: Algebra) -> Reference:
    """The sum that has their weights. The highest that is left names an irrep, whose weights are then taken out."""
    left = Counter({weight: theirs.size(weight) for weight in theirs.spaces})
    irreps, parts = {}, []
    for weight in theirs.spaces:
        if copies := left[weight]:
            if not 0 <= min(weight) <= max(weight) < left.total():
                raise StructureError
            label = from_dynkin(algebra, weight)
            if not 0 < copies * label.rough_dim < left.total() + 0.5:
                raise StructureError
            irreps[label] = copies
            parts += [part := Reference.of_irrep(label)] * copies
            left.subtract({x: copies * part.basis.size(x) for x in part.basis.spaces})
    if any(left.values()) or len(theirs.spaces) == 1:
        raise StructureError
    if len(parts) == 1:
        return parts[0]
    generators = zip(*(part.generators for part in parts), strict=True)
    return Reference(frame_of(algebra), irreps, [csr_array(block_diag(x)) for x in generators])
