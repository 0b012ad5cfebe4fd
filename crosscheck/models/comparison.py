"""Two solutions of one model against each other, in all that the user gets.

What is compared is what is stable. An error d in H mixes two levels that lie g apart by about
d / g, and the tolerance on their rates allows for that. Where g is too small for any digit to be left, the levels
count as degenerate, and only sums over them are compared.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from math import inf
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array

from ..lie.angular import coupled
from ..reports.report import Check, Finding, check, failure
from .description import Multipole
from .general import CONFIGURATION, ParticleModel
from .language.space import Spin
from .results.levels import levels_of, rates_of
from .results.signs import links_of, signs_of
from .results.solved import Solved

#: The list of rates is tested on so many levels of each L.
_LISTED = 4
#: An operator's elements are measured against at least this share of its size.
_LEAST_SCALE = 1e-3
#: A report mentions levels that rounding may mix by more than this.
_NOTABLE_MIXING = 1e-5
#: It mentions an operator whose elements in the two directions differ by this share of its size.
_UNBALANCED = 1e-9
_MOMENTS = {"E2": "quadrupole moments", "M1": "magnetic moments"}


@dataclass(frozen=True)
class Accuracy:
    """What a model's numbers are held to."""

    #: The spacing against which energies are measured: one for all, or one for each level that was asked for.
    spacings: Array | float
    #: The tolerance on energies, against those spacings; and on all else, against the largest value of its kind.
    energies: float
    from_vectors: float
    #: How far the two solutions' Hamiltonians may differ.
    noise: float


def _against_spacings(name: str, errors: Array, observed: Solved, accuracy: Accuracy) -> Check:
    """`errors` has one for each level that was asked for."""
    shares = errors / accuracy.spacings
    worst = shares.argmax()
    spin, index = observed.places[worst]
    where = f"L={observed.model.name_of(spin)}, level {index + 1}"
    return check(name, Finding(float(shares[worst]), where), accuracy.energies)


def residuals(method: str, observed: Solved, accuracy: Accuracy) -> Check:
    return _against_spacings(f"{method}: residuals", observed.asked_residuals, observed, accuracy)


def _gaps(observed: Solved, spin: Spin) -> list[float]:
    """For each set of degenerate levels, the distance to the nearest other."""
    found = observed.found[spin]
    energies = [-inf, *found.energies.tolist(), float(found.following)]
    at_bounds = [energies[i + 1] - energies[i] for i in observed.bounds(spin)]
    return list(map(min, at_bounds, at_bounds[1:]))


def unbalanced_rates(observed: Solved) -> Iterator[str]:
    """A note on each transition operator whose elements differ in size between the two directions."""
    for multipole in observed.model.transitions:
        for first, second in observed.connected(multipole):
            there = observed.reduced(multipole, first, second)
            back = observed.reduced(multipole, second, first)
            if abs(abs(there) - abs(back.T)).max() > _UNBALANCED * observed.sizes[multipole]:
                yield (
                    f"{multipole} is not hermitian, so its rates upwards and downwards do not balance; "
                    "A + adjoint(A) is hermitian"
                )
                break


def mixed_levels(observed: Solved, accuracy: Accuracy) -> Iterator[str]:
    """A note on the level that lies closest to another, if the noise may mix the two."""
    gaps = {spin: _gaps(observed, spin) for spin in observed.model.levels}
    gap, spin = min((min(own), spin) for spin, own in gaps.items())
    mixing = accuracy.noise / gap if gap > 0 else inf
    if mixing > max(_NOTABLE_MIXING, accuracy.from_vectors):
        index = observed.bounds(spin)[gaps[spin].index(gap)]
        level = f"{observed.model.name_of(spin)}_{index + 1}"
        yield f"{level} may be mixed with another level, so its rates and means are held only to {mixing:.0e}"


class _Pair(NamedTuple):
    """The two solutions' values for sets of degenerate levels, and how far those sets may be mixed with others."""

    where: str
    first: Array
    second: Array
    mixing: Array


class _Comparison:
    def __init__(self, first: Solved, second: Solved, accuracy: Accuracy) -> None:
        self._both = first, second
        self._model = first.model
        self._accuracy = accuracy
        self._bounds = {spin: np.array(first.bounds(spin)) for spin in self._model.levels}
        #: For each set of degenerate levels, how far the noise may mix it with the nearest other.
        self._mixing = {spin: np.divide(accuracy.noise, _gaps(first, spin)) for spin in self._model.levels}

    @cached_property
    def _signs(self) -> list[dict[Spin, Array]]:
        """By the same elements in both, so that one on a threshold cannot part them."""
        links = links_of(self._both[0])
        return [signs_of(observed, links) for observed in self._both]

    def _summed(self, values: Array, *spins: Spin) -> Array:
        """Over each set of degenerate levels, along an axis for each of these spins."""
        for axis, bounds in enumerate(self._bounds[spin] for spin in spins):
            values = np.add.reduceat(values.take(range(bounds[-1]), axis), bounds[:-1], axis)
        return values

    def _check(self, name: str, pairs: Sequence[_Pair], size: float | None) -> list[Check]:
        """The worst, if there is any. `size` bounds the operator's elements; with None, the largest found does."""
        largest = max((np.nan_to_num(abs(pair.first)).max(initial=0) for pair in pairs), default=0)
        size = size or largest or 1.0
        scale = max(largest, _LEAST_SCALE * size)
        checks = []
        for pair in pairs:
            errors = np.nan_to_num(abs(pair.first - pair.second) / scale, nan=np.inf)
            allowed = np.broadcast_to(self._accuracy.from_vectors + pair.mixing * size / scale, errors.shape)
            if errors.size:
                i = (errors / allowed).argmax()
                checks.append(check(name, Finding(errors.flat[i], pair.where), allowed.flat[i]))
        return sorted(checks, key=lambda x: x.error / x.tolerance)[-1:]

    def _where(self, *spins: Spin) -> str:
        return "L=" + " to ".join(map(self._model.name_of, spins))

    def rates(self, multipole: Multipole) -> list[Check]:
        """Their square roots are compared, so that a weak branch counts for more."""
        pairs = list(self._as_listed(multipole))
        for initial, final in self._both[0].connected(multipole):
            sums = (self._summed(x.strengths(multipole, initial, final), initial, final) for x in self._both)
            first, second = (np.sign(x) * np.sqrt(abs(x)) for x in sums)
            mixing = np.add.outer(self._mixing[initial], self._mixing[final])
            pairs.append(_Pair(self._where(initial, final), first, second, mixing))
        return self._check(f"B({multipole})", pairs, self._both[0].sizes[multipole])

    def _as_listed(self, multipole: Multipole) -> Iterator[_Pair]:
        """The list of rates that the user gets, for the first few levels, against the second method's matrices."""
        first, second = self._both
        levels = [x for x in levels_of(first) if x.index <= _LISTED and not x.degenerate]
        listed = {(id(x), id(y)): b for x, y, b in rates_of(first, levels, multipole)}
        mixing = {spin: x.max() for spin, x in self._mixing.items()}
        rows = []
        # Levels in a chain, each within a resolution of the next, may be listed in either direction.
        least_drop = len(levels) * first.resolution
        for initial, final in permutations(levels, 2):
            start, end = initial._spin, final._spin
            drop = first.found[start].energies[initial.index - 1] - first.found[end].energies[final.index - 1]
            if drop > least_drop and multipole.connects(start, end):
                b = second.strengths(multipole, start, end)[initial.index - 1, final.index - 1]
                rows.append((listed.get((id(initial), id(final)), np.nan), b, mixing[start] + mixing[end]))
        if rows:
            as_listed, expected, mixed = np.abs(rows).T
            yield _Pair("the list of rates", np.sqrt(as_listed), np.sqrt(expected), mixed)

    def signed_elements(self, multipole: Multipole) -> list[Check]:
        """Between the levels that are not degenerate."""
        lone = {spin: np.flatnonzero(np.diff(bounds) == 1) for spin, bounds in self._bounds.items()}
        pairs = []
        for bra, ket in self._both[0].connected(multipole):
            places = np.ix_(self._bounds[bra][lone[bra]], self._bounds[ket][lone[ket]])
            first, second = (
                np.outer(own[bra], own[ket]) * x.reduced(multipole, bra, ket) / np.sqrt(bra.two_l + 1)
                for x, own in zip(self._both, self._signs, strict=True)
            )
            mixing = np.add.outer(self._mixing[bra][lone[bra]], self._mixing[ket][lone[ket]])
            pairs.append(_Pair(self._where(ket, bra), first[places], second[places], mixing))
        return self._check(f"signed elements of {multipole}", pairs, self._both[0].sizes[multipole])

    def of_levels(self, name: str, values: Mapping[Spin, Sequence[Array]], size: float | None) -> list[Check]:
        """For a quantity that each level has, from the two solutions' arrays."""
        pairs = []
        for spin, both in values.items():
            first, second = (self._summed(x, spin) for x in both)
            pairs.append(_Pair(self._where(spin), first.T, second.T, self._mixing[spin]))
        return self._check(name, pairs, size)

    def diagonal(self) -> Iterator[Check]:
        model = self._model
        found = {spin: [x.diagonal(spin) for x in self._both] for spin in model.levels}
        for name in next(iter(found.values()))[0]:
            values = {spin: [x[name] for x in both] for spin, both in found.items()}
            if multipole := Multipole.named(name):
                title = _MOMENTS.get(name, f"moments of {name}")
                yield from self.of_levels(title, values, self._both[0].sizes[multipole])
            elif name == "F":
                # Over partners it is F(F+1) that adds up.
                squares = {spin: [f * abs(f + 1) for f in both] for spin, both in values.items()}
                yield from self.of_levels("F-spin", squares, None)
            elif isinstance(model, ParticleModel):
                title = f"weight of {name}" if name.startswith(CONFIGURATION.format("")) else name
                yield from self.of_levels(title, values, model.size_of(model.means[name]))

    def content(self) -> list[Check]:
        values = {}
        for spin in self._model.levels:
            if both := [x for observed in self._both if (x := observed.content(spin)) is not None]:
                names = list({name for levels in both for level in levels for name in level})
                values[spin] = [
                    np.array([[level.get(name, 0) for name in names] for level in x]) for x in both
                ]
        return self.of_levels("so(5) content", values, 1.0)


def of_a_mean(
    observed: Solved, accuracy: Accuracy, spin: Spin, both: list[Array], size: float, name: str = "a mean"
) -> Check:
    """The check on the two methods' values of a mean that was asked for later."""
    return _Comparison(observed, observed, accuracy).of_levels(name, {spin: both}, size)[0]


def _selection_rules(observed: Solved, multipole: Multipole) -> Iterator[Check]:
    """Both methods are asked only for the elements that `connected` lists, so that list is made a second time."""
    parity = (-1) ** (multipole.rank if multipole.electric else multipole.rank + 1)
    allowed = {
        (x, y)
        for x, y in product(observed.model.levels, repeat=2)
        if x.parity * y.parity == parity and coupled(x.two_l, 2 * multipole.rank, y.two_l)
    }
    if allowed != set(observed.connected(multipole)):
        yield failure("selection rules", str(multipole))


def _has_other_partners(first: Solved, second: Solved, spin: Spin) -> bool:
    """Whether the second solution ends the last set of degenerate levels elsewhere."""
    end = first.bounds(spin)[-1]
    energies = second.found[spin].energies
    if len(energies) <= end:
        return len(energies) < end
    return bool(energies[end] - energies[end - 1] < first.resolution / 2)


def agreement(first: Solved, second: Solved, accuracy: Accuracy) -> list[Check]:
    model = first.model
    for spin, count in model.levels.items():
        if len(second.found[spin].energies) < count:
            return [failure("energies", f"L={model.name_of(spin)}: a level is missing")]
    differences = abs(first.asked_energies - second.asked_energies)
    checks = [_against_spacings("energies", differences, first, accuracy)]
    for spin in model.levels:
        if _has_other_partners(first, second, spin):
            where = f"L={model.name_of(spin)}: the last level has different numbers of partners"
            return [*checks, failure("degeneracies", where)]
    comparison = _Comparison(first, second, accuracy)
    for multipole in model.transitions:
        checks += _selection_rules(first, multipole)
        checks += comparison.rates(multipole)
        checks += comparison.signed_elements(multipole)
    return [*checks, *comparison.diagonal(), *comparison.content()]
