"""Fitting a change of basis to entries that each have a tolerance, and finding the few that spoil it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from so5support.aliases import Array

from ....compare.algebra import NAMES, adjoint
from ....compare.align import Aligner, BlockKey, Blocks, Turns, finite

Entry: TypeAlias = tuple[BlockKey, int, int]
Ignored: TypeAlias = frozenset[Entry]

#: With more wrong entries than this, none is singled out.
MAX_WRONG = 3
_SUSPECTS = 6
_MAX_REFITS = 12
_TRACE = 1e-6
#: The search for wrong entries ends once it has refitted this many, a block counting for some on its own.
_SEARCHED_ENTRIES = 5_000_000
_BLOCK_COST = 200
#: Tightening gives up after this many sweeps, or if this many have not gained a tenth.
_MAX_SWEEPS, _PATIENCE = 600, 12
#: A loose entry's error does not pull its neighbours further off than this many times its own size.
_PULL = 3


def mirror(key: BlockKey) -> BlockKey:
    """The block that hermiticity ties to this one. Any name but those of the ten generators is a reduced matrix."""
    return adjoint(key[0])[0] if key[0] in NAMES else key[0], key[2], key[1]


@dataclass(frozen=True)
class Fit:
    turns: Turns
    #: Our blocks in their basis.
    expected: dict[BlockKey, Array]


class Fitter:
    """`allowed` has each entry's tolerance, and `usual` is that of an entry in the file's house style.

    An `approximate` aligner gives a first guess, which its sweeps then improve.
    """

    def __init__(
        self,
        aligner: Aligner,
        theirs: Blocks,
        allowed: Mapping[BlockKey, Any],
        usual: float,
        approximate: bool,
    ) -> None:
        self.aligner, self.theirs, self.usual, self._approximate = aligner, theirs, usual, approximate
        self.allowed = {key: np.broadcast_to(allowed[key], block.shape) for key, block in theirs.items()}
        self.tightest = min(float(np.min(tolerance)) for tolerance in allowed.values())

    def _with(self, turns: Turns) -> Fit:
        return Fit(turns, {key: self.aligner.turned(turns, key) for key in self.theirs})

    def unturned(self) -> Fit:
        return self._with(self.aligner.unturned())

    def offsets(self, fit: Fit, key: BlockKey, ignored: Ignored = frozenset()) -> Array:
        """How far each entry of one block is off."""
        sizes: Array = abs(self.theirs[key] - fit.expected[key])
        sizes[np.isnan(sizes)] = np.inf
        for block, i, j in ignored:
            if block == key:
                sizes[i, j] = 0
        return sizes

    def worst_ratio(self, fit: Fit, ignored: Ignored = frozenset()) -> float:
        """Of an entry's offset to its tolerance. The fit holds if this is at most 1."""
        return max(float((self.offsets(fit, key, ignored) / self.allowed[key]).max()) for key in self.theirs)

    def furthest(
        self, fit: Fit, ignored: Ignored = frozenset(), count: int = 1, beyond: bool = True
    ) -> list[Entry]:
        """The entries that are furthest `beyond` their tolerances, or else furthest off; worst first."""
        found: list[tuple[float, Entry]] = []
        for key in self.theirs:
            sizes = self.offsets(fit, key, ignored)
            if beyond:
                sizes -= self.allowed[key]
            for flat in np.argpartition(sizes, -min(count, sizes.size), axis=None)[-count:]:
                i, j = divmod(int(flat), sizes.shape[1])
                found.append((float(sizes[i, j]), (key, i, j)))
        return [entry for _, entry in sorted(found, key=lambda pair: -pair[0])[:count]]

    def _least_squares(self, ignored: Ignored) -> Fit:
        """Ignored entries are replaced by their predictions until those have settled."""
        entries, theirs = sorted(ignored), finite(self.theirs)
        theirs |= {key: theirs[key].copy() for key, _, _ in entries}
        # Only a trace of each is kept at first: it still tells the sign of a state that has no other link.
        guess = np.array([_TRACE * np.sign(theirs[key][i, j]) for key, i, j in entries])
        before = None
        for _ in range(_MAX_REFITS):
            for (key, i, j), value in zip(entries, guess, strict=True):
                theirs[key][i, j] = value if np.iscomplexobj(theirs[key]) else value.real
            turns = self.aligner.turns(theirs)
            predicted = np.array([self.aligner.turned(turns, key)[i, j] for key, i, j in entries])
            step, guess = predicted - guess, predicted
            if abs(step).max(initial=0) <= self.tightest / 100:
                break
            # The secant method, since an entry with much influence would settle slowly.
            if before and (change := step - before[1]).any():
                guess = predicted - np.vdot(change, step).real / np.vdot(change, change).real * (
                    predicted - before[0]
                )
            before = predicted, step
        return self._with(turns)

    def _may_be_pulled(self, fit: Fit, ignored: Ignored) -> bool:
        """Whether loose entries, by errors that they are allowed, may be what puts the tight ones off."""
        failing, tolerated, tightest_failing = 0.0, 0.0, np.inf
        for key, allowed in self.allowed.items():
            sizes = self.offsets(fit, key, ignored)
            fails = sizes > allowed
            failing = max(failing, sizes.max(initial=0, where=fails))
            tolerated = max(tolerated, sizes.max(initial=0, where=~fails))
            tightest_failing = min(tightest_failing, allowed.min(initial=np.inf, where=fails))
        if self._approximate:
            return bool(failing)
        return bool(failing <= _PULL * tolerated and tightest_failing < tolerated)

    def _nearest_allowed(self, expected: Blocks, ignored: Ignored) -> dict[BlockKey, Array]:
        """`expected`, with each entry moved to within its tolerance of theirs, and by a margin."""
        moved = {}
        for key, block in finite(self.theirs).items():
            radius = np.maximum(self.allowed[key] - self.usual / 3, self.allowed[key] / 1.5)
            offset = expected[key] - block
            moved[key] = block + offset * (radius / np.maximum(abs(offset), radius))
        for key, i, j in ignored:
            moved[key][i, j] = expected[key][i, j]
        return moved

    def _tightened(self, fit: Fit, ignored: Ignored) -> Fit:
        """Project in turn on the tolerances and on our irrep, with Nesterov's momentum."""
        before, run, distances = fit, 0, [np.inf] * _PATIENCE
        for _ in range(_MAX_SWEEPS):
            momentum = run / (run + 3)
            ahead = {key: x + momentum * (x - before.expected[key]) for key, x in fit.expected.items()}
            start = {level: x + momentum * (x - before.turns[level]) for level, x in fit.turns.items()}
            target = self._nearest_allowed(ahead, ignored)
            before, fit = fit, self._with(self.aligner.sweep(target, start, within=True))
            distance = sum(float((abs(target[key] - block) ** 2).sum()) for key, block in ahead.items())
            run = run + 1 if distance <= distances[-1] else 0
            if self.worst_ratio(fit, ignored) <= 1 or not distance < 0.9 * distances[-_PATIENCE]:
                break
            distances.append(distance)
        return fit

    def fit(self, ignored: Ignored = frozenset()) -> Fit:
        """A basis in which all entries but the `ignored` are within their tolerances, if one can be found."""
        fit = self._least_squares(ignored)
        return self._tightened(fit, ignored) if self._may_be_pulled(fit, ignored) else fit

    def _influential(self, ignored: Ignored) -> list[Entry]:
        """Entries that may be so wrong that the fit followed them.

        They are the largest of all, and the largest of each block near the level where, coming from the top,
        the blocks first contradict each other.
        """
        theirs, largest = finite(self.theirs), []
        for key, block in theirs.items():
            i, j = divmod(int(abs(block).argmax()), block.shape[1])
            largest.append((abs(block[i, j]), (key, i, j)))
        ranked = [entry for _, entry in sorted(largest, reverse=True) if entry not in ignored]
        if self._approximate:
            return ranked[:1]
        first_pass = self._with(self.aligner.sweep(theirs, {}))
        spoiled = (
            key
            for key in theirs
            if (self.offsets(first_pass, key) > np.maximum(self.allowed[key], self.usual)).any()
        )
        level, reach = (
            max((min(key[1:]) for key in spoiled), default=0),
            max(abs(key[1] - key[2]) for key in theirs),
        )
        return ranked[:1] + [
            x for x in ranked if x[0][1] != x[0][2] and level <= min(x[0][1:]) <= level + reach
        ]

    def _fewest(self, fit: Fit, ignored: Ignored) -> tuple[Fit, list[Entry]]:
        """An entry that was ignored with its mirror image may be off only because nothing held it."""

        def excess(entry: Entry) -> float:
            key, i, j = entry
            return float(self.offsets(fit, key)[i, j] / self.allowed[key][i, j])

        for entry in sorted(ignored, key=excess)[:-1]:
            if 1 < excess(entry) < _PULL**2:
                trial = self._tightened(fit, ignored - {entry})
                if self.worst_ratio(trial, ignored - {entry}) <= 1:
                    fit, ignored = trial, ignored - {entry}
        return fit, [entry for entry in sorted(ignored) if excess(entry) > 1]

    def single_out(self, fit: Fit) -> tuple[Fit, list[Entry]] | None:
        """The few entries without which all others agree, and the fit to those others."""
        ignored: Ignored = frozenset()
        budget = max(2, _SEARCHED_ENTRIES // sum(block.size + _BLOCK_COST for block in self.theirs.values()))
        for _ in range(MAX_WRONG):
            trials: dict[Ignored, tuple[float, Fit]] = {}
            furthest = self.furthest(fit, ignored, _SUSPECTS)
            for key, i, j in furthest + self._influential(ignored):
                best = min((ratio for ratio, _ in trials.values()), default=np.inf)
                # Within the tolerances, another of the furthest may still explain the rest better.
                if not budget or best <= (0.01 if (key, i, j) in furthest and not self._approximate else 1):
                    break
                if (hidden := ignored | {(key, i, j), (mirror(key), j, i)}) not in trials:
                    trial = self._tightened(fit, hidden) if self._approximate else self.fit(hidden)
                    budget -= 1
                    trials[hidden] = self.worst_ratio(trial, hidden), trial
            if not trials:
                break
            ignored, (ratio, fit) = min(trials.items(), key=lambda trial: trial[1][0])
            if ratio <= 1:
                return self._fewest(fit, ignored)
        return None
