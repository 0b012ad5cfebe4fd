"""Finding the change of basis between two sets of blocks, and the entries that spoil it.

Both sets are keyed by (operator, bra level, ket level); a level is 2L or 2M. The top level has one state,
and each lower one is reached from those above it, so its unitary matrix follows from theirs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from so5vcs.arrays import Array

from ..methods import nearest_unitary

BlockKey: TypeAlias = tuple[str, int, int]
Entry: TypeAlias = tuple[BlockKey, int, int]
Blocks: TypeAlias = Mapping[BlockKey, Array]

_SWEEPS = 4
_SUSPECTS = 6
_MAX_REFITS = 40
#: With more wrong entries than this, none is singled out.
MAX_WRONG = 3


@dataclass(frozen=True)
class Fit:
    #: Level -> U, with theirs = U ours U^†.
    turns: dict[int, Array]
    #: Our blocks in their basis.
    expected: dict[BlockKey, Array]


class Aligner:
    def __init__(self, theirs: Blocks, ours: Blocks, mirror: Callable[[BlockKey], BlockKey]) -> None:
        self.theirs, self.ours, self.mirror = theirs, ours, mirror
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

    def fit(self, ignored: frozenset[Entry] = frozenset(), settled: float = 0.0) -> Fit:
        """Least squares. An ignored entry is replaced by its prediction until that moves by less than `settled`."""
        theirs = {key: np.nan_to_num(block, nan=0, posinf=0, neginf=0) for key, block in self.theirs.items()}
        for key, i, j in ignored:
            theirs[key][i, j] = 0
        turns: dict[int, Array] = {}
        for sweep in range(_MAX_REFITS):
            self._sweep(theirs, turns)
            moved = 0.0
            for key, i, j in ignored:
                predicted = self._expected(turns, key)[i, j]
                moved, theirs[key][i, j] = max(moved, abs(predicted - theirs[key][i, j])), predicted
            if sweep >= _SWEEPS - 1 and moved <= settled:
                break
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

    def single_out(self, fit: Fit, tolerance: float) -> tuple[Fit, list[Entry]] | None:
        """The few entries without which all others agree, and the fit to those others."""
        ignored: frozenset[Entry] = frozenset()
        for _ in range(MAX_WRONG):
            suspects = [entry for _, entry in self.misfits(fit, ignored, _SUSPECTS)]
            # The largest entries of theirs are suspects too: a wild one drags the fit along with it.
            suspects += [self.misfits(Fit({}, {key: 0 * x for key, x in self.ours.items()}), ignored)[0][1]]
            trials = []
            for hidden in dict.fromkeys(
                ignored | {(key, i, j), (self.mirror(key), j, i)} for key, i, j in suspects
            ):
                trial = self.fit(hidden, tolerance / 100)
                trials.append((self.misfits(trial, hidden)[0][0], hidden, trial))
                if trials[-1][0] <= tolerance / 100:
                    break
            rest, ignored, fit = min(trials, key=lambda trial: trial[0])
            if rest <= tolerance:
                offsets = {
                    (k, i, j): abs(self.theirs[k][i, j] - fit.expected[k][i, j])
                    for k, i, j in sorted(ignored)
                }
                return fit, [entry for entry, size in offsets.items() if not size <= tolerance]
        return None
