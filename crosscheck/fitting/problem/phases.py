"""The signs of measured elements.

Each level's own sign is a convention, so only the product of the elements around a closed loop is measured. The data
whose levels are not yet joined form a forest, and fix the convention. Every other has a sign that the model predicts.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from ...models.observables import Quantity
from ...models.observables.ingredients import Element
from ...models.results.solved import Place

Link: TypeAlias = tuple[Element, int]


def links_for(measured: Sequence[tuple[Quantity, float]]) -> dict[Quantity, tuple[Link, ...]]:
    """Each element -> those on the path through the forest between its levels, with their measured signs."""
    # Each level's root, and its path from there.
    roots: dict[Place, Place] = {level: level for x, _ in measured for level in x.levels}
    paths: dict[Place, frozenset[Link]] = dict.fromkeys(roots, frozenset())
    order: dict[Link, int] = {}
    for quantity, value in measured:
        bra, ket = quantity.levels
        if roots[bra] == roots[ket]:
            continue
        element = quantity.elements[0]
        assert isinstance(element, Element)
        link = element, -1 if value < 0 else 1
        order[link] = len(order)
        between_roots = paths[bra] ^ paths[ket] ^ {link}
        for level in [level for level in roots if roots[level] == roots[ket]]:
            roots[level] = roots[bra]
            paths[level] ^= between_roots
    return {x: tuple(sorted(paths[x.level] ^ paths[x.other], key=order.__getitem__)) for x, _ in measured}
