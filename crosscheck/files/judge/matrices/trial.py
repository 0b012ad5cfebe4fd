"""One attempt to take some matrices as a representation of an algebra.

It holds on two measurements. The commutators close on an algebra of the right dimension. And each matrix is, entry
by entry, U X U^-1 for one U and some element X of our own irreps. Roots and weights only serve to find that U.
It is right if, besides, the X have the commutators that their names claim.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import issparse

from ....compare.methods import has_vcs
from ....lie import Algebra, Label, from_dynkin, labels_with_top
from ..digits import COARSEST
from .by_m import change_by_m
from .closure import Closure, closure
from .entries import Entries, Entry
from .fitting import MatrixFit
from .linear import adjoint, largest, norm, places_of_largest
from .names import Claim, claims_of
from .reference import Reference, frame_of, with_weights_of
from .relations import Relations
from .roots import Chevalley, Roots, StructureError
from .weights import Weight, WeightBasis, intertwiner

#: In an orthonormal basis, errors of the entries move a commutator by less than so many times their relative size.
COMMUTATOR_SPREAD = 5


@dataclass(frozen=True)
class Match:
    """Our representation that has their weights, and the nearest that it comes to their matrices."""

    reference: Reference
    fit: MatrixFit
    #: See `Chevalley.skewness`.
    skewness: float
    #: Whether the fit is one of our generators over our states, and not of the words over the weight basis.
    over_our_states: bool = False


@dataclass
class Trial:
    entries: Entries
    algebra: Algebra
    #: Whether they must be our generators, in our order, and not just any elements.
    by_name: bool = False
    #: Of an irrep of su(n) and its conjugate, which only names tell apart, the one to take.
    preferred: Label | None = None
    #: Ours for each table of weights and their multiplicities. The trials of a search for repairs share them.
    references: dict[tuple[tuple[Weight, int], ...], Reference] = field(default_factory=dict)

    def with_entries(self, entries: Entries) -> Trial:
        return replace(self, entries=entries)

    @cached_property
    def generated(self) -> Closure:
        return closure(self.entries.matrices, self.entries.tolerances, self.algebra.dim)

    @property
    def closes(self) -> bool:
        """Whether the commutators close, at the dimension of the algebra. Those of our L and O do."""
        return bool(self._match_by_m) or self.generated.closes_at(self.algebra.dim)

    @property
    def holds(self) -> bool:
        return self.closes and self.match is not None and self.match.fit.worst <= 1

    @property
    def claims(self) -> list[Claim]:
        return claims_of(self.entries.names) if has_vcs(self.algebra) else []

    def _relations(self, match: Match, claim: Claim) -> Relations:
        entries, words = self.entries, frame_of(self.algebra).small_words
        numbers = {name: entries.names.index(name) for name in claim.names}
        elements = {name: np.tensordot(match.fit.factors[i], words, 1) for name, i in numbers.items()}
        # A skewed basis makes their matrices larger than ours, and the errors of the elements grow with the square.
        growth = norm(match.reference.words[0]) / norm(words[0])
        skews = [
            norm(entries.matrices[i]) / (growth * norm(elements[x]) or np.inf) for x, i in numbers.items()
        ]
        tolerance = COMMUTATOR_SPREAD * entries.noise * max(1, *skews) ** 2
        return Relations(claim.form, elements, min(tolerance, COARSEST), entries.has_adjoints)

    @cached_property
    def relations(self) -> list[Relations]:
        """For each form that they claim, the elements that the fit found. A fit `by_name` has settled that."""
        if self.by_name or not self.match:
            return []
        return [self._relations(self.match, claim) for claim in self.claims]

    @property
    def is_right(self) -> bool:
        return self.holds and all(x.reading for x in self.relations)

    @property
    def is_another_algebra(self) -> bool:
        """Whether the commutators close, and yet no representation of ours has their roots and weights."""
        return self.generated.closed and not (self.closes and self.match)

    @property
    def leaves_conjugation_open(self) -> bool:
        """Whether the simple roots could as well be numbered backwards, as those of su(n) can."""
        cartan_matrix = self.algebra.roots.cartan_matrix
        return not self.by_name and np.array_equal(cartan_matrix, cartan_matrix[::-1, ::-1])

    def _weight_basis(self, generators: Chevalley) -> WeightBasis:
        """The weights of their states. Where conjugation is open, those of the preferred or else the higher labels."""
        cartan_matrix, noise = self.algebra.roots.cartan_matrix, self.entries.noise
        basis = WeightBasis(generators, cartan_matrix, noise)

        def merit(direction: int) -> tuple[bool, list[tuple[Weight, int]]]:
            sizes = {weight[::direction]: basis.size(weight) for weight in basis.spaces}
            top = next(iter(sizes))
            return from_dynkin(self.algebra, top) == self.preferred, sorted(sizes.items(), reverse=True)

        if self.leaves_conjugation_open and merit(-1) > merit(1):
            return WeightBasis(generators.reversed(), cartan_matrix, noise)
        return basis

    @cached_property
    def _match_by_m(self) -> Match | None:
        """For sparse L and O: the irrep with their highest M and their dimension, if the short way to U holds."""
        entries, frame = self.entries, frame_of(self.algebra)
        if not (self.by_name and has_vcs(self.algebra) and issparse(entries.matrices[0])):
            return None
        theirs = dict(zip(frame.names, entries.matrices, strict=True))
        top = min(round(2 * largest(theirs["L0"])), entries.dim)
        for label in (x for x in labels_with_top(self.algebra, top, entries.dim) if x.dim == entries.dim):
            reference = Reference.of_irrep(label)
            ours = dict(zip(frame.names, reference.generators, strict=True))
            if (change := change_by_m(theirs, ours, entries.noise)) is not None:
                fit = MatrixFit(entries, reference.generators, (change, adjoint(change)), np.eye(len(ours)))
                if fit.worst <= 1:
                    return Match(
                        reference, fit, frame.chevalley(entries.matrices).skewness, over_our_states=True
                    )
        return None

    @cached_property
    def match(self) -> Match | None:
        """The nearest of our representations, if their roots and weights are those of one."""
        if self._match_by_m:
            return self._match_by_m
        if self.generated.dim < self.algebra.dim:
            return None
        entries, frame = self.entries, frame_of(self.algebra)
        balance = self.generated.balance
        try:
            if self.by_name:
                generators = frame.chevalley(
                    list(map(balance, entries.matrices)) if balance else entries.matrices
                )
            else:
                generators = Roots(self.generated, len(frame.cartan_matrix)).chevalley(frame.cartan_matrix)
            theirs = self._weight_basis(generators)
            weights = tuple((weight, theirs.size(weight)) for weight in theirs.spaces)
            reference = self.references[weights] = self.references.get(weights) or with_weights_of(
                theirs, self.algebra
            )
            change, inverse = intertwiner(theirs, reference.basis)
            if balance:
                change, inverse = balance.back @ change, inverse @ balance.forth
            factors = np.linalg.inv(frame.word_factors) if self.by_name else None
            fit = MatrixFit(entries, reference.words, (change, inverse), factors).refined()
        except (StructureError, np.linalg.LinAlgError):
            return None
        return Match(reference, fit, np.inf if balance else generators.skewness)

    def furthest(self, fit: MatrixFit, count: int = 1) -> list[Entry]:
        """So many entries of one given matrix, from the one that is furthest off in units of its tolerance."""
        number = int(np.argmax(list(map(largest, fit.offsets[: len(self.entries.names)]))))
        return [Entry(number, place) for place in places_of_largest(fit.offsets[number], count)]

    def excess(self, fit: MatrixFit, entry: Entry) -> complex:
        """Their entry less ours."""
        return complex(fit.offsets[entry.matrix][entry.place] * self.entries.tolerances[entry.matrix])
