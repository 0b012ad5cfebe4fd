"""A coupling in the chain SO(3) as one array, with an axis for the multiplets of each irrep, L and alpha ascending."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from so5support.aliases import Array
from so5support.arrays import end_to_end

from ..so5.characters import multiplicities
from .layout import Labels
from .product import multiplet_pairs, two_l_of_multiplets
from .result import Coupling


def zeros(labels: Labels) -> Array:
    return np.zeros([len(two_l_of_multiplets(label)) for label in labels])


def _places(labels: Labels) -> Iterator[tuple[int, tuple[Array, Array, slice]]]:
    """Each 2 L3, with the places of its columns in the array."""
    for two_l, columns in end_to_end(multiplicities(labels[2])).items():
        yield two_l, (*multiplet_pairs(*labels[:2], two_l), columns)


def from_coupling(coupling: Coupling) -> Array:
    values = zeros(coupling._labels)
    for two_l, place in _places(coupling._labels):
        values[place] = coupling._columns[two_l,]
    return values


def to_coupling(values: Array, labels: Labels, error: float, basis: str) -> Coupling:
    """The coupling that an array holds, for a third irrep that occurs once."""
    return Coupling(*labels, 1, error, {(two_l,): values[place] for two_l, place in _places(labels)}, basis)
