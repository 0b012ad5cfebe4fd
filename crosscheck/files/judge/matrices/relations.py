"""Whether elements of so(5) have the commutators that their names claim, and if not, which are to blame.

A fit has shown their matrices to be elements of the algebra, so all of this is done in the vector irrep.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import ceil, log10
from typing import NamedTuple, TypeAlias

import numpy as np

from so5support.aliases import Array

from ....reports.report import Check, Finding, check, worst
from ...read.generators import spelling
from ..conventions import REARRANGEMENTS, Convention, roundest
from ..diagnosis import listed, other_convention
from .linear import commutator, norm
from .names import Form

#: Name -> matrix in the vector irrep.
Elements: TypeAlias = Mapping[str, Array]

#: Our elements have entries near 1, so anything below this is the rounding of a zero.
_ZERO = 1e-9
#: A swap spoils two matrices. Beyond that the commutators are named; and so they are with more suspects than the next.
_MOST_WRONG, _MOST_SUSPECTS = 2, 3
#: No word has as many letters as this: each of the ten of a basis adds one at most.
_LETTERS = 12


class _Extension:
    """The linear map that takes each of our elements to theirs, and each nested commutator to the same of theirs.

    Theirs have our commutators if, and only if, this leads to no contradiction.
    """

    def __init__(self, ours: Elements, theirs: Elements) -> None:
        #: Each word is a stack of two matrices, ours and theirs; or of more, if each of theirs is a stack of versions.
        self._given = {
            name: np.array([ours[name], *x.reshape(-1, 5, 5)], complex) for name, x in theirs.items()
        }
        #: A basis of the words, whose first matrices are orthonormal.
        self._basis = np.zeros((0, *next(iter(self._given.values())).shape), complex)

    def image(self, element: Array) -> Array | None:
        """What one of our elements is taken to, if the words so far span it."""
        pair = np.tensordot(np.einsum("nij,ij->n", self._basis[:, 0].conj(), element), self._basis, 1)
        return pair[1] if norm(element - pair[0]) < _ZERO else None

    def rests(self) -> Iterator[tuple[str, Array, float]]:
        """Each word that those before it span: its name, theirs less that combination, and the size of the two."""
        words = [(name, pair, norm(pair[1])) for name, pair in self._given.items()]
        for name, pair, size in words:
            spanned = np.tensordot(np.einsum("nij,ij->n", self._basis[:, 0].conj(), pair[0]), self._basis, 1)
            rest = pair - spanned
            if norm(rest[0]) < _ZERO:
                yield name, rest[1:], max(size, norm(spanned[1])) or 1
            else:
                self._basis = np.append(self._basis, [rest / norm(rest[0])], axis=0)
                words += [
                    (f"[{name}, {other}]", commutator(pair, x), norm(pair[1]) * norm(x[1]))
                    for other, x in self._given.items()
                ]

    def defects(self) -> Iterator[Finding]:
        return (Finding(norm(rest) / size, name) for name, rest, size in self.rests())


def _factors_by_words(ours: Elements, theirs: Elements, tolerance: float) -> list[complex]:
    """The common factors that mend the first word that needs one.

    If theirs are multiplied by u, its defect is a polynomial in u. Values round the unit circle give the coefficients.
    """
    size, circle = max(map(norm, theirs.values())), np.exp(2j * np.pi * np.arange(_LETTERS) / _LETTERS)
    versions = {name: np.multiply.outer(circle, x / size) for name, x in theirs.items()}
    for _, rests, scale in _Extension(ours, versions).rests():
        terms = np.fft.fft(rests.reshape(_LETTERS, -1), axis=0) / (_LETTERS * scale)
        sizes = np.linalg.norm(terms, axis=1)
        if (is_there := sizes > tolerance).sum() > 1:
            polynomial = is_there * (terms @ terms[sizes.argmax()].conj())
            return [size / u for u in np.roots(polynomial[::-1]) if u]
    return []


def _factors(ours: Elements, theirs: Elements) -> list[complex]:
    """The common factors that their traces tr(X Y) allow, after 1. Those of raising operators allow any."""
    ours_traces, their_traces = (
        np.einsum("aij,bji->ab", *[np.array([side[name] for name in theirs])] * 2) for side in (ours, theirs)
    )
    if norm(ours_traces) < _ZERO:
        return [1]
    root = np.sqrt(complex(np.vdot(ours_traces, their_traces))) / norm(ours_traces)
    return [1, root, -root] if root else [1]


class Reading(NamedTuple):
    """A convention of the whole set: theirs are `factor` times ours, perhaps with the roots numbered the other way."""

    factor: complex
    renumbered: bool


@dataclass(frozen=True)
class Relations:
    """Their elements under the names of one form."""

    form: Form
    theirs: Elements
    #: The relative defect that the errors of their entries may cause.
    tolerance: float
    #: Whether their basis was taken to be orthonormal, for want of lowering operators.
    orthonormal: bool = False

    def _ours(self, renumbered: bool = False) -> Elements:
        elements = self.form.renumbered if renumbered and self.form.renumbered else self.form.elements
        return {name: elements[spelling(name)] for name in self.theirs}

    def _extension(self, reading: Reading) -> _Extension:
        theirs = {name: x / reading.factor for name, x in self.theirs.items()}
        return _Extension(self._ours(reading.renumbered), theirs)

    def _holds(self, reading: Reading) -> bool:
        return all(x.error <= self.tolerance for x in self._extension(reading).defects())

    def _readings(self) -> Iterator[Reading]:
        for renumbered in (False, True) if self.form.renumbered else (False,):
            ours = self._ours(renumbered)
            factors = _factors(ours, self.theirs)
            yield from (Reading(x, renumbered) for x in factors)
            for factor in [] if factors[1:] else _factors_by_words(ours, self.theirs, self.tolerance):
                # Otherwise one raising operator that is too large would pass, as a factor and a skew of the basis.
                sizes = [norm(x / factor) / norm(ours[name]) for name, x in self.theirs.items()]
                if not self.orthonormal or np.allclose(sizes, 1, rtol=self.tolerance):
                    yield Reading(factor, renumbered)

    @cached_property
    def reading(self) -> Reading | None:
        """The plainest convention in which they hold, if there is one."""
        return next(filter(self._holds, self._readings()), None)

    @cached_property
    def _defects(self) -> list[Finding]:
        """Those in the convention that holds, or else in the one that has the fewest."""
        readings = [self.reading] if self.reading else self._readings()
        found = (list(self._extension(reading).defects()) for reading in readings)
        return min(found, key=lambda defects: sum(x.error > self.tolerance for x in defects))

    def check(self) -> Check:
        return check(f"commutators of {self.form.title}", worst(self._defects), self.tolerance)

    def _text(self, factor: complex) -> str:
        """A factor to the digits that are known of it: 2, -i, (1+0.5i)."""
        digits = ceil(-log10(self.tolerance))
        real, imaginary = (x * (abs(x) > self.tolerance * abs(factor)) for x in (factor.real, factor.imag))
        if not imaginary:
            return f"{real:.{digits}g}"
        if real:
            return f"({real:.{digits}g}{imaginary:+.{digits}g}i)"
        return {"1": "i", "-1": "-i"}.get(size := f"{imaginary:.{digits}g}", f"{size}i")

    def conventions(self) -> Iterator[str]:
        """The notes on a convention in which they hold."""
        if self.reading and self.reading.factor != 1:
            factor = self._text(self.reading.factor)
            swap = (
                ", as when bra and ket are swapped" if abs(self.reading.factor + 1) < self.tolerance else ""
            )
            yield f"convention: all are {factor} times those of {self.form.title}{swap}"
        if self.reading and self.reading.renumbered:
            yield "convention: root 1 is the short one, and in ours it is the long one"

    def _without(self, names: Sequence[str]) -> Relations:
        return replace(self, theirs={name: x for name, x in self.theirs.items() if name not in names})

    def _suspects(self) -> list[tuple[str, ...]]:
        """The smallest sets of names without which the others hold. Those that need no convention come first."""
        for count in range(1, min(_MOST_WRONG, len(self.theirs) - 2) + 1):
            readings = {names: self._without(names).reading for names in combinations(self.theirs, count)}
            if found := [names for names, reading in readings.items() if reading]:
                return [names for names in found if readings[names] == Reading(1, False)] or found
        return []

    def _what_it_is(self, name: str, others: Relations) -> str:
        """How a matrix differs from what the others, which hold, make of its name."""
        reading = others.reading or Reading(1, False)
        extension, ours = others._extension(reading), self._ours(reading.renumbered)
        list(extension.defects())
        theirs = self.theirs[name] / reading.factor
        for other in dict.fromkeys([name, *ours]):
            if (right := extension.image(ours[other])) is not None:
                ratio = complex(np.vdot(right, theirs) / np.vdot(right, right))
                if norm(theirs - ratio * right) <= self.tolerance * norm(theirs):
                    times = "" if abs(ratio - 1) <= self.tolerance else f"{self._text(ratio)} times "
                    return f"{name} is {times}what {'it' if other == name else other} should be"
        if (right := extension.image(ours[name])) is not None:
            return f"{name} is off by {norm(theirs - right) / norm(right):.1e} of its size"
        return f"{name} does not fit the others"

    def convention_of_o(self, stated: Convention) -> str:
        """For all ten of L and O: the sentence on another scale, order or phase that accounts for them, if any."""
        for way in (None, *REARRANGEMENTS):
            moved = way.undone(self.theirs) if way else self.theirs
            octupole = {name: x for name, x in moved.items() if name.startswith("O")}
            for factor in _factors(self._ours(), octupole):
                if not (scale := roundest(factor.real, self.tolerance / 10)):
                    continue
                theirs = {**moved, **{name: x / scale for name, x in octupole.items()}}
                if replace(self, theirs=theirs)._holds(Reading(1, False)):
                    other = replace(stated, scales=(scale * stated.scale,))
                    differences = list(other.differences(stated, "O"))
                    if not way:
                        return other_convention(differences, other.options())
                    scaling = f"; and {'; '.join(differences)} ({other.options()})" if differences else ""
                    return f"{way.words}{scaling}. Nothing else is wrong"
        return ""

    def wrong_matrices(self) -> str:
        """The sentence on the matrices that are to blame; or if no few are, on the commutators that fail."""
        if 0 < len(suspects := self._suspects()) <= _MOST_SUSPECTS:
            return "; or else ".join(
                " and ".join(self._what_it_is(name, self._without(names)) for name in names)
                for names in suspects
            )
        failing = {frozenset(x.where): x.where for x in self._defects[::-1] if x.error > self.tolerance}
        return f"these are not as in {self.form.title}: {listed(sorted(failing.values(), key=len))}"
