"""The ladder's basis among repeated L. docs/conventions.md states its rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from so5support.aliases import Array

from ..lie import Algebra, Label, labels_with_top
from ..lie.angular import coupled, wigner_eckart
from .descent import UpperBlocks

#: Eigenvalues closer than this, relative to the size of their operator, are left for the next operator to split.
TIE = 1e-5
#: The first element above this share of a state's largest decides its sign.
LEADING = 1e-3


@dataclass
class Basis:
    #: The smallest relative gap that told two states apart.
    gap: float = 1.0
    #: 2L -> the subalgebra's irrep for each state.
    sublabels: dict[int, list[Label]] = field(default_factory=dict)


def _links(blocks: UpperBlocks, ranks: tuple[int, ...], two_l: int) -> dict[tuple[int, int], Array]:
    """The blocks <p||u^k||L> with p > L, by (k, 2p); k ascending, then p."""
    keys = ((rank, two_p) for rank in ranks for two_p in range(two_l + 2, two_l + 2 * rank + 1, 2))
    return {key: blocks[*key, two_l] for key in keys if (*key, two_l) in blocks}


def _new_sublabels(
    subalgebra: Algebra, blocks: UpperBlocks, two_l: int, states: Array
) -> tuple[Array, list[Label]]:
    """States that start irreps of the subalgebra are its highest weights, and u^k_0 tells which."""
    (rank,) = subalgebra.ranks
    diagonal = blocks.get((rank, two_l, two_l), np.zeros((len(states), len(states))))
    values, rotation = np.linalg.eigh(states.T @ diagonal @ states)
    eigenvalues = values * wigner_eckart(rank, two_l, two_l, two_l, 0)
    expected = {label: label.highest_eigenvalue(rank) for label in labels_with_top(subalgebra, two_l)}
    return states @ rotation, [
        min(expected, key=lambda label: abs(expected[label] - value)) for value in eigenvalues
    ]


def _by_sublabel(label: Label, blocks: UpperBlocks, two_l: int, basis: Basis) -> list[Array]:
    """The states of one L, as columns, for each irrep of the subalgebra in ascending order."""
    subalgebra, count = label.algebra.subalgebra, label.counts[two_l]
    if subalgebra is None:
        return [np.eye(count)]
    links = _links(blocks, subalgebra.ranks, two_l)
    rows = np.vstack([np.zeros((0, count)), *links.values()])
    sources = [sublabel for _, two_p in links for sublabel in basis.sublabels[two_p]]
    known = sorted(set(sources))
    # The subalgebra's generators keep to one of its irreps, so a state has the label of those that it leads to.
    lengths, vectors = np.linalg.eigh(rows.T @ rows)
    linked = lengths > TIE * label.casimir / label.algebra.dim
    whitened = rows @ (vectors[:, linked] / np.sqrt(lengths[linked]))
    numbers, rotation = np.linalg.eigh((whitened.T * [known.index(source) for source in sources]) @ whitened)
    inherited = vectors[:, linked] @ (rotation / np.sqrt(lengths[linked])[:, None])
    new, new_labels = _new_sublabels(subalgebra, blocks, two_l, vectors[:, ~linked])
    states, labels = np.hstack([inherited, new]), [known[round(number)] for number in numbers] + new_labels
    order = sorted(range(count), key=labels.__getitem__)
    basis.sublabels[two_l] = [labels[i] for i in order]
    return [np.linalg.qr(states[:, list(members)])[0] for _, members in groupby(order, labels.__getitem__)]


def _splitting_operators(label: Label, blocks: UpperBlocks, two_l: int) -> Iterator[Array]:
    """Scalars on the states of one L, each scaled to a size of about 1, in the order in which they are tried."""
    square = label.casimir * (two_l + 1) / label.algebra.dim
    for rank in label.algebra.ranks:
        if coupled(two_l, 2 * rank, two_l):
            yield blocks[rank, two_l, two_l] / np.sqrt(square)
    links = _links(blocks, label.algebra.ranks, two_l)
    for block in links.values():
        yield block.T @ block / square
    for block in links.values():
        yield from (np.outer(row, row) / square for row in block)


def _split(groups: list[Array], operators: Iterator[Array], basis: Basis) -> Array:
    while any(group.shape[1] > 1 for group in groups):
        operator, finer = next(operators), []
        for group in groups:
            if group.shape[1] == 1:
                finer.append(group)
                continue
            values, vectors = np.linalg.eigh(group.T @ operator @ group)
            steps = np.diff(values)
            basis.gap = float(steps[steps > TIE].min(initial=basis.gap))
            finer += np.split(group @ vectors, np.flatnonzero(steps > TIE) + 1, axis=1)
        groups = finer
    return np.hstack(groups)


def _signs(column: Array) -> Array:
    sizes = abs(column)
    first = (sizes > LEADING * sizes.max(axis=0)).argmax(axis=0)
    return np.asarray(np.sign(column[first, np.arange(column.shape[1])]))


def fix_basis(label: Label, blocks: UpperBlocks) -> Basis:
    """Rotate `blocks`, in place, from the highest L down."""
    basis, ranks = Basis(), label.algebra.ranks
    for two_l in reversed(label.counts):
        rotation = _split(
            _by_sublabel(label, blocks, two_l, basis), _splitting_operators(label, blocks, two_l), basis
        )
        links = {key: block @ rotation for key, block in _links(blocks, ranks, two_l).items()}
        if not links:
            continue
        signs = _signs(np.vstack(list(links.values())))
        blocks.update({(*key, two_l): block * signs for key, block in links.items()})
        rotation *= signs
        for rank in ranks:
            if (rank, two_l, two_l) in blocks:
                blocks[rank, two_l, two_l] = blocks[rank, two_l, two_l] @ rotation
            for two_q in range(two_l - 2 * rank, two_l + 1, 2):
                if (rank, two_l, two_q) in blocks:
                    blocks[rank, two_l, two_q] = rotation.T @ blocks[rank, two_l, two_q]
    return basis
