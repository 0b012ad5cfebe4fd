"""The ladder's basis among repeated L. docs/conventions.md states its rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import eigh

from so5support.aliases import Array
from so5support.eigen import eigenpairs

from ..lie import Label
from .blocks import Blocks
from .middle import by_middle_irrep

#: Eigenvalues closer than this, relative to the size of their operator, are left for the next operator to split.
TIE = 1e-5
#: The first element above this share of a state's largest decides its sign.
LEADING = 1e-3


@dataclass
class StatedBasis:
    #: The smallest relative gap that told two states apart.
    gap: float = 1.0
    #: 2L -> the middle algebra's irrep for each state.
    sublabels: dict[int, list[Label]] = field(default_factory=dict)


def _by_norm(blocks: Blocks, two_l: int, space: Array) -> list[Array]:
    """Orthonormal columns that span a space: those of norm 1, and then those of norm -1, if it has any.

    An indefinite form leaves that split open. The links upward fix it: the two kinds are orthogonal in R^T R too.
    """
    columns, norms = np.linalg.qr(space)[0], blocks.norms[two_l]
    if (norms > 0).all():
        return [columns]
    images = np.vstack([blocks.upper[*link, two_l] for link in blocks.links(two_l)]) @ columns
    values, vectors = eigh(columns.T * norms @ columns, images.T @ images)
    states = columns @ (vectors / np.sqrt(abs(values)))
    return [states[:, kind] for kind in (values > 0, values < 0) if kind.any()]


def _by_sublabel(blocks: Blocks, two_l: int, basis: StatedBasis) -> list[Array]:
    """The states of one L, as columns, for each irrep of the middle algebra in ascending order, and each norm."""
    if (middle := blocks.label.algebra.subalgebra) is None:
        return [np.eye(blocks.label.counts[two_l])]
    spaces = by_middle_irrep(blocks, middle, two_l, basis.sublabels)
    basis.sublabels[two_l] = [label for label, space in spaces.items() for _ in space.T]
    return [group for space in spaces.values() for group in _by_norm(blocks, two_l, space)]


def _splitting_operators(blocks: Blocks, two_l: int) -> Iterator[Array]:
    """Scalars on the states of one L, each scaled to a size of about 1, in the order in which they are tried."""
    square = blocks.label.mean_square * (two_l + 1)
    for tensor in blocks.diagonal_tensors(two_l):
        if tensor.symmetry > 0:
            yield blocks.norms[two_l][:, None] * blocks.upper[tensor, two_l, two_l] / np.sqrt(square)
    links = [blocks.upper[*link, two_l] for link in blocks.links(two_l)]
    for block in links:
        yield block.T @ block / square
    for block in links:
        yield from (np.outer(row, row) / square for row in block)


def _split(groups: list[Array], operators: Iterator[Array], basis: StatedBasis) -> Array:
    while any(group.shape[1] > 1 for group in groups):
        operator, finer = next(operators), []
        for group in groups:
            if group.shape[1] == 1:
                finer.append(group)
                continue
            values, vectors = eigenpairs(group.T @ operator @ group)
            steps = np.diff(values)
            basis.gap = float(steps[steps > TIE].min(initial=basis.gap))
            finer += np.split(group @ vectors, np.flatnonzero(steps > TIE) + 1, axis=1)
        groups = finer
    return np.hstack(groups)


def _signs(column: Array) -> Array:
    sizes = abs(column)
    first = (sizes > LEADING * sizes.max(axis=0)).argmax(axis=0)
    return np.asarray(np.sign(column[first, np.arange(column.shape[1])]))


def _change_states(blocks: Blocks, two_l: int, states: Array) -> None:
    """Make these columns the multiplets of L, each with the sign that the rules give it."""
    old_norms, upper = blocks.norms[two_l], blocks.upper
    overlaps = states.T * old_norms @ states
    blocks.norms[two_l] = norms = np.sign(overlaps.diagonal())
    # States of different middle irreps were found apart, and are orthogonal only to within their errors.
    states = states @ (1.5 * np.eye(len(norms)) - 0.5 * norms[:, None] * overlaps)
    links = {link: upper[*link, two_l] @ states for link in blocks.links(two_l)}
    signs = _signs(np.vstack(list(links.values()) or [states]))
    upper.update({(*link, two_l): block * signs for link, block in links.items()})
    states *= signs
    inverse = norms[:, None] * states.T * old_norms
    for tensor in blocks.label.algebra.tensors:
        if (tensor, two_l, two_l) in upper:
            upper[tensor, two_l, two_l] = upper[tensor, two_l, two_l] @ states
        for two_q in range(two_l - tensor.two_k, two_l + 1, 2):
            if (tensor, two_l, two_q) in upper:
                upper[tensor, two_l, two_q] = inverse @ upper[tensor, two_l, two_q]


def fix_basis(blocks: Blocks) -> StatedBasis:
    """Bring `blocks` to the stated basis, in place, from the highest L down."""
    basis = StatedBasis()
    for two_l in reversed(blocks.label.counts):
        groups = _by_sublabel(blocks, two_l, basis)
        _change_states(blocks, two_l, _split(groups, _splitting_operators(blocks, two_l), basis))
    return basis
