"""Other normalisations of coupling coefficients, and how to tell them from the lengths of the states."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from so5support.aliases import Array

from ..irreps.problem import Convention
from .entries import Entries

#: What the option --missing-root says of the powers of sqrt(2L+1), for L1, L2 and L3.
_MISSING_ROOTS = {None: (0, 0, 0), "bra": (0, 0, -1), "ket": (-1, 0, 0), "both": (-1, 0, -1)}
#: Lengths that differ by less than this, in a table of few digits too, may be meant as equal.
_SAME_LENGTH = 0.02
#: No coefficient is over 1. Larger ones than this are taken as this, so that their powers stay finite.
_HUGE = 1e30


@dataclass(frozen=True)
class Normalisation:
    """Their numbers are ours times a scale, and times a power of sqrt(2L+1) for each L. Or they are signed squares."""

    #: One for each product.
    scales: tuple[float, ...]
    powers: tuple[int, ...] = (0, 0, 0)
    squared: bool = False

    @classmethod
    def of(cls, convention: Convention, entries: Entries) -> Normalisation:
        return cls((convention.scale,) * len(entries.products), _MISSING_ROOTS[convention.missing_root])

    def factors(self, entries: Entries) -> Array:
        factors = np.repeat(self.scales, np.diff(entries.starts))
        for which, power in enumerate(self.powers):
            if power:
                factors = factors * (entries.two_ls(which) + 1.0) ** (power / 2)
        return factors

    def undone(self, entries: Entries, allowed: Array) -> tuple[Array, Array]:
        """Their entries in our normalisation, and the tolerances of those."""
        factors = self.factors(entries)
        values, allowed = np.clip(entries.values / factors, -_HUGE, _HUGE), allowed / abs(factors)
        if not self.squared:
            return values, allowed
        sizes = np.sqrt(abs(values))
        return np.sign(values) * sizes, np.maximum(allowed / (sizes + np.sqrt(allowed)), allowed)

    def sentence(self, entries: Entries, swapped: bool) -> str:
        if self.squared:
            return "the values are the squares of the coefficients, with their signs"
        if self._is_for_the_first_irrep(entries):
            return (
                "the coefficients are normalised for L1, as if the first irrep were the coupled one. "
                f"It passes with {Convention(swapped=not swapped).options()}"
            )
        names = ("L3", "L2", "L1") if swapped else ("L1", "L2", "L3")
        clauses = [
            f"the values {'have an extra' if power > 0 else 'lack the'} factor sqrt(2{name}+1)"
            for name, power in zip(names, self.powers, strict=True)
            if power
        ]
        scales = {f"{scale:.5g}" for scale in self.scales}
        if scales != {"1"} or not clauses:
            clauses.append(f"the scale is {', '.join(f'{x:.7g}' for x in self.scales[:3])} times ours")
        missing_root = [root for root, powers in _MISSING_ROOTS.items() if powers == self.powers]
        if not missing_root or len(scales) > 1:
            return f"{'; '.join(clauses)}. It passes without that"
        return f"{'; '.join(clauses)}. It passes with {Convention(self.scales[0], missing_root[0], swapped).options()}"

    def _is_for_the_first_irrep(self, entries: Entries) -> bool:
        ratios = [(x.labels[0].dim / x.labels[2].dim) ** 0.5 for x in entries.products]
        return self.powers == (-1, 0, 1) and np.allclose(self.scales, ratios, rtol=_SAME_LENGTH)


def _squared_lengths(entries: Entries, values: Array) -> Iterator[Array]:
    """For each product: those of the coupled states that it has."""
    for number in range(len(entries.products)):
        own = entries.own(number)
        covered = entries.covered[own]
        states = entries.states[0, own].astype(np.int64) << 32 | entries.states[3, own]
        yield np.bincount(np.unique(states[covered], return_inverse=True)[1], values[own][covered] ** 2)


def _round_scale(squared_lengths: Array, slack: float) -> float:
    """The roundest number that the digits cannot tell from the measured length."""
    length = float(np.sqrt(squared_lengths.mean()))
    rounded = (float(f"{length:.{digits}g}") for digits in range(1, 13))
    return next((x for x in rounded if abs(x - length) <= slack * length), length)


def alternatives(entries: Entries, slack: float) -> Iterator[Normalisation]:
    """Those in which all coupled states have one length, the plainest first. `slack` is a relative tolerance."""
    ones = (1.0,) * len(entries.products)
    for powers in sorted(
        product((0, -1, 1), repeat=3), key=lambda x: (np.count_nonzero(x), x[1] != 0, x[0] != 0)
    ):
        lengths = list(
            _squared_lengths(entries, entries.values / Normalisation(ones, powers).factors(entries))
        )
        if all(x.min() > (1 - _SAME_LENGTH) * x.max() for x in lengths):
            yield Normalisation(tuple(_round_scale(x, slack / 10) for x in lengths), powers)
    if all(abs(x - 1).max() < _SAME_LENGTH for x in _squared_lengths(entries, np.sqrt(abs(entries.values)))):
        yield Normalisation(ones, squared=True)
