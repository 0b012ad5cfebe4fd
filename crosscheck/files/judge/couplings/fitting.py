"""The orthogonal change in each space that takes our coefficients closest to theirs.

A first guess comes from quantities that the other spaces' bases do not change. Signs are then solved for, and
Newton's method does the rest, with weights that let a few wrong entries stand apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.linalg import expm, null_space
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import cg

from so5support.aliases import Array

from ..diagnosis import Fit
from ..tables import signs
from .entries import Entries

#: Entries this many times their tolerance have a sign to go by.
_CLEAR_SIGN = 3
#: Newton's method first treats all entries alike. Each step then narrows, by this, what counts as close.
_NARROWING = 0.25
_MAX_STEPS = 30
#: The guesses are tried until one fits; as many as come to this number of entries, within these bounds.
_GUESSED_ENTRIES, _MIN_GUESSES, _MAX_GUESSES = 300_000, 1, 12
#: The share of the blocks that a later guess leaves out, in the hope of leaving out a wrong sign.
_DROPPED = 0.3
#: A block is left out, too, if its length is off by this many times as much as most are.
_OUTLIER = 10
_REWEIGHTINGS = 12
#: The search ends when this many fits have come to the same few wrong entries.
_CONFIRMATIONS = 4
#: With no more than one in so many entries wrong, the basis is as good as found.
_NEARLY_ALL = 100
#: Keeps a step defined where the entries say nothing of it.
_NUDGE = 1e-12
#: The most wrong entries that are named one by one.
MAX_NAMED = 10

#: The changes of basis are an orthogonal matrix for each space.
CouplingFit: TypeAlias = Fit[list[Array]]


def _wrong_count(fit: CouplingFit) -> int:
    return len(fit.wrong)


def is_nearly_right(fit: CouplingFit) -> bool:
    return len(fit.wrong) <= len(fit.expected) // _NEARLY_ALL


def _nearest_orthogonal(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left @ right)


class Fitter:
    """Fits `ours` to `theirs`, each of which may be off by what is `allowed`. All three go with the `entries`."""

    def __init__(self, entries: Entries, ours: Array, theirs: Array, allowed: Array) -> None:
        self.entries, self.ours, self.theirs, self.allowed = entries, ours, theirs, allowed
        self._identities = [np.eye(space.size) for space in entries.spaces]
        self._random = np.random.default_rng(0)

    def _rotated(self, values: Array, changes: list[Array]) -> Array:
        values = values.copy()
        for fibres in self.entries.fibres:
            for space, places in fibres:
                values[places] = changes[space] @ values[places]
        return values

    def _fit(self, changes: list[Array], expected: Array | None = None) -> CouplingFit:
        expected = self._rotated(self.ours, changes) if expected is None else expected
        return Fit(changes, expected, abs(self.theirs - expected) * self.entries.covered, self.allowed)

    @cached_property
    def in_our_basis(self) -> CouplingFit:
        return self._fit(self._identities, self.ours)

    def sign_system(self, theirs: Array, ours: Array, *, shuffled: bool = False) -> signs.SignSystem:
        """The equations for the signs, large entries first. Shuffling gives another chance if one of them is wrong."""
        sizes = np.minimum(abs(theirs), abs(ours)) * self.entries.covered
        clear = np.flatnonzero(sizes > _CLEAR_SIGN * self.allowed)
        order = clear[np.argsort(-sizes[clear] * (self._random.random(len(clear)) if shuffled else 1))]
        flips = theirs[order] * ours[order] < 0
        return signs.solve(self.entries.states[:, order], flips, len(self.entries.space_of_state))

    def _with_signs(self, their_frames: list[Array], our_frames: list[Array], shuffled: bool) -> CouplingFit:
        """The fit that matches two frames, whose rows are the same states on both sides but for their signs."""
        theirs, ours = self._rotated(self.theirs, their_frames), self._rotated(self.ours, our_frames)
        found = self.sign_system(theirs, ours, shuffled=shuffled).signs()
        frames = zip(self.entries.spaces, their_frames, our_frames, strict=True)
        return self._fit([left.T * found[x.start : x.start + x.size] @ right for x, left, right in frames])

    def _block_lengths(self, values: Array) -> Array:
        return np.sqrt(np.bincount(self.entries.blocks, values**2 * self.entries.covered))

    def _mixture(self, places: Array) -> Array:
        """The rotation of a space that is given only in part. A block's squared length is quadratic in each row."""
        size, blocks = len(places), np.unique(self.entries.blocks[places[0]], return_inverse=True)[1]
        ours, given = self.ours[places], self.entries.covered[places[:, 0]]
        overlaps = np.array([np.bincount(blocks, first * second) for first in ours for second in ours]).T
        rows = []
        for row in self.theirs[places[given]]:
            squares, weights = np.bincount(blocks, row**2), np.ones((len(overlaps), 1))
            for _ in range(_REWEIGHTINGS):
                outer = np.linalg.lstsq(weights * overlaps, weights[:, 0] * squares)[0]
                weights = 1 / np.sqrt(abs(overlaps @ outer - squares) + self.allowed.min())[:, None]
            rows.append(np.linalg.eigh(outer.reshape(size, size))[1][:, -1])
        rotation = np.empty((size, size))
        rotation[given] = _nearest_orthogonal(np.array(rows))
        rotation[~given] = null_space(rotation[given]).T
        return rotation

    def _mixtures(self) -> dict[int, Array]:
        """The rotations among the copies, which are axis 0, and among the repeats of the one L2 of an SO5CG file."""
        mixtures = {}
        for axis, fibres in enumerate(self.entries.fibres):
            for space, places in fibres:
                given = self.entries.covered[places].any(axis=1)
                if len(places) > 1 and given.any() and (axis == 0 or not given.all()):
                    mixtures[space] = self._mixture(places)
        return mixtures

    def _guess(self, mixtures: dict[int, Array], dropped: float) -> CouplingFit:
        """A first fit, from matrices that rotate with one space alone: the sums of a block over its other axes.

        The eigenvectors of a random sum of those match, but for their signs. The sum leaves out the blocks
        whose lengths are off, and the share `dropped` of the rest.
        """
        entries, their_frames = self.entries, list(self._identities)
        our_frames = [mixtures.get(space, identity) for space, identity in enumerate(self._identities)]
        mixed = self._rotated(self.ours, our_frames)
        misfit = abs(self._block_lengths(self.theirs) - self._block_lengths(mixed))
        sound = misfit <= np.maximum(self._block_lengths(self.allowed), _OUTLIER * np.quantile(misfit, 0.8))
        sums = {
            space: np.zeros((2, *identity.shape))
            for space, identity in enumerate(self._identities)
            if len(identity) > 1
        }
        for fibres in entries.fibres:
            by_block = self._random.normal(size=len(sound)) * sound
            by_block[self._random.random(len(sound)) < dropped] = 0
            for space, places in (fibre for fibre in fibres if fibre[0] in sums):
                weights = by_block[entries.blocks[places[0]]] * entries.covered[places[0]]
                sums[space] += [x[places] * weights @ x[places].T for x in (self.theirs, mixed)]
        for space in sums.keys() - mixtures.keys():
            their_frames[space], our_frames[space] = np.linalg.eigh(sums[space])[1].transpose(0, 2, 1)
        return self._with_signs(their_frames, our_frames, shuffled=dropped > 0)

    def _swept(self, fit: CouplingFit) -> CouplingFit:
        """The fit after each space has had its best rotation. That settles those whose eigenvectors were arbitrary."""
        for fibres in self.entries.fibres[::-1]:
            changes = list(fit.changes)
            for space, places in fibres:
                overlap = self.theirs[places] * self.entries.covered[places] @ fit.expected[places].T
                overlap += _NUDGE * self._identities[space]
                changes[space] = _nearest_orthogonal(overlap) @ changes[space]
            fit = self._fit(changes)
        return fit

    def _jacobian(self, expected: Array, first_angles: dict[int, int], count: int) -> csr_array:
        """How the entries change with an angle between each two states of these spaces."""
        rows, columns, values = [], [], []
        fibres = (fibre for axis in self.entries.fibres for fibre in axis if fibre[0] in first_angles)
        for space, places in fibres:
            upper, lower = np.triu_indices(len(places), 1)
            angles = np.repeat(first_angles[space] + np.arange(len(upper), dtype=np.int32), places.shape[1])
            rows += [places[upper], places[lower]]
            columns += [angles, angles]
            values += [expected[places[lower]], -expected[places[upper]]]
        where = np.concatenate(rows, axis=None), np.concatenate(columns)
        return csr_array((np.concatenate(values, axis=None), where), shape=(len(expected), count))

    def _newton_step(self, fit: CouplingFit, moving: list[int], width: float) -> CouplingFit:
        """One step for the `moving` spaces, in which an entry that is off by much more than `width` hardly counts."""
        counts = [len(self._identities[space]) * (len(self._identities[space]) - 1) // 2 for space in moving]
        first_angles = dict(zip(moving, np.cumsum([0, *counts]).tolist(), strict=False))
        residuals = self.theirs - fit.expected
        weights = self.entries.covered / (np.maximum(self.allowed, width) ** 2 + residuals**2)
        jacobian = self._jacobian(fit.expected, first_angles, sum(counts))
        weighted = jacobian.T @ diags_array(weights)
        normal = weighted @ jacobian
        diagonal = normal.diagonal() + _NUDGE * weights.max()
        # Some rotations may change no entry, so a little is added to the diagonal.
        damped = normal + diags_array(_NUDGE * diagonal)
        angles, _ = cg(damped, weighted @ residuals, rtol=1e-8, maxiter=2_000, M=diags_array(1 / diagonal))
        changes = list(fit.changes)
        for space, count in zip(moving, counts, strict=True):
            generator = np.zeros_like(changes[space])
            generator[np.triu_indices(len(generator), 1)] = angles[first_angles[space] :][:count]
            changes[space] = expm(generator - generator.T) @ changes[space]
        return self._fit(changes)

    def _polished(self, fit: CouplingFit) -> CouplingFit:
        """The best fit along Newton's steps. Only the spaces that have a wrong entry move."""
        best, moving = fit, set[int]()
        # An offset far beyond our largest entry is a blunder, which no rotation mends.
        width = min(float(fit.offsets[fit.wrong].max(initial=0)), 2 * float(abs(self.ours).max()))
        for _ in range(_MAX_STEPS):
            touched = np.unique(self.entries.space_of_state[self.entries.states[:, fit.wrong]])
            moving |= {space for space in touched.tolist() if len(self._identities[space]) > 1}
            if not fit.wrong.size or not moving or width < _NARROWING**2 * self.allowed.min():
                break
            fit, width = self._newton_step(fit, sorted(moving), width), _NARROWING * width
            best = min(best, fit, key=_wrong_count)
        return best

    def _fits(self) -> Iterator[CouplingFit]:
        """Ever more laborious fits: first with other signs alone, then from one guess at the bases after another."""
        guesses = int(np.clip(_GUESSED_ENTRIES // len(self.ours), _MIN_GUESSES, _MAX_GUESSES))
        unchanged = self._identities
        signed = (self._with_signs(unchanged, unchanged, shuffled=number > 0) for number in range(guesses))
        best = min(self.in_our_basis, *signed, key=_wrong_count)
        if is_nearly_right(best) or len(best.wrong) <= MAX_NAMED:
            best = self._polished(best)
        yield best
        # The guesses are slow on a large table, and another basis could not leave so much of it in order.
        if len(self.ours) > _GUESSED_ENTRIES and len(best.wrong) <= MAX_NAMED:
            return
        mixtures = self._mixtures()
        for number in range(guesses):
            guess = self._guess(mixtures, _DROPPED if number else 0.0)
            if guess.holds:
                yield guess
            fit = self._polished(min(guess, self._swept(guess), key=_wrong_count))
            resigned = self._with_signs(self._identities, fit.changes, shuffled=True)
            yield self._polished(resigned) if len(resigned.wrong) < len(fit.wrong) else fit

    def best(self) -> CouplingFit:
        """The first fit that leaves no entry wrong, or else the one that leaves fewest."""
        best, confirmed = self.in_our_basis, 0
        for fit in () if best.holds else self._fits():
            if len(fit.wrong) < len(best.wrong):
                best, confirmed = fit, 0
            confirmed += len(fit.wrong) == len(best.wrong) <= MAX_NAMED
            if best.holds or confirmed == _CONFIRMATIONS:
                break
        return best
