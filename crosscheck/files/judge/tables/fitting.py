"""The change of basis in each space that takes our entries closest to theirs.

From a first guess, the signs of the states are solved for, and Newton's method does the rest. It weighs each entry
by its tolerance, and in a way that lets a few wrong ones stand apart.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import expm
from scipy.sparse.linalg import LinearOperator, cg

from so5support.aliases import Array

from .comparison import Comparison, Fit
from .layout import KET

#: The most wrong entries that are named one by one.
MAX_NAMED = 10
#: With no more than one in so many entries wrong, the basis is as good as found.
_NEARLY_ALL = 100
#: Guesses are tried until one fits: up to so many, and no more than come to this number of entries.
_MAX_GUESSES, _GUESSED_ENTRIES = 12, 300_000
#: The share of the blocks that each guess after the first leaves out.
_DROPPED = 0.3
#: The search ends when this many fits have come to the same few wrong entries.
_CONFIRMATIONS = 4
#: Newton's method first treats all entries alike. Each step then narrows, by this, what counts as close.
_NARROWING = 0.25
#: The relative residual to which the equations of one step are solved, and the most iterations for that.
_SOLVED, _MAX_ITERATIONS = 1e-3, 300
#: Keeps a step defined where the entries say nothing of it.
NUDGE = 1e-12


def is_nearly_right(fit: Fit) -> bool:
    return len(fit.wrong) <= len(fit.expected) // _NEARLY_ALL


def _badness(fit: Fit) -> tuple[float, float]:
    """The number of wrong entries; but where that is over a third of all, only the worst of them counts."""
    if len(fit.wrong) > len(fit.offsets) / 3:
        return np.inf, float(fit.offsets.max())
    return len(fit.wrong), float(fit.offsets.sum())


def _acting(generator: Array, axis: int) -> Array:
    return -generator.T if axis == KET else generator


class _Newton:
    """Steps in which some spaces move. The unknowns are a generator Z for each, with U -> exp(Z) U."""

    def __init__(self, comparison: Comparison, moving: list[int]) -> None:
        self._comparison = comparison
        self._moving = moving
        layout = comparison.layout
        self._sizes = [layout.spaces[space].size for space in moving]
        self._ends = np.cumsum(np.square(self._sizes)).tolist()
        numbers = self._split(np.arange(self._ends[-1]))
        self._transposed = np.concatenate([x.T for x in numbers.values()], axis=None)
        fibres = [fibre for fibre in layout.fibres if fibre.space in numbers]
        is_moved = np.zeros(len(layout.values), dtype=bool)
        for fibre in fibres:
            is_moved[fibre.entries] = True
        #: The entries that move, and the fibres with positions among those.
        self._entries = np.flatnonzero(is_moved)
        positions = np.cumsum(is_moved) - 1
        self._fibres = [fibre._replace(entries=positions[fibre.entries]) for fibre in fibres]

    def _split(self, flat: Array) -> dict[int, Array]:
        """Space -> its generator, as a view of the unknowns."""
        parts = zip(self._moving, self._sizes, self._ends, strict=True)
        return {space: flat[end - size**2 : end].reshape(size, size) for space, size, end in parts}

    def _change(self, generators: Array, ours: list[Array]) -> Array:
        """What the generators do to the entries, to first order. `ours` has the entries of each fibre."""
        change = np.zeros(len(self._entries), generators.dtype)
        by_space = self._split(generators)
        for (axis, space, entries), own in zip(self._fibres, ours, strict=True):
            change[entries] += _acting(by_space[space], axis) @ own
        return change

    def _gradient(self, offsets: Array, ours: list[Array]) -> Array:
        """The adjoint of `_change`."""
        gradient = np.zeros(self._ends[-1], offsets.dtype)
        by_space = self._split(gradient)
        for (axis, space, entries), own in zip(self._fibres, ours, strict=True):
            by_space[space] += _acting(offsets[entries] @ own.conj().T, axis)
        return (gradient - gradient[self._transposed].conj()) / 2 if self._comparison.is_unitary else gradient

    def _diagonal(self, weights: Array, ours: list[Array]) -> Array:
        """About that of the normal equations."""
        diagonal = np.full(self._ends[-1], NUDGE * weights.max() * self._comparison.largest**2)
        by_space = self._split(diagonal)
        for (_, space, entries), own in zip(self._fibres, ours, strict=True):
            by_space[space] += weights[entries] @ abs(own.T) ** 2
        return np.asarray(diagonal + diagonal[self._transposed])

    def step(self, fit: Fit, width: float) -> Fit:
        """One step, in which an entry that is off by much more than `width` hardly counts."""
        comparison, entries = self._comparison, self._entries
        expected = fit.expected[entries]
        offsets = comparison.theirs[entries] - expected
        widths = np.maximum(comparison.allowed[entries], width)
        weights = comparison.covered[entries] / (widths**2 + abs(offsets) ** 2)
        ours = [expected[fibre.entries] for fibre in self._fibres]
        diagonal = self._diagonal(weights, ours)

        def normal(z: Array) -> Array:
            return self._gradient(weights * self._change(z, ours), ours) + NUDGE * diagonal * z

        shape = len(diagonal), len(diagonal)
        generators, _ = cg(
            LinearOperator(shape, normal, dtype=offsets.dtype),
            self._gradient(weights * offsets, ours),
            rtol=_SOLVED,
            maxiter=_MAX_ITERATIONS,
            M=LinearOperator(shape, lambda z: z / diagonal, dtype=offsets.dtype),
        )
        changes = list(fit.changes)
        # A step of more than a radian is beyond the first order.
        generators = np.nan_to_num(generators / max(1, abs(generators).max()))
        for space, generator in self._split(generators).items():
            changes[space] = expm(generator) @ changes[space]
        return comparison.fit(changes)


def _polished(comparison: Comparison, fit: Fit) -> Fit:
    """The best fit along Newton's steps. Only the spaces that have had a wrong entry move."""
    layout = comparison.layout
    has_only_signs = comparison.is_unitary and not np.iscomplexobj(comparison.theirs)
    best, moving = fit, set[int]()
    # An offset far beyond our largest entry is a blunder, which no rotation mends.
    width = min(float(fit.offsets[fit.wrong].max(initial=0)), 2 * comparison.largest)
    while not fit.holds and width > _NARROWING**2 * comparison.allowed[fit.wrong].min():
        # If most entries stay far off, then it is not a few that are wrong.
        far = abs(fit.expected[fit.wrong]) / 2 if comparison.HAS_EXACT_GUESS else np.inf
        is_far_off = fit.offsets[fit.wrong] > np.minimum(far, width / _NARROWING)
        if is_far_off.sum() > comparison.covered.sum() / 2:
            break
        touched = np.unique(layout.block_spaces[layout.blocks[fit.wrong]]).tolist()
        if more := {x for x in touched if layout.spaces[x].size > 1 or not has_only_signs} - moving:
            moving |= more
            newton = _Newton(comparison, sorted(moving))
        if not moving:
            break
        fit = newton.step(fit, width)
        best = min(best, fit, key=_badness)
        width *= _NARROWING
    return best


def _with_signs(comparison: Comparison, fit: Fit, random: np.random.Generator | None) -> Fit:
    signs, _ = comparison.state_signs(comparison.theirs, fit.expected, random)
    by_space = np.split(signs, comparison.layout.first_states[1:-1])
    changes = [own[:, None] * change for own, change in zip(by_space, fit.changes, strict=True)]
    return comparison.fit(changes, fit.expected * signs[comparison.layout.states].prod(axis=0))


def _guess_count(comparison: Comparison) -> int:
    return int(np.clip(_GUESSED_ENTRIES // len(comparison.ours), 1, _MAX_GUESSES))


def _by_signs_alone(comparison: Comparison) -> Fit:
    """The fit from our own basis, if nearly all their entries have the sizes of ours."""
    best = unchanged = comparison.unchanged()
    unequal = (abs(abs(comparison.theirs) - abs(comparison.ours)) > comparison.allowed) & comparison.covered
    if best.holds or unequal.sum() > max(MAX_NAMED, len(unequal) // _NEARLY_ALL):
        return best
    for number in range(_guess_count(comparison)):
        random = np.random.default_rng(number) if number else None
        best = min(best, _with_signs(comparison, unchanged, random), key=_badness)
        if len(best.wrong) <= 1:
            break
    return _polished(comparison, best)


def _improved(comparison: Comparison, best: Fit, guesses: range) -> Fit:
    """The best after these guesses, or after as many as it takes to hold or to agree on a few wrong entries."""
    confirmations = int(len(best.wrong) <= MAX_NAMED)
    for number in guesses:
        if best.holds or confirmations == _CONFIRMATIONS:
            break
        random = np.random.default_rng(number)
        fit = _polished(comparison, comparison.guess(random, _DROPPED if number else 0.0))
        if not fit.holds and len((resigned := _with_signs(comparison, fit, random)).wrong) < len(fit.wrong):
            fit = _polished(comparison, resigned)
        if len(fit.wrong) < len(best.wrong):
            confirmations = 0
        best = min(best, fit, key=_badness)
        confirmations += len(fit.wrong) == len(best.wrong) <= MAX_NAMED
    return best


def best_fit(comparison: Comparison) -> Fit:
    """A fit that holds, if there is one to be found."""
    if comparison.has_our_basis:
        return comparison.unchanged()
    fit = _by_signs_alone(comparison)
    # Guesses are slow on a large table, and another basis could not leave so much of it in order.
    if len(comparison.ours) > _GUESSED_ENTRIES and len(fit.wrong) <= MAX_NAMED:
        return fit
    return _improved(comparison, fit, range(1 if comparison.HAS_EXACT_GUESS else _guess_count(comparison)))


def fewest_wrong(comparison: Comparison, best: Fit) -> Fit:
    """The fit that leaves fewest entries wrong, after the guesses that `best_fit` had no need of."""
    if comparison.HAS_EXACT_GUESS and not comparison.has_our_basis and len(best.wrong) > 1:
        return _improved(comparison, best, range(1, _guess_count(comparison)))
    return best
