"""The sign of each level, which makes one of its reduced elements positive.

From the first level, each that a strong element reaches gets its sign from that element, and then passes signs on
in the same way. Where that ends, the largest element between a level with a sign and one without goes on.
Degenerate levels have no signs.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array

from ..description import Multipole
from ..language.space import Spin
from .solved import Place, Solved

#: An element is strong if it is over this share of its operator's largest, and that share of the operator's size.
_OF_LARGEST, _OF_SIZE = 1e-3, 1e-6


class Link(NamedTuple):
    """<bra||T||ket> is positive, by the sign of `level`, which is one of the two."""

    level: Place
    multipole: Multipole
    bra: Place
    ket: Place


def _elements(observed: Solved, multipole: Multipole, lone: dict[Spin, Array]) -> Array:
    """The sizes of its elements among these levels, over its own size."""
    blocks = [[observed.reduced(multipole, x, y)[np.ix_(lone[x], lone[y])] for y in lone] for x in lone]
    return np.asarray(abs(np.block(blocks)) / observed.sizes[multipole])


def links_of(observed: Solved) -> list[Link]:
    """In the order in which the signs are fixed."""
    multipoles = observed.model.transitions
    lone = {spin: np.flatnonzero(~observed.degenerate(spin)[:n]) for spin, n in observed.model.levels.items()}
    places = [(spin, int(i)) for spin, indices in lone.items() for i in indices]
    if not (places and multipoles):
        return []
    elements = np.array([_elements(observed, multipole, lone) for multipole in multipoles])
    strong = elements > np.maximum(_OF_LARGEST * elements.max(axis=(1, 2), keepdims=True), _OF_SIZE)
    either_way = np.maximum(elements, elements.transpose(0, 2, 1)).max(axis=0)
    free = np.arange(len(places)) > 0
    # For each level that is still free: its largest element with any that is not, and that one.
    largest, partner = np.zeros(len(places)), np.zeros(len(places), int)
    links = []
    waiting = deque([0])
    while waiting:
        j = waiting.popleft()
        for k, multipole in enumerate(multipoles):
            reached = np.flatnonzero(strong[k, :, j] & free).tolist()
            links += [Link(places[i], multipole, places[i], places[j]) for i in reached]
            free[reached] = False
            waiting += reached
        partner[either_way[j] > largest] = j
        largest = np.maximum(largest, either_way[j])
        if not waiting and free.any():
            i = int(np.where(free, largest, -1).argmax())
            pairs = (i, partner[i]), (partner[i], i)
            _, k, (bra, ket) = max((own[x], -k, x) for k, own in enumerate(elements) for x in pairs)
            links.append(Link(places[i], multipoles[-k], places[bra], places[ket]))
            free[i] = False
            waiting.append(i)
    return links


def signs_of(observed: Solved, links: list[Link]) -> dict[Spin, Array]:
    """The factors for this method's eigenvectors that make the element of each link positive."""
    signs = {spin: np.ones(len(found.energies)) for spin, found in observed.found.items()}
    for (spin, index), multipole, (bra, i), (ket, j) in links:
        element = signs[bra][i] * observed.reduced(multipole, bra, ket)[i, j] * signs[ket][j]
        signs[spin][index] = -1 if element < 0 else 1
    return signs
