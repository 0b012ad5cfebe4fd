"""Fitting a change of basis to entries that each have a tolerance, and finding the few that spoil it.

Least squares gives the first fit. If that lets loose entries pull tight ones off, projections on the tolerances
tighten it. If it still fails, suspect entries are ignored, each with its mirror image, until the rest agree.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from so5support.aliases import Array

from ....compare.align import Aligner, BlockKey, Blocks, Turns
from ..diagnosis import Fit, Offset

BlockFit: TypeAlias = Fit[Turns]
Ignored: TypeAlias = frozenset[int]

#: With more wrong entries than this, none is singled out.
MAX_WRONG = 3
_SUSPECTS = 6
_MAX_REFITS = 12
#: The size that an ignored entry keeps at first. It still tells the sign of a state that has no other link.
_TRACE = 1e-6
#: The search for wrong entries ends once it has refitted this many, a block counting for some on its own.
_SEARCHED_ENTRIES, _BLOCK_COST = 5_000_000, 200
#: Tightening gives up after this many sweeps, or if this many have not gained a tenth.
_MAX_SWEEPS, _PATIENCE = 600, 12
#: A loose entry's error does not pull its neighbours further off than this many times its own size.
_PULL = 3
#: A fit that uses no more than this share of any tolerance cannot be bettered by ignoring another entry.
_CONVINCING = 0.01


class Place(NamedTuple):
    key: BlockKey
    row: int
    column: int


class Layout:
    """Numbers the entries of some blocks, row by row and block by block, so that one flat array holds them all."""

    def __init__(self, blocks: Blocks) -> None:
        self.shapes = {key: block.shape for key, block in blocks.items()}
        self.sizes = [rows * columns for rows, columns in self.shapes.values()]
        self._keys, self._ends = list(blocks), np.cumsum(self.sizes)
        self.starts = dict(zip(blocks, (self._ends - self.sizes).tolist(), strict=True))
        self.ends = dict(zip(blocks, self._ends.tolist(), strict=True))
        #: The name of each generator -> its entries.
        self.tensors: dict[str, slice] = {}
        for key, start in self.starts.items():
            self.tensors[key[0]] = slice(self.tensors.get(key[0], slice(start, None)).start, self.ends[key])

    def blocks(self, entries: Array) -> dict[BlockKey, Array]:
        """The blocks, as views of a flat array."""
        parts = zip(self.shapes.items(), np.split(entries, self._ends[:-1]), strict=True)
        return {key: part.reshape(shape) for (key, shape), part in parts}

    def entries(self, key: BlockKey, rows: Array, columns: Array | int) -> Array:
        return np.asarray(self.starts[key] + rows * self.shapes[key][1] + columns)

    def place(self, entry: int) -> Place:
        key = self._keys[np.searchsorted(self._ends, entry, side="right")]
        return Place(key, *divmod(int(entry) - self.starts[key], self.shapes[key][1]))

    def mirror_image(self, entries: Array) -> Array:
        """The entries that hermiticity ties to these, which must all be of one block."""
        name, bra, ket = key = self.place(entries[0]).key
        rows, columns = np.divmod(entries - self.starts[key], self.shapes[key][1])
        return self.entries((name, ket, bra), columns, rows)

    def with_mirror_image(self, entry: int) -> set[int]:
        return {entry, self.mirror_image(np.array([entry])).item()}


def _worst_ratio(fit: BlockFit) -> float:
    return float((fit.offsets / fit.allowed).max())


@dataclass(frozen=True)
class Fitter:
    """Their entries in our convention, and the means to fit ours to them."""

    aligner: Aligner
    layout: Layout
    theirs: Array
    #: The tolerance of each entry, and that of a large one which has the file's usual precision.
    allowed: Array
    usual: float
    forbidden: list[Offset]

    @cached_property
    def _finite(self) -> Array:
        is_finite = np.isfinite(self.theirs).all()
        return self.theirs if is_finite else np.nan_to_num(self.theirs, nan=0, posinf=0, neginf=0)

    def _fit_of(self, changes: Turns, ignored: Ignored = frozenset()) -> BlockFit:
        """The fit with these changes of basis. An ignored entry counts as being off by nothing."""
        expected = np.empty_like(self.theirs)
        for key, block in self.layout.blocks(expected).items():
            block[:] = self.aligner.turned(changes, key)
        offsets = np.nan_to_num(abs(self.theirs - expected), copy=False, nan=np.inf, posinf=np.inf)
        offsets[list(ignored)] = 0
        return Fit(changes, expected, offsets, self.allowed)

    def in_our_basis(self) -> BlockFit:
        return self._fit_of(self.aligner.unturned())

    def worst(self, fit: BlockFit) -> int:
        """The entry that is furthest beyond its tolerance; or, if the fit holds, the one that is furthest off."""
        sizes = fit.offsets if fit.holds else fit.offsets - self.allowed
        ties = np.flatnonzero(sizes == sizes.max())
        # Of two mirror images in one block, the one in the lower triangle is named.
        return int(ties[ties < self.layout.ends[self.layout.place(ties[0]).key]][-1])

    def _least_squares(self, ignored: Ignored) -> BlockFit:
        """The closest fit. Ignored entries are replaced by their predictions until those have settled."""
        entries, theirs = sorted(ignored), self._finite.copy() if ignored else self._finite
        places, blocks = list(map(self.layout.place, entries)), self.layout.blocks(theirs)
        guess, last_prediction, last_step = _TRACE * np.sign(theirs[entries]), None, None
        for _ in range(_MAX_REFITS):
            theirs[entries] = guess
            changes = self.aligner.turns(blocks)
            prediction = np.array([self.aligner.turned(changes, key)[i, j] for key, i, j in places])
            step, guess = prediction - guess, prediction
            if abs(step).max(initial=0) <= self.allowed.min() / 100:
                break
            # The secant method, since an entry with much influence would settle slowly.
            if last_step is not None and (slope := step - last_step).any():
                share = np.vdot(slope, step).real / np.vdot(slope, slope).real
                guess = prediction - share * (prediction - last_prediction)
            last_prediction, last_step = prediction, step
        return self._fit_of(changes, ignored)

    def _may_be_pulled(self, fit: BlockFit) -> bool:
        """Whether loose entries, by errors that they are allowed, may be what puts the tight ones off."""
        fails = fit.offsets > self.allowed
        tolerated = fit.offsets.max(initial=0, where=~fails)
        return bool(fit.offsets[fails].max() <= _PULL * tolerated and self.allowed[fails].min() < tolerated)

    def _nearest_allowed(self, expected: Array, ignored: Ignored) -> Array:
        """`expected`, with each entry moved to within its tolerance of theirs, and by a margin."""
        radius = np.maximum(self.allowed - self.usual / 3, self.allowed / 1.5)
        offsets = expected - self._finite
        moved: Array = self._finite + offsets * (radius / np.maximum(abs(offsets), radius))
        moved[list(ignored)] = expected[list(ignored)]
        return moved

    def _tightened(self, fit: BlockFit, ignored: Ignored) -> BlockFit:
        """A better fit, from projecting in turn on the tolerances and on our irrep, with Nesterov's momentum."""
        before, gains_in_a_row, distances = fit, 0, [np.inf] * _PATIENCE
        for _ in range(_MAX_SWEEPS):
            momentum = gains_in_a_row / (gains_in_a_row + 3)
            ahead = fit.expected + momentum * (fit.expected - before.expected)
            start = {level: x + momentum * (x - before.changes[level]) for level, x in fit.changes.items()}
            target = self._nearest_allowed(ahead, ignored)
            changes = self.aligner.sweep(self.layout.blocks(target), start, within=True)
            before = fit
            fit = self._fit_of(changes, ignored)
            distance = float((abs(target - ahead) ** 2).sum())
            gains_in_a_row = gains_in_a_row + 1 if distance <= distances[-1] else 0
            if fit.holds or not distance < 0.9 * distances[-_PATIENCE]:
                break
            distances.append(distance)
        return fit

    def fit(self, ignored: Ignored = frozenset()) -> BlockFit:
        """A basis in which all entries but the `ignored` are within their tolerances, if one can be found."""
        fit = self._least_squares(ignored)
        may_improve = not fit.holds and self._may_be_pulled(fit)
        return self._tightened(fit, ignored) if may_improve else fit

    def _influential(self, ignored: Ignored) -> list[int]:
        """Entries that may be so wrong that the fit followed them.

        They are the largest of all, and the largest of each block near the level where, coming from the top,
        the blocks first contradict each other.
        """
        blocks = self.layout.blocks(self._finite)
        largest = {self.layout.starts[key] + int(abs(block).argmax()): key for key, block in blocks.items()}
        ranked = sorted(largest.keys() - ignored, key=lambda x: (abs(self._finite[x]), largest[x]))[::-1]
        first_pass = self._fit_of(self.aligner.sweep(blocks, {}))
        spoiled = self.layout.blocks(first_pass.offsets > np.maximum(self.allowed, self.usual))
        level = max((min(key[1:]) for key in blocks if spoiled[key].any()), default=0)
        reach = max(abs(bra - ket) for _, bra, ket in blocks)
        near = {key for key in blocks if key[1] != key[2] and level <= min(key[1:]) <= level + reach}
        return ranked[:1] + [entry for entry in ranked if largest[entry] in near]

    def _fewest_wrong(self, fit: BlockFit, ignored: Ignored) -> BlockFit:
        """The fit after taking back any ignored entry that was off only because nothing held it."""
        fit = self._fit_of(fit.changes)
        for entry in sorted(ignored, key=lambda x: fit.offsets[x] / self.allowed[x])[:-1]:
            is_close = 1 < fit.offsets[entry] / self.allowed[entry] < _PULL**2
            if is_close and (trial := self._tightened(fit, ignored - {entry})).holds:
                fit, ignored = self._fit_of(trial.changes), ignored - {entry}
        return fit

    def single_out(self, fit: BlockFit) -> BlockFit | None:
        """A fit in which only a few entries are wrong, if there is one. Each round ignores one more."""
        ignored: Ignored = frozenset()
        budget = max(2, _SEARCHED_ENTRIES // (len(self.theirs) + _BLOCK_COST * len(self.layout.sizes)))
        for _ in range(MAX_WRONG):
            trials: dict[Ignored, BlockFit] = {}
            suspects = np.argsort(self.allowed - fit.offsets, kind="stable")[:_SUSPECTS].tolist()
            best = np.inf
            for entry in suspects + self._influential(ignored):
                # Within the tolerances, another of the furthest may still explain the rest better.
                if not budget or best <= (_CONVINCING if entry in suspects else 1):
                    break
                if (more := ignored | self.layout.with_mirror_image(entry)) not in trials:
                    trials[more] = self.fit(more)
                    budget, best = budget - 1, min(best, _worst_ratio(trials[more]))
            if not trials:
                break
            ignored, fit = min(trials.items(), key=lambda trial: _worst_ratio(trial[1]))
            if fit.holds:
                return self._fewest_wrong(fit, ignored)
        return None
