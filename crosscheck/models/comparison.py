"""Two solutions of one model against each other, in all that the user gets.

What is compared is what is stable. An error d in H turns two levels that lie g apart into each other by about
d / g, and the tolerance on their rates allows for that. Where g is too small for any digit to be left, the levels
count as degenerate, and only sums over them are compared.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array

from ..lie.angular import coupled
from ..reports.report import Check, Finding, check, failure
from .description import Multipole
from .general import CONFIGURATION, ParticleModel
from .language.space import Spin
from .results.levels import levels_of, rates_of
from .results.observables import Observables
from .results.signs import links_of, signs_of

#: The list of rates is tested on so many levels of each L.
_LISTED = 4
#: An operator's elements are measured against at least this share of its size.
_LEAST_SCALE = 1e-3
#: A report mentions levels that rounding may mix by more than this.
_NOTABLE_MIXING = 1e-5
#: It mentions an operator whose elements in the two directions differ by this share of its size.
_UNBALANCED = 1e-9
_CHECK_NAMES = {"F": "F-spin", "E2": "quadrupole moments", "M1": "magnetic moments"}


@dataclass(frozen=True)
class Accuracy:
    """What a model's numbers are held to."""

    #: For each level that was asked for, the spacing against which its energy is measured.
    spacings: Mapping[Spin, Array]
    #: The tolerance on energies, against those spacings; and on all else, against the largest value of its kind.
    energies: float
    from_vectors: float
    #: How far the two solutions' Hamiltonians may differ.
    noise: float


def _against_spacings(
    name: str, errors: Mapping[Spin, Array], observed: Observables, accuracy: Accuracy
) -> Check:
    shares = {spin: np.nan_to_num(errors[spin] / x, nan=np.inf) for spin, x in accuracy.spacings.items()}
    spin = max(shares, key=lambda spin: shares[spin].max())
    where = f"L={observed.model.name_of(spin)}, level {shares[spin].argmax() + 1}"
    return check(name, Finding(shares[spin].max(), where), accuracy.energies)


def residuals(method: str, observed: Observables, accuracy: Accuracy) -> Check:
    errors = {spin: observed.found[spin].residuals[:count] for spin, count in observed.model.levels.items()}
    return _against_spacings(f"{method}: residuals", errors, observed, accuracy)


def _mixing(observed: Observables, spin: Spin, accuracy: Accuracy) -> Array:
    """For each set of degenerate levels, how far the noise may mix it with the nearest other."""
    found, bounds = observed.found[spin], observed.bounds(spin)
    gaps = np.diff(found.energies, prepend=-np.inf, append=found.following)[bounds]
    return np.asarray(accuracy.noise / np.minimum(gaps[:-1], gaps[1:]))


def unbalanced_rates(observed: Observables) -> Iterator[str]:
    """A note on each transition operator whose elements differ in size between the two directions."""
    for multipole in observed.model.transitions:
        for first, second in observed.connected(multipole):
            there, back = (
                observed.reduced(multipole, first, second),
                observed.reduced(multipole, second, first),
            )
            if abs(abs(there) - abs(back.T)).max() > _UNBALANCED * observed.sizes[multipole]:
                yield (
                    f"{multipole} is not hermitian, so its rates upwards and downwards do not balance; "
                    "A + adjoint(A) is hermitian"
                )
                break


def notes(observed: Observables, accuracy: Accuracy) -> Iterator[str]:
    """Where the digits run short."""
    mixing = {spin: _mixing(observed, spin, accuracy) for spin in observed.model.levels}
    spin = max(mixing, key=lambda x: mixing[x].max())
    if (share := mixing[spin].max()) > max(_NOTABLE_MIXING, accuracy.from_vectors):
        level = f"{observed.model.name_of(spin)}_{observed.bounds(spin)[mixing[spin].argmax()] + 1}"
        yield f"{level} may be mixed with another level, so its rates and means are held only to {share:.0e}"


class _Pair(NamedTuple):
    """The two solutions' values for sets of degenerate levels, and how far those sets may be mixed with others."""

    where: str
    first: Array
    second: Array
    mixing: Array


class _Comparison:
    def __init__(self, first: Observables, second: Observables, accuracy: Accuracy) -> None:
        self._both, self._model, self._accuracy = (first, second), first.model, accuracy
        self._bounds = {spin: first.bounds(spin) for spin in self._model.levels}
        self._mixing = {spin: _mixing(first, spin, accuracy) for spin in self._model.levels}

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

    def _check(self, name: str, pairs: Iterable[_Pair], size: float | None) -> Iterator[Check]:
        """`size` bounds the operator's elements; with None, the largest that was found does."""
        if not (pairs := list(pairs)):
            return
        largest = max(np.nan_to_num(abs(pair.first)).max(initial=0) for pair in pairs)
        size = size or largest or 1.0
        scale, checks = max(largest, _LEAST_SCALE * size), []
        for pair in pairs:
            errors = np.nan_to_num(abs(pair.first - pair.second) / scale, nan=np.inf)
            tolerances = np.broadcast_to(
                self._accuracy.from_vectors + pair.mixing * size / scale, errors.shape
            )
            if errors.size:
                i = (errors / tolerances).argmax()
                checks.append(check(name, Finding(errors.flat[i], pair.where), tolerances.flat[i]))
        yield from sorted(checks, key=lambda x: x.error / x.tolerance)[-1:]

    def _where(self, *spins: Spin) -> str:
        return "L=" + " to ".join(map(self._model.name_of, spins))

    def rates(self, multipole: Multipole) -> Iterator[Check]:
        """Their square roots are compared, so that a weak branch counts for more."""

        def pair(initial: Spin, final: Spin) -> _Pair:
            first, second = (
                self._summed(x.strengths(multipole, initial, final), initial, final) for x in self._both
            )
            mixing = np.add.outer(self._mixing[initial], self._mixing[final])
            first, second = (np.sign(x) * np.sqrt(abs(x)) for x in (first, second))
            return _Pair(self._where(initial, final), first, second, mixing)

        pairs = [*self._as_listed(multipole), *(pair(*spins) for spins in self._both[0].connected(multipole))]
        return self._check(f"B({multipole})", pairs, self._both[0].sizes[multipole])

    def _as_listed(self, multipole: Multipole) -> Iterator[_Pair]:
        """The list of rates that the user gets, for the first few levels, against the second method's matrices."""
        first, second = self._both
        levels = [x for x in levels_of(first) if x.index <= _LISTED and not x.degenerate]
        listed = {(id(x), id(y)): b for x, y, b in rates_of(first, levels, multipole)}
        mixing, rows = {spin: x.max() for spin, x in self._mixing.items()}, []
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

    def signed_elements(self, multipole: Multipole) -> Iterator[Check]:
        """Between the levels that are not degenerate."""
        lone = {spin: np.flatnonzero(np.diff(bounds) == 1) for spin, bounds in self._bounds.items()}

        def pair(bra: Spin, ket: Spin) -> _Pair:
            places = np.ix_(self._bounds[bra][lone[bra]], self._bounds[ket][lone[ket]])
            first, second = (
                (np.outer(own[bra], own[ket]) * x.reduced(multipole, bra, ket))[places]
                / np.sqrt(bra.two_l + 1)
                for x, own in zip(self._both, self._signs, strict=True)
            )
            mixing = np.add.outer(self._mixing[bra][lone[bra]], self._mixing[ket][lone[ket]])
            return _Pair(self._where(ket, bra), first, second, mixing)

        pairs = (pair(*spins) for spins in self._both[0].connected(multipole))
        return self._check(f"signed elements of {multipole}", pairs, self._both[0].sizes[multipole])

    def of_levels(
        self, name: str, values: Mapping[Spin, Iterable[Array]], size: float | None
    ) -> Iterator[Check]:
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
                yield from self.of_levels(
                    _CHECK_NAMES.get(name, f"moments of {name}"), values, self._both[0].sizes[multipole]
                )
            elif name == "F":
                # Over partners it is F(F+1) that adds up.
                yield from self.of_levels(
                    _CHECK_NAMES[name], {x: [f * abs(f + 1) for f in y] for x, y in values.items()}, None
                )
            elif isinstance(model, ParticleModel):
                title = f"weight of {name}" if name.startswith(CONFIGURATION.format("")) else name
                size = model.size_of(model.means[name])
                yield from self.of_levels(title, values, size)

    def content(self) -> Iterator[Check]:
        values = {}
        for spin in self._model.levels:
            if contents := [x for observed in self._both if (x := observed.content(spin)) is not None]:
                names = list({name for levels in contents for level in levels for name in level})
                values[spin] = [
                    np.array([[level.get(name, 0) for name in names] for level in x]) for x in contents
                ]
        return self.of_levels("so(5) content", values, 1.0)


def of_a_mean(
    observed: Observables, accuracy: Accuracy, spin: Spin, values: list[Array], size: float
) -> Check:
    """The check on the two methods' values of a mean that was asked for later."""
    return next(_Comparison(observed, observed, accuracy).of_levels("a mean", {spin: values}, size))


def _selection_rules(observed: Observables, multipole: Multipole) -> Iterator[Check]:
    """Both methods are asked only for the elements that `connected` lists, so that list is made a second time."""
    parity = (-1) ** (multipole.rank if multipole.electric else multipole.rank + 1)
    allowed = {
        (x, y)
        for x, y in product(observed.model.levels, repeat=2)
        if x.parity * y.parity == parity and coupled(x.two_l, 2 * multipole.rank, y.two_l)
    }
    if allowed != set(observed.connected(multipole)):
        yield failure("selection rules", str(multipole))


def agreement(first: Observables, second: Observables, accuracy: Accuracy) -> Iterator[Check]:
    model = first.model
    for spin in model.levels:
        if len(second.found[spin].energies) < model.levels[spin]:
            yield failure("energies", f"L={model.name_of(spin)}: a level is missing")
            return
    differences = {
        spin: abs(first.found[spin].energies[:n] - second.found[spin].energies[:n])
        for spin, n in model.levels.items()
    }
    yield _against_spacings("energies", differences, first, accuracy)
    for spin in model.levels:
        wanted, own = first.bounds(spin)[-1], second.found[spin].energies
        if len(own) < wanted or (len(own) > wanted and own[wanted] - own[wanted - 1] < first.resolution / 2):
            yield failure(
                "degeneracies", f"L={model.name_of(spin)}: the last level has different numbers of partners"
            )
            return
    comparison = _Comparison(first, second, accuracy)
    for multipole in model.transitions:
        yield from _selection_rules(first, multipole)
        yield from (*comparison.rates(multipole), *comparison.signed_elements(multipole))
    yield from (*comparison.diagonal(), *comparison.content())
