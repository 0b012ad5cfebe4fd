"""Why a set of matrices fails: wrong entries, a wrong matrix, lost digits, or another algebra."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from ....compare.methods import has_vcs
from ....lie import algebra_named
from ..diagnosis import NEARLY_RIGHT, LostDigits, WrongEntry, listed
from ..digits import UNITS
from .closure import Closure, closure
from .entries import Entries, Entry, Repairs
from .fitting import MatrixFit
from .linear import largest, norm, real_if_close, stored
from .repairs import possible_repairs
from .roots import Roots, StructureError, is_commutative, is_solvable
from .trial import Trial

#: An algebra whose last element stands less than this above its noise may have more that are lost in it.
SURE = 30
#: With more wrong entries than this, none is singled out.
MAX_WRONG = 3
#: The trials of one search, times the entries of the algebra's basis and its structure constants, stay near this;
#: but see the next.
_WORK = 3 * 10**6
_FEWEST_TRIALS, _MOST_TRIALS = 2, 60
#: The share of a trial that it takes to see that the commutators do not close.
_CLOSURE = 0.5
#: A repair is given up after so many trials in a row that have not halved the worst offset.
_PATIENCE = 2
#: The fit may follow a wrong entry so far that others are further off, and so many are tried.
_FURTHEST = 4
#: Small matrices are followed to a larger algebra of up to this dimension, which is that of su(9).
_LARGER = 80
#: Where one matrix is to blame, that is only worth its time up to this dimension of the space.
_TINY = 20
#: No more suspects than this are named, and none is looked for among more matrices than the next.
_MOST_SUSPECTS, _MOST_MATRICES = 3, 40
#: Matrices whose offsets exceed this share of the worst in more than so many places are off throughout.
_ALIKE, _MANY = 0.3, 30


def _affordable_trials(trial: Trial) -> int:
    size = max(stored(x).size for x in trial.entries.matrices)
    entries = trial.algebra.dim * (size + trial.algebra.dim**2)
    return int(np.clip(_WORK // (entries + 1), _FEWEST_TRIALS, _MOST_TRIALS))


def _is_off_throughout(fit: MatrixFit) -> bool:
    return sum(int((abs(stored(x)) > _ALIKE * fit.worst).sum()) for x in fit.offsets) > _MANY


def summands(algebra: Closure) -> tuple[str, ...]:
    """The simple algebras and the u(1) that it is the sum of; none, if it is solvable or no such sum."""
    with suppress(StructureError):
        return () if is_solvable(algebra) else Roots(algebra).summands()
    return ()


def described(algebra: Closure) -> str:
    if is_solvable(algebra):
        return (
            f"a {'commutative' if is_commutative(algebra) else 'solvable'} algebra of dimension {algebra.dim}"
        )
    if not (name := " + ".join(summands(algebra))):
        return f"an algebra of dimension {algebra.dim} that is not semisimple"
    with suppress(ValueError):
        return f"{name}, of dimension {algebra.dim} (--algebra {algebra_named(name).name} checks that)"
    return f"{name}, of dimension {algebra.dim}"


def sum_of_algebras(trial: Trial) -> Closure | None:
    """What they generate, if that is a sum of algebras, up to about twice the size of the one asked for."""
    larger = closure(trial.entries.matrices, trial.entries.tolerances, 2 * trial.algebra.dim + 2)
    return larger if larger.closed and larger.signal_to_noise >= SURE and len(summands(larger)) > 1 else None


def same_matrices(entries: Entries, names: Sequence[str]) -> Iterator[str]:
    """The sentences on those of these names that are given one matrix."""
    for i, j in combinations(map(entries.names.index, names), 2):
        if largest(entries.matrices[i] - entries.matrices[j]) <= min(
            entries.tolerances[i], entries.tolerances[j]
        ):
            yield f"{entries.names[i]} and {entries.names[j]} are the same matrix"


class Suspects(list[list[WrongEntry]]):
    """Sets of entries, any one of which may be what is wrong."""

    def __str__(self) -> str:
        return listed(["; and ".join(map(str, entries)) for entries in self], _MOST_SUSPECTS, "; or else ")


class _Search:
    """The search for a few entries whose repair makes a trial right."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self._left = trial, float(_affordable_trials(trial))

    def _settled(self, start: Repairs) -> Trial:
        """The trial with these entries repaired as well as they can be.

        The fit follows a wrong entry part of the way, so its offset understates it. But offsets are linear in the
        repairs, and the next repairs are the mixture of those so far whose offsets cancel.
        """
        places, excesses = list(start), np.array(list(start.values()))
        tried, offsets, worsts = [], [], [np.inf] * _PATIENCE
        while True:
            self._left -= 1
            repairs = dict(zip(places, real_if_close(excesses).tolist(), strict=True))
            trial = self._trial.with_entries(self._trial.entries.repaired(repairs))
            if (
                trial.holds
                or self._left <= 0
                or not trial.match
                or not trial.match.fit.worst < worsts[-_PATIENCE] / 2
            ):
                return trial
            worsts.append(trial.match.fit.worst)
            offsets.append(np.array([trial.excess(trial.match.fit, x) for x in places]))
            tried.append(excesses + offsets[-1])
            steps, changes = (np.diff(x[-len(places) - 1 :], axis=0).T for x in (tried, offsets))
            excesses = tried[-1] - steps @ np.linalg.lstsq(changes, offsets[-1])[0]

    def wrong(self, mended: Entries, places: Repairs) -> list[WrongEntry]:
        entries, wrong = self._trial.entries, []
        for entry in places:
            factor = entries.factors[entry.matrix]
            value, right = (x.matrices[entry.matrix][entry.place] / factor for x in (entries, mended))
            unit = min(10 * entries.tolerances[entry.matrix] / abs(factor), abs(value - right) or 1)
            value = np.nan if entry in entries.not_finite else value
            wrong.append(WrongEntry(entries.name(entry), value, right, unit))
        return wrong

    def by_commutators(self) -> Iterator[list[WrongEntry]]:
        """Single entries. In small matrices, the repair of any one of several may do."""
        entries, dim, tried = self._trial.entries, self._trial.algebra.dim, set[Entry]()
        for entry, excess in possible_repairs(entries.matrices, len(entries.names)):
            if self._left <= 0:
                return
            repair = {entry: excess}
            if entry in tried:
                continue
            mended = entries.repaired(repair)
            if not closure(mended.matrices, mended.tolerances, dim, quickly=True).closes_at(dim):
                self._left -= _CLOSURE
                continue
            tried.add(entry)
            if (trial := self._settled(repair)).is_right:
                yield self.wrong(trial.entries, repair)
                self._left -= _FEWEST_TRIALS

    def by_fit(self, most: int) -> Iterator[list[WrongEntry]]:
        """One of the entries that are furthest off; or else up to `most`, adding the furthest in each round."""
        if not (match := self._trial.match):
            return
        # The fit to a whole basis of the algebra is held too firmly to spread a few errors so widely.
        if len(self._trial.entries.names) >= self._trial.algebra.dim and _is_off_throughout(match.fit):
            return
        trials = []
        for entry in self._trial.furthest(match.fit, _FURTHEST):
            if self._left > 0:
                trials.append(self._settled(repair := {entry: self._trial.excess(match.fit, entry)}))
                if trials[-1].is_right:
                    yield self.wrong(trials[-1].entries, repair)
        trial, given, places = trials[0], self._trial.entries.matrices, self._trial.furthest(match.fit)
        while trial.match and self._left > 0 and len(places) < most:
            if (entry := trial.furthest(trial.match.fit)[0]) in places:
                return
            places.append(entry)
            so_far = {x: given[x.matrix][x.place] - trial.entries.matrices[x.matrix][x.place] for x in places}
            repairs = {x: excess + trial.excess(trial.match.fit, x) for x, excess in so_far.items()}
            if (trial := self._settled(repairs)).is_right:
                yield self.wrong(trial.entries, repairs)


def wrong_entries(trial: Trial, most: int = MAX_WRONG) -> Suspects:
    """The wrong entries, if there are up to `most`."""
    singles = list(islice(_Search(trial).by_commutators(), _MOST_SUSPECTS + 1))
    if singles[1:] and has_vcs(trial.algebra) and trial.entries.given.as_l_and_o():
        # A repair that leaves exactly L and O is no chance, even if they have no names.
        singles = list(islice(_Search(replace(trial, by_name=True)).by_commutators(), 1)) or singles
    return Suspects(singles or islice(_Search(trial).by_fit(most), 1))


def not_finite(trial: Trial) -> Suspects | str:
    """The entries that are no numbers. If they are few, they come with their right values."""
    lost = trial.entries.not_finite
    name = trial.entries.name(lost[0])
    if len(lost) <= MAX_WRONG:
        are_zero = Suspects([_Search(trial).wrong(trial.entries, dict.fromkeys(lost, 0))])
        suspects = are_zero if trial.is_right else wrong_entries(trial)
        if len(suspects) == 1 and any(entry.name == name for entry in suspects[0]):
            return suspects
    return f"{name} is not a finite number"


def _anticommute(entries: Entries) -> bool:
    pairs = combinations(entries.matrices, 2)
    return all(norm(x @ y + y @ x) < entries.dim * entries.noise * norm(x) * norm(y) for x, y in pairs)


def _larger_algebra(trial: Trial) -> Iterator[str]:
    """The sentence on the algebra that small matrices close on."""
    entries = trial.entries
    if _affordable_trials(trial) > _FEWEST_TRIALS:
        larger = closure(entries.matrices, entries.tolerances, max(_LARGER, 2 * trial.algebra.dim))
        if larger.closed and _anticommute(entries):
            yield f"they anticommute, and generate {described(larger)}"
            yield "if they are gamma matrices, give their commutators"
        elif larger.dim >= entries.dim**2 - 1:
            yield f"they generate all of su({entries.dim}), as most matrices of this size with a wrong entry do"
        elif larger.closed and larger.dim > trial.algebra.dim and larger.signal_to_noise >= SURE:
            yield f"they generate {described(larger)}"


def wrong_matrix(trial: Trial) -> Iterator[str]:
    """The sentence on the matrices without which the others close."""
    entries, count, suspects = trial.entries, len(trial.entries.names), []
    # In a whole basis of the algebra there is one suspect at most, and the fit points to it.
    is_basis, numbers = count >= trial.algebra.dim, list(range(count if 2 < count <= _MOST_MATRICES else 0))
    if is_basis and (match := trial.match):
        numbers.sort(key=lambda number: -norm(match.fit.offsets[number]))
    for number in numbers:
        kept = [i for i in range(len(entries.matrices)) if i % count != number]
        rest = closure(
            [entries.matrices[i] for i in kept], [entries.tolerances[i] for i in kept], trial.algebra.dim
        )
        if rest.closed and not is_solvable(rest):
            suspects.append(entries.names[number])
            if is_basis and rest.dim == trial.algebra.dim:
                break
    if 0 < len(suspects) <= _MOST_SUSPECTS:
        yield f"the others close without {' or without '.join(suspects)}: look for the fault there"


def beyond_the_algebra(trial: Trial) -> list[str]:
    """The sentences on matrices whose commutators do not close."""
    blamed = list(wrong_matrix(trial))
    return blamed if blamed and trial.entries.dim > _TINY else [*_larger_algebra(trial), *blamed]


def furthest_off(trial: Trial) -> Iterator[str]:
    """The sentence on the closest fit, if there is one."""
    if trial.match and 1 < (fit := trial.match.fit).worst < np.inf:
        entries, entry = trial.entries, trial.furthest(fit)[0]
        off = abs(trial.excess(fit, entry) / entries.factors[entry.matrix])
        words = f"at the closest fit, {entries.name(entry)} is furthest off, by {off:.1e}"
        if _is_off_throughout(fit) and (error := UNITS * fit.worst * entries.noise) < NEARLY_RIGHT:
            words += f"; {LostDigits(error)}"
        yield words
