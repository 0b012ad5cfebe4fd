"""Reduced matrix elements between levels."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from so5support.aliases import Array

from ..engine.matrices import matrix
from ..engine.operators import Operator
from ..engine.sector import Sector
from ..engine.tensors import Tensor
from ..irreps.reduced import wigner_eckart
from .levels import Levels
from .multiplets import SYMBOL_ROUNDING, Algebra, fixed_weight, stepped


def _frame(levels: Levels) -> tuple[Algebra, Fraction, list[int]]:
    """Their angular momentum, their M, and the 2L of each."""
    rotations = levels._rotations
    if rotations is None or (m := fixed_weight(levels.sector, rotations.weights[0])) is None:
        raise ValueError("reduced elements need levels of a scalar operator, in a sector of fixed M")
    return rotations, m, [int(2 * l) for l in levels.angular_momenta if l is not None]


def _require_tensor(tensor: Tensor, rotations: Algebra) -> None:
    (l0,), (raising,) = rotations.weights, rotations.raising
    k = tensor.rank
    scale = max(component.norm() for component in tensor) * max(raising.norm(), 1)
    components = [*tensor, Operator()]
    for position, component in enumerate(tensor):
        q = position - k
        raised = float((k - q) * (k + q + 1)) ** 0.5 * components[position + 1]
        defects = (
            raising.commutator(component) - raised,
            l0.commutator(component) - q * component,
        )
        if max(defect.norm() for defect in defects) > SYMBOL_ROUNDING * scale:
            raise ValueError(f"the component {q} does not transform as that of a tensor of rank {k}")


def _at_each_m(ket: Levels, low: Fraction, high: Fraction) -> Iterator[tuple[Fraction, Sector, Array]]:
    """The same multiplets at each M from `low` to `high`, by L+ and L-. One that lacks an M is 0 there."""
    rotations, start, two_ls = _frame(ket)
    ls = np.array(two_ls) / 2
    (raising,), expanded = rotations.raising, ket.sector.expand(ket.vectors)
    if low <= start <= high:
        yield start, ket.sector.plain, expanded
    for step, ladder, end in ((1, raising, high), (-1, raising.adjoint(), low)):
        m, sector, vectors = start, ket.sector.plain, expanded
        while step * (end - m) > 0 and abs(m + step) <= ls.max():
            squares = ls * (ls + 1) - float(m * (m + step))
            following = stepped(sector, ladder)
            lengths = np.sqrt(np.where(squares > 0, squares, np.inf))
            vectors = matrix(ladder, sector, following) @ vectors / lengths
            m, sector = m + step, following
            if low <= m <= high:
                yield m, sector, vectors


def reduced_elements(tensor: Tensor, bra: Levels, ket: Levels) -> Array:
    """<bra i||T||ket j>, shape (len(bra), len(ket)); zeros where the triangle rule forbids it.

    <L' M'|T_q|L M> = (L M, k q | L' M') <L'||T||L> / sqrt(2L'+1). Every component is used, so that no element
    is lost to a Clebsch-Gordan coefficient that vanishes, as half of them do at M = 0.

    Args:
        tensor: T, of any rank.
        bra: levels from `lowest_levels`, for the rows.
        ket: the same for the columns; they may have other numbers of particles, and another M.

    Raises:
        ValueError: if the levels have no L or no fixed M, or `tensor` is no tensor under their angular momentum.
        SectorError: if it does not lead from the sector of `ket` to that of `bra`.

    >>> from bosonfock import Orbital, lowest_levels
    >>> c = Orbital.spherical("c", "5/2")
    >>> level = lowest_levels(c.number(), Sector({c: 1}, M="1/2"), 1)
    >>> unit = -Tensor.creators(c).couple(Tensor.annihilators(c), 2) * 5**-0.5
    >>> reduced_elements(unit, level, level).round(12).tolist()
    [[1.0]]
    """
    (rotations, bra_m, bra_two_ls), (_, _, ket_two_ls) = _frame(bra), _frame(ket)
    _require_tensor(tensor, rotations)
    two_k, shape = len(tensor) - 1, (len(bra), len(ket))
    projected, weights = np.zeros(shape), np.zeros(shape)
    for m, sector, vectors in _at_each_m(ket, bra_m - tensor.rank, bra_m + tensor.rank):
        q = bra_m - m
        factors = np.array(
            [[wigner_eckart(two_k, x, y, int(2 * m), int(2 * q)) for y in ket_two_ls] for x in bra_two_ls]
        )
        images = matrix(tensor[q], sector, bra.sector.plain) @ vectors
        elements = bra.vectors.conj().T @ bra.sector.project(images)
        projected = projected + factors * elements
        weights += factors**2
    return np.asarray(projected / np.where(weights > 0, weights, 1))
