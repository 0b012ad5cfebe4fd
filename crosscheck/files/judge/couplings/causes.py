"""Why coupling coefficients fail: another convention, bases that differ between couplings, or wrong entries."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from so5support.aliases import Array

from ..conventions import COUPLING_ROOTS, Convention, roundest
from ..diagnosis import NEARLY_RIGHT, Cause, listed, should_be
from ..tables import signs
from .entries import Entries
from .fitting import MAX_NAMED, CouplingFit, Fitter

#: Lengths that differ by less than this, in a table of few digits too, may be meant as equal.
_SAME_LENGTH = 0.02
#: So many other conventions are fitted, of those that the lengths allow.
_TRIED_CONVENTIONS = 4
#: Up to this many entries, every other place for a wrong sign is tried.
_SEARCHED_ENTRIES = 400


def _squared_lengths(entries: Entries, values: Array) -> Iterator[Array]:
    """For each coupling, the squared lengths of the coupled states that it has."""
    for own in map(entries.own, range(len(entries.products))):
        covered = entries.covered[own]
        states = entries.states[0, own].astype(np.int64) << 32 | entries.states[3, own]
        yield np.bincount(np.unique(states[covered], return_inverse=True)[1], values[own][covered] ** 2)


def _alternatives(entries: Entries, slack: float) -> Iterator[Convention]:
    """The conventions in which all coupled states have one length, the plainest first. `slack` is for the scales."""
    for roots in COUPLING_ROOTS:
        base = Convention(roots=roots, swapped=entries.swapped)
        lengths = list(_squared_lengths(entries, entries.values / entries.factors(base)))
        if all(x.min() > (1 - _SAME_LENGTH) * x.max() for x in lengths):
            yield replace(base, scales=tuple(roundest(float(np.sqrt(x.mean())), slack) for x in lengths))
    if all(abs(x - 1).max() < _SAME_LENGTH for x in _squared_lengths(entries, np.sqrt(abs(entries.values)))):
        yield Convention(squared=True)


def _convention_words(entries: Entries, convention: Convention) -> str:
    ratios = [(x.labels[0].dim / x.labels[2].dim) ** 0.5 for x in entries.products]
    if convention.roots == (-1, 0, 1) and np.allclose(convention.scales, ratios, rtol=_SAME_LENGTH):
        return (
            "the coefficients are normalised for L1, as if the first irrep were the coupled one. "
            f"It passes with {Convention(swapped=not entries.swapped).options()}"
        )
    return convention.of_couplings()


@dataclass(frozen=True)
class Failure:
    """A fit that does not hold. Each method looks for one cause."""

    entries: Entries
    convention: Convention
    fitter: Fitter
    fit: CouplingFit

    def _other_convention(self, tolerances: Array, usual: float) -> Cause | None:
        entries = self.entries
        tried = replace(self.convention, scales=self.convention.scales * len(entries.products))
        slack = usual / (abs(entries.values).max() or 1) / 10
        others = (other for other in _alternatives(entries, slack) if other != tried)
        for other in islice(others, 0 if entries.products[0].only_second else _TRIED_CONVENTIONS):
            if Fitter(entries, self.fitter.ours, *entries.in_our_convention(other, tolerances)).best().holds:
                return Cause([_convention_words(entries, other)], has_remedy=True)
        return None

    def _mixed_bases(self) -> Iterator[str]:
        """A sentence, if the couplings with wrong entries are each right in a basis of their own."""
        entries, fitter = self.entries, self.fitter
        if not entries.shared and len(entries.products) == 1:
            return
        numbers = np.unique(np.searchsorted(entries.starts, self.fit.wrong, side="right") - 1).tolist()
        for number in numbers:
            own = entries.own(number)
            alone = Entries([entries.products[number]], shared=False, swapped=entries.swapped)
            if not Fitter(alone, fitter.ours[own], fitter.theirs[own], fitter.allowed[own]).best().holds:
                return
        names = listed([str(entries.products[number]) for number in numbers], 3)
        yield (
            "an irrep does not have the same signs and basis wherever it stands: "
            f"{names} would pass alone, but not with the rest"
        )

    def _equivalent_signs(self, entry: int) -> Iterator[int]:
        """The other entries whose sign, with other phases for the states, could be the wrong one instead."""
        nonzero = np.flatnonzero((abs(self.fit.expected) > self.fit.allowed) & self.entries.covered).tolist()
        if len(nonzero) <= _SEARCHED_ENTRIES:
            joined = dict(zip(nonzero, self.entries.states[:, nonzero].T.tolist(), strict=True))
            for other in joined:
                system = signs.SignSystem(len(self.entries.space_of_state))
                equations = (system.add(states, x in (entry, other)) for x, states in joined.items())
                if other != entry and all(equations):
                    yield other

    def _sentence(self, entry: int) -> str:
        entries, right, allowed = self.entries, self.fit.expected[entry], self.fit.allowed[entry]
        factor = entries.factors(self.convention)[entry]
        value = entries.values[entry] if entries.written[entry] else None
        sentence = should_be(entries.name(entry), value, right * factor, allowed * abs(factor))
        is_a_sign = abs(self.fitter.theirs[entry] + right) <= allowed
        if is_a_sign and (others := list(map(entries.name, self._equivalent_signs(entry)))):
            sentence += f"; or, with other phases, the wrong sign is that of {listed(others, joint=' or ')}"
        return sentence

    def _wrong_entries(self) -> list[str]:
        wrong, total = self.fit.wrong.tolist(), int(self.entries.covered.sum())
        if len(wrong) <= min(MAX_NAMED, max(1, total // 3)):
            return [self._sentence(entry) for entry in wrong]
        if (error := self.fit.offsets[wrong].max()) < NEARLY_RIGHT:
            return [
                f"the coefficients are right only to {error:.0e}, which is less than the digits that they have"
            ]
        count = f"{len(wrong):,} of {total:,} entries are off"
        return [f"in the nearest basis that was found, {count}; the worst: {self._sentence(wrong[0])}"]

    def explained(self, tolerances: Array, usual: float) -> Cause:
        """The cause, given the tolerance of each entry as it is written, and the usual one."""
        cause = self._other_convention(tolerances, usual)
        return cause or Cause([*self._mixed_bases(), *self._wrong_entries()])
