"""The irreps of the middle algebra to which the multiplets of one L belong."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache

import numpy as np

from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5support.halves import half

from ..lie import Algebra, Label, from_rows
from ..lie.angular import projection_factor
from .blocks import Blocks

#: A state whose links upward have a square below this share of a typical one has none.
_UNLINKED = 1e-5


@cache
def _row_counters(algebra: Algebra) -> Array:
    """[row, generator]: the sums of the u^k_0 whose eigenvalues on a highest weight are the rows of its diagram."""
    rank = len(algebra.label_names)
    return np.linalg.inv([algebra.matrix(tensor).diagonal()[:rank] for tensor in algebra.generators])


def _eigenspaces(operators: list[Array], states: Array) -> Iterator[tuple[tuple[Fraction, ...], Array]]:
    """The common eigenspaces of commuting operators whose eigenvalues are multiples of 1/2, within `states`."""
    if not operators:
        yield (), states
        return
    within = states.T @ operators[0] @ states
    doubled = np.rint(2 * np.linalg.eigvals(within).real).astype(int)
    for value, count in zip(*np.unique(doubled, return_counts=True), strict=True):
        null_space = np.linalg.svd(within - value / 2 * np.eye(len(within)))[2][-count:].T
        for later, space in _eigenspaces(operators[1:], states @ null_space):
            yield (half(value), *later), space


def _new_irreps(blocks: Blocks, middle: Algebra, two_l: int, states: Array) -> Iterator[tuple[Label, Array]]:
    """States that start irreps of the middle algebra are its highest weights, and the u^k_0 tell which."""
    tensors = [blocks.label.algebra.by_key[key] for key in middle.by_key]
    components = [
        blocks.get(x, two_l, two_l) * projection_factor(x.two_k, two_l, two_l, two_l, 0) for x in tensors
    ]
    for rows, space in _eigenspaces(list(np.tensordot(_row_counters(middle), components, 1)), states):
        yield from_rows(middle, rows), space


def by_middle_irrep(
    blocks: Blocks, middle: Algebra, two_l: int, above: Mapping[int, list[Label]]
) -> dict[Label, Array]:
    """Irrep -> columns that span its multiplets of this L, given the irreps of those `above`. Irreps ascend."""
    links = [(tensor, two_p) for tensor, two_p in blocks.links(two_l) if tensor.key in middle.by_key]
    norms = blocks.norms[two_l]
    rows = np.vstack([np.zeros((0, len(norms))), *(blocks.upper[*link, two_l] for link in links)])
    sources = [label for _, two_p in links for label in above[two_p]]
    numbering = {label: number for number, label in enumerate(dict.fromkeys(sources))}
    lengths, vectors = eigenpairs(rows.T @ rows)
    is_linked = lengths > _UNLINKED * blocks.label.mean_square
    spaces = dict(_new_irreps(blocks, middle, two_l, vectors[:, ~is_linked]))
    # The middle algebra keeps to one of its irreps, so each other state has the label of those that it leads to.
    linked = norms[:, None] * vectors[:, is_linked]
    images, triangle = np.linalg.qr(rows @ linked)
    numbers, rotation = eigenpairs((images.T * [numbering[label] for label in sources]) @ images)
    states = linked @ np.linalg.solve(triangle, rotation)
    for label, number in numbering.items():
        if (members := np.rint(numbers) == number).any():
            spaces[label] = states[:, members]
    return dict(sorted(spaces.items(), key=lambda item: item[0]))
