"""Couplings in the basis and the phases of the SO5CG tree.

The tree lists a coupling by multiplets. So its values are held as one array, with an axis for the multiplets of
each irrep, L and alpha ascending.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike
from so5support.arrays import end_to_end

from ..chains.chain import Level
from ..so5.characters import multiplicities
from ..so5.labels import Irrep
from . import monomial_basis
from .coefficients import couple
from .descent import measured
from .elements import stretched_sign
from .layout import Labels
from .monomial_basis import MAX_V, require_seniority
from .product import multiplet_pairs, two_l_of_multiplets
from .result import Coupling


def zero_values(labels: Labels) -> Array:
    return np.zeros([len(two_l_of_multiplets(label)) for label in labels])


def _places(labels: Labels) -> Iterator[tuple[Level, tuple[Array, Array, slice]]]:
    """Each L3, with the places of its columns in the array."""
    for two_l, columns in end_to_end(multiplicities(labels[2])).items():
        yield (two_l,), (*multiplet_pairs(*labels[:2], two_l), columns)


def _values(coupling: Coupling) -> Array:
    values = zero_values(coupling._labels)
    for level, place in _places(coupling._labels):
        values[place] = coupling._columns[level]
    return values


def from_values(values: Array, labels: Labels, error: float, basis: str) -> Coupling:
    return Coupling(*labels, 1, error, {level: values[place] for level, place in _places(labels)}, basis)


def _rotated(coupling: Coupling, *, to_tree: bool) -> Array:
    """The values of a coupling, taken from the standard basis to that of the tree, or back."""
    values = _values(coupling)
    # Each step rotates the first axis, and makes it the last.
    for label in coupling._labels:
        rotation = csr_array(block_diag(*monomial_basis.rotations(label.dynkin[0]).values()))
        rotated = (rotation.T if to_tree else rotation) @ values.reshape(len(values), -1)
        values = rotated.T.reshape(*values.shape[1:], -1)
    return values


def tree_values(standard: Coupling) -> Array:
    return stretched_sign(standard) * _rotated(standard, to_tree=True)


def measured_in_tree_basis(coupling: Coupling) -> Coupling:
    """A coupling with the error that its coefficients have. Beyond the tree's range of v that is infinite."""
    if max(label.v for label in coupling._labels) > MAX_V:
        return replace(coupling, error=np.inf)
    (standard,) = measured(
        [from_values(_rotated(coupling, to_tree=False), coupling._labels, np.inf, "standard")]
    )
    return replace(coupling, error=standard.error)


def so5cg_coupling(v1: LabelLike, v2: LabelLike, v3: LabelLike) -> tuple[Coupling, ...]:
    """The coefficients of (v1,0) x (v2,0) -> (v3,0), in the basis and phases of the SO5CG tree.

    Raises:
        ValueError: for a bad label.
        LimitError: beyond v = 60.

    >>> round(float(so5cg_coupling(1, 2, 3)[0].block(2, 4, 4)[0, 0, 0]), 7)
    -0.6900656
    """
    for v in (v1, v2, v3):
        require_seniority(Irrep(v, 0).dynkin[0])
    found = couple((v1, 0), (v2, 0), (v3, 0))
    return tuple(from_values(tree_values(x), x._labels, x.error, "so5cg") for x in found)
