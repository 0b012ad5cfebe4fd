"""Finding the change of basis between two sets of blocks, and the entries that spoil it.

Both sets are keyed by (operator, bra level, ket level); a level is 2L or 2M. The top level has one state,
and each lower one is reached from those above it, so its unitary matrix follows from theirs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from so5support.aliases import Array

from .algebra import NAMES, adjoint

BlockKey: TypeAlias = tuple[str, int, int]
Entry: TypeAlias = tuple[BlockKey, int, int]
Blocks: TypeAlias = Mapping[BlockKey, Array]

_SWEEPS = 3
_SUSPECTS = 6
_MAX_REFITS = 12
_TRACE = 1e-6
#: The search for wrong entries ends once it has refitted this many, a block counting for some on its own.
_SEARCHED_ENTRIES = 5_000_000
_BLOCK_COST = 200
#: With more wrong entries than this, none is singled out.
MAX_WRONG = 3


def nearest_unitary(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        return np.eye(len(matrix))
    left, _, right = np.linalg.svd(matrix)
    product: Array = left @ right
    return product


def mirror(key: BlockKey) -> BlockKey:
    """The block that hermiticity ties to this one. Any name but those of the ten generators is a reduced matrix."""
    return adjoint(key[0])[0] if key[0] in NAMES else key[0], key[2], key[1]


@dataclass(frozen=True)
class Fit:
    #: Level -> U, with theirs = U ours U^†.
    turns: dict[int, Array]
    #: Our blocks in their basis.
    expected: dict[BlockKey, Array]


class Aligner:
    def __init__(self, theirs: Blocks, ours: Blocks) -> None:
        self.theirs, self.ours = theirs, ours
        sizes = {key[1]: len(block) for key, block in ours.items()}
        self.sizes = dict(sorted(sizes.items(), reverse=True))
        self._links = defaultdict(list)
        for key in ours:
            if key[1] != key[2]:
                self._links[key[1]].append(key)
                self._links[key[2]].append(key)

    def _sweep(self, theirs: Blocks, turns: dict[int, Array]) -> None:
        """Each level's best matrix, given those of its neighbours that are known."""
        for level, size in self.sizes.items():
            pulls = []
            for key in self._links[level]:
                if key[1] == level and key[2] in turns:
                    pulls.append(theirs[key] @ turns[key[2]] @ self.ours[key].T)
                elif key[2] == level and key[1] in turns:
                    pulls.append(theirs[key].conj().T @ turns[key[1]] @ self.ours[key])
            turns[level] = nearest_unitary(np.sum(pulls, axis=0)) if pulls else np.eye(size)

    def _expected(self, turns: dict[int, Array], key: BlockKey) -> Array:
        block: Array = turns[key[1]] @ self.ours[key] @ turns[key[2]].conj().T
        return block

    def _least_squares(self, theirs: Blocks) -> dict[int, Array]:
        turns: dict[int, Array] = {}
        for _ in range(_SWEEPS):
            self._sweep(theirs, turns)
        return turns

    def turns(self) -> dict[int, Array]:
        """`fit().turns`, without the expected blocks."""
        finite = all(np.isfinite(block).all() for block in self.theirs.values())
        if not finite:
            return self.fit().turns
        turns = self._least_squares(self.theirs)
        top = next(iter(turns.values()))[0, 0]
        return {level: turn / top for level, turn in turns.items()}

    def fit(self, ignored: Collection[Entry] = (), settled: float = 0.0) -> Fit:
        """Least squares. Ignored entries are replaced by their predictions until those have `settled`."""
        theirs = {key: np.nan_to_num(block, nan=0, posinf=0, neginf=0) for key, block in self.theirs.items()}
        # Only a trace of each is kept at first: it still tells the sign of a state that has no other link.
        guess = np.array([_TRACE * np.sign(theirs[key][i, j]) for key, i, j in ignored])
        before = None
        for _ in range(_MAX_REFITS):
            for (key, i, j), value in zip(ignored, guess, strict=True):
                theirs[key][i, j] = value if np.iscomplexobj(theirs[key]) else value.real
            turns = self._least_squares(theirs)
            predicted = np.array([self._expected(turns, key)[i, j] for key, i, j in ignored])
            step, guess = predicted - guess, predicted
            if abs(step).max(initial=0) <= settled:
                break
            # The secant method, since an entry with much influence would settle slowly.
            if before and (change := step - before[1]).any():
                guess = predicted - np.vdot(change, step).real / np.vdot(change, change).real * (
                    predicted - before[0]
                )
            before = predicted, step
        top = next(iter(turns.values()))[0, 0]
        turns = {level: turn / top for level, turn in turns.items()}
        return Fit(turns, {key: self._expected(turns, key) for key in self.ours})

    def unturned(self) -> Fit:
        return Fit({level: np.eye(size) for level, size in self.sizes.items()}, dict(self.ours))

    def misfits(
        self, fit: Fit, ignored: frozenset[Entry] = frozenset(), count: int = 1
    ) -> list[tuple[float, Entry]]:
        """The entries that are furthest off, worst first."""
        found: list[tuple[float, Entry]] = []
        for key, expected in fit.expected.items():
            sizes = np.nan_to_num(abs(self.theirs[key] - expected), nan=np.inf, posinf=np.inf)
            for _, i, j in (entry for entry in ignored if entry[0] == key):
                sizes[i, j] = 0
            for flat in np.argpartition(sizes, -min(count, sizes.size), axis=None)[-count:]:
                i, j = divmod(int(flat), sizes.shape[1])
                found.append((float(sizes[i, j]), (key, i, j)))
        return sorted(found, key=lambda x: -x[0])[:count]

    def _influential(self, ignored: frozenset[Entry], tolerance: float) -> list[Entry]:
        """Entries that may be so wrong that the fit followed them: the largest of all, and the largest of
        each block near the level where, coming from the top, the blocks first contradict each other."""
        theirs = {key: np.nan_to_num(block, nan=0, posinf=0, neginf=0) for key, block in self.theirs.items()}
        turns: dict[int, Array] = {}
        self._sweep(theirs, turns)
        bad = (
            min(key[1:])
            for key, block in theirs.items()
            if abs(block - self._expected(turns, key)).max() > tolerance
        )
        level, found = max(bad, default=0), []
        for key, block in theirs.items():
            i, j = divmod(int(abs(block).argmax()), block.shape[1])
            found.append((abs(block[i, j]), (key, i, j)))
        ranked = [entry for _, entry in sorted(found, reverse=True) if entry not in ignored]
        return ranked[:1] + [x for x in ranked if x[0][1] != x[0][2] and level <= min(x[0][1:]) <= level + 6]

    def single_out(self, fit: Fit, tolerance: float) -> tuple[Fit, list[Entry]] | None:
        """The few entries without which all others agree, and the fit to those others."""
        ignored: frozenset[Entry] = frozenset()
        allowed = max(2, _SEARCHED_ENTRIES // sum(block.size + _BLOCK_COST for block in self.ours.values()))
        for _ in range(MAX_WRONG):
            trials: dict[frozenset[Entry], tuple[float, Fit]] = {}
            furthest = [entry for _, entry in self.misfits(fit, ignored, _SUSPECTS)]
            for key, i, j in furthest + self._influential(ignored, tolerance):
                hidden = ignored | {(key, i, j), (mirror(key), j, i)}
                best = min((rest for rest, _ in trials.values()), default=np.inf)
                # Within the tolerance, another of the furthest may still explain the rest better.
                if not allowed or best <= (tolerance / 100 if (key, i, j) in furthest else tolerance):
                    break
                if hidden not in trials:
                    trial, allowed = self.fit(sorted(hidden), tolerance / 100), allowed - 1
                    trials[hidden] = self.misfits(trial, hidden)[0][0], trial
            if not trials:
                break
            ignored, (rest, fit) = min(trials.items(), key=lambda trial: trial[1][0])
            if rest <= tolerance:
                offsets = {
                    (k, i, j): abs(self.theirs[k][i, j] - fit.expected[k][i, j])
                    for k, i, j in sorted(ignored)
                }
                return fit, [entry for entry, size in offsets.items() if not size <= tolerance]
        return None
