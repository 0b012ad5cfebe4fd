"""Couplings in the basis and the phases of the SO5CG tree."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from so5support.aliases import LabelLike

from ..so5.labels import Irrep
from . import dense, monomial_basis
from .coefficients import couple_all
from .descent import measured
from .elements import stretched_sign
from .monomial_basis import MAX_V, require_seniority
from .result import Coupling


def _in_basis(coupling: Coupling, sign: float, basis: str) -> Coupling:
    """A coupling taken from the standard basis to "so5cg", or back to "standard"."""
    values = sign * dense.from_coupling(coupling)
    # Each step rotates the first axis, and makes it the last.
    for label in coupling._labels:
        rotation = csr_array(block_diag(*monomial_basis.rotations(label.dynkin[0]).values()))
        rotated = (rotation.T if basis == "so5cg" else rotation) @ values.reshape(len(values), -1)
        values = rotated.T.reshape(*values.shape[1:], -1)
    return dense.to_coupling(values, coupling._labels, coupling.error, basis)


def in_tree_basis(coupling: Coupling) -> Coupling:
    return _in_basis(coupling, stretched_sign(coupling), "so5cg")


def measured_in_tree_basis(coupling: Coupling) -> Coupling:
    """A coupling with the error that its coefficients have. Beyond the tree's range of v that is infinite."""
    if max(label.v for label in coupling._labels) > MAX_V:
        return replace(coupling, error=np.inf)
    (standard,) = measured([_in_basis(coupling, 1.0, "standard")])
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
    return tuple(in_tree_basis(x) for (x,) in couple_all((v1, 0), (v2, 0), [(v3, 0)]).values())
