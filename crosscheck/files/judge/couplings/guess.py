"""A first guess at the bases of a table of couplings, from quantities that the other spaces' bases do not change."""

from __future__ import annotations

import numpy as np
from scipy.linalg import null_space

from so5support.aliases import Array
from so5support.eigen import eigenpairs

from ....compare.align import nearest_unitary
from ..tables.comparison import Comparison, Fit
from .ties import changes_among

#: A block with a wrong entry loses its weight in so many rounds.
_REWEIGHTINGS = 12
#: Our eigenvalues are tied if they differ by less than this share of the largest.
_TIE = 1e-9


def _mixture(comparison: Comparison, entries: Array) -> Array:
    """The rotation of a space that is given only in part. A block's squared length is quadratic in each row."""
    size = len(entries)
    blocks = np.unique(comparison.layout.blocks[entries[0]], return_inverse=True)[1]
    ours = comparison.ours[entries]
    given = comparison.covered[entries[:, 0]]
    overlaps = np.array([np.bincount(blocks, first * second) for first in ours for second in ours]).T
    floor = comparison.allowed.min()
    rows = []
    for row in comparison.theirs[entries[given]]:
        squares = np.bincount(blocks, row**2)
        weights = np.ones((len(overlaps), 1))
        for _ in range(_REWEIGHTINGS):
            outer = np.linalg.lstsq(weights * overlaps, weights[:, 0] * squares)[0]
            weights = 1 / np.sqrt(abs(overlaps @ outer - squares) + floor)[:, None]
        rows.append(eigenpairs(outer.reshape(size, size))[1][:, -1])
    rotation = np.empty((size, size))
    rotation[given] = nearest_unitary(np.array(rows))
    rotation[~given] = null_space(rotation[given]).T
    return rotation


def mixtures(comparison: Comparison) -> dict[int, Array]:
    """The rotations among the copies, which are axis 0, and among the repeats of the one L2 of an SO5CG file."""
    found = {}
    for axis, space, entries in comparison.layout.fibres:
        if len(entries) > 1:
            given = comparison.covered[entries].any(axis=1)
            if given.any() and (axis == 0 or not given.all()):
                found[space] = _mixture(comparison, entries)
    return found


def by_eigenvectors(
    comparison: Comparison, known: dict[int, Array], random: np.random.Generator, dropped: float
) -> Fit:
    """A fit from matrices that rotate with one space alone: the sums of a block over its other axes.

    The eigenvectors of a random sum of those match, but for their signs. The sum leaves out the blocks whose
    lengths are off, and the share `dropped` of the rest. The rotations of some spaces are `known`.
    """
    layout = comparison.layout
    their_frames = [np.eye(space.size) for space in layout.spaces]
    our_frames = [known.get(space, identity) for space, identity in enumerate(their_frames)]
    mixed = comparison.rotated(comparison.ours, our_frames)
    shape = layout.shapes.T.shape
    is_sound = comparison.sound_blocks(mixed)
    by_block = random.normal(size=shape) * (random.random(shape) >= dropped) * is_sound
    sums: dict[int, Array] = {}
    for axis, space, entries in layout.fibres:
        if len(entries) > 1 and space not in known:
            weights = by_block[axis, layout.blocks[entries[0]]] * comparison.covered[entries[0]]
            own = np.array([x[entries] * weights @ x[entries].T for x in (comparison.theirs, mixed)])
            sums[space] = sums.get(space, 0) + own
    ties = [np.eye(space.size, dtype=bool) for space in layout.spaces]
    for space, both in sums.items():
        values, vectors = eigenpairs(both)
        their_frames[space], our_frames[space] = vectors.transpose(0, 2, 1)
        ties[space] = abs(values[1] - values[1, :, None]) <= _TIE * abs(values[1]).max()
    theirs = comparison.rotated(comparison.theirs, their_frames)
    ours = comparison.rotated(comparison.ours, our_frames)
    if not dropped and any(tie.sum() > len(tie) for tie in ties):
        # No right coefficient is larger than 1.
        trusted = theirs.real.clip(-1, 1) * comparison.covered * layout.by_entry(is_sound)
        changes = changes_among(ties, layout, trusted, ours.real, random)
    else:
        signs, _ = comparison.state_signs(theirs, ours, random if dropped else None)
        changes = [np.diag(own) for own in np.split(signs, layout.first_states[1:-1])]
    frames = zip(their_frames, changes, our_frames, strict=True)
    return comparison.fit([left.T @ own @ right for left, own, right in frames])
