"""The U(2) basis, from the SO(4) basis. docs/conventions.md defines it.

The states of one X0 are a grade. Each multiplet of a grade has one central state, with F0 = 0 or 1/2, so
one eigenproblem for each grade finds them all. The part of Z that raises X0 is A = (S+, -X+/sqrt(2), T+).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import sqrt

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array, Progress
from so5support.arrays import sparse_from
from so5support.eigen import eigenpairs
from so5support.errors import ConstructionError, LimitError
from so5support.runtime.machine import require_memory

from ..irreps.standard_basis import leading_signs
from ..so3.rank import hermitian_phase
from ..so3.wigner import cg, triangle
from ..so5.characters import weight_multiplicities
from ..so5.labels import Irrep
from . import so4
from .chain import U2, Level
from .reduced import ReducedIrrep

#: The most states that one weight may have; the work grows as its cube.
MAX_WIDTH = 2_000
#: Eigenvalues of F^2 are whole or quarter numbers, and at least 2 apart.
_SAME_SPIN = 0.5
#: 2q -> the generator that is A_q, and its factor.
COMPONENTS = {2: ("S+", 1.0), 0: ("X+", -sqrt(0.5)), -2: ("T+", 1.0)}


@dataclass(frozen=True)
class _Grade:
    two_x: int
    #: 2F -> the central states, as columns over the SO(4) states of their weight. F ascends.
    states: dict[int, Array]
    #: (2F', 2F) -> <X0 + 1, F'||A||X0, F>.
    elements: dict[tuple[int, int], Array]


def _central_widths(label: Irrep) -> list[int]:
    return [
        count for (_, two_f0), count in weight_multiplicities(label).items() if two_f0 == label.dynkin[1] % 2
    ]


def require_room(label: Irrep) -> None:
    widest = max(_central_widths(label))
    if widest > MAX_WIDTH:
        raise LimitError(
            f"{label} has {widest:,} states of one weight, and the u2 basis stops at {MAX_WIDTH:,}"
        )
    # The eigenproblem with its work space, and three reduced matrices for each multiplet.
    doubles = 10 * widest**2 + 3 * sum(count**2 for count in U2.counts(label).values())
    require_memory(8 * doubles, f"{label} in the u2 basis")


def _by_spin(spaces: so4.So4Weights, label: Irrep, two_x: int, two_m: int) -> dict[int, Array]:
    """The eigenvectors of F^2, in no particular basis among the repeats."""
    raising = spaces.raising("F+", (two_x, two_m))
    values, vectors = eigenpairs((raising.T @ raising).toarray())
    values += two_m * (two_m + 2) / 4
    counts = {two_f: count for (grade, two_f), count in U2.counts(label).items() if grade == two_x}
    states = {two_f: vectors[:, abs(values - two_f * (two_f + 2) / 4) < _SAME_SPIN] for two_f in counts}
    if any(states[two_f].shape[1] != count for two_f, count in counts.items()):
        raise ConstructionError(
            f"in {label}, the eigenvalues of F^2 at X0 = {two_x / 2:g} are not the expected ones"
        )
    return states


def _elements(
    spaces: so4.So4Weights, above: _Grade, states: dict[int, Array], two_m: int
) -> dict[tuple[int, int], Array]:
    """The reduced elements, from A_0 and from F- A_1 between central states. Either alone would miss some."""
    weight = above.two_x - 2, two_m
    operators = (
        COMPONENTS[0][1] * spaces.raising("X+", weight),
        spaces.raising("F+", (above.two_x, two_m)).T @ spaces.raising("S+", weight),
    )
    elements = {}
    for two_f, kets in states.items():
        images = [operator @ kets for operator in operators]
        for two_fp in (
            x for x in (two_f - 2, two_f, two_f + 2) if x in above.states and triangle(two_f, 2, x)
        ):
            lowering = sqrt((two_fp - two_m) * (two_fp + two_m + 2)) / 2
            first, second = cg(two_f, two_m, 2, 0, two_fp), cg(two_f, two_m, 2, 2, two_fp)
            image = first * images[0] + (second / lowering * images[1] if lowering else 0)
            elements[two_fp, two_f] = (
                sqrt(two_fp + 1) / (first**2 + second**2) * above.states[two_fp].T @ image
            )
    return elements


def _standard_repeats(two_f: int, raised: dict[int, Array], above: _Grade) -> Array:
    """The standard repeats of one F, over the given ones. `raised` maps 2F' to <F'||A||F>."""
    rotation = np.eye(next(iter(raised.values())).shape[1])
    if len(rotation) > 1:
        # P is a multiple of A.A.
        pair = sum(
            hermitian_phase(two_fp, two_f) * above.elements[two_f, two_fp] @ block
            for two_fp, block in raised.items()
            if (two_f, two_fp) in above.elements
        )
        rotation = np.linalg.svd(pair)[2][::-1].T
    on_highest = [
        cg(two_f, two_f, 2, two_q, two_fp) / (factor * sqrt(two_fp + 1)) * block @ rotation
        for two_q, (_, factor) in COMPONENTS.items()
        for two_fp, block in raised.items()
    ]
    return np.asarray(rotation * leading_signs(np.vstack(on_highest)))


def _grades(label: Irrep, spaces: so4.So4Weights) -> Iterator[_Grade]:
    """Each grade of the irrep, from the highest down."""
    v, n = label.dynkin
    grade = _Grade(2 * v + n, {n: np.ones((1, 1))}, {})
    yield grade
    for two_x in range(grade.two_x - 2, -grade.two_x - 1, -2):
        states = _by_spin(spaces, label, two_x, n % 2)
        elements = _elements(spaces, grade, states, n % 2)
        for two_f in states:
            raised = {x: elements[x, two_f] for x in (two_f - 2, two_f, two_f + 2) if (x, two_f) in elements}
            rotation = _standard_repeats(two_f, raised, grade)
            states[two_f] = states[two_f] @ rotation
            elements |= {(two_fp, two_f): block @ rotation for two_fp, block in raised.items()}
        grade = _Grade(two_x, states, elements)
        yield grade


def build(label: Irrep, progress: Progress) -> ReducedIrrep:
    upper: dict[tuple[Level, Level], Array] = {}
    widths = _central_widths(label)
    for done, grade in enumerate(_grades(label, so4.So4Weights(so4.build(label))), 1):
        for (two_fp, two_f), block in grade.elements.items():
            upper[(grade.two_x + 2, two_fp), (grade.two_x, two_f)] = block
        progress(done / len(widths))
    return ReducedIrrep(U2, label, U2.counts(label), upper)


def _all_projections(spaces: so4.So4Weights, grade: _Grade) -> Iterator[tuple[int, Array]]:
    """Each 2 F0 with the states that have it, as columns, F and k descending."""
    two_fs = np.repeat(list(grade.states), [states.shape[1] for states in grade.states.values()])[::-1]
    centre = int(two_fs[0] % 2)
    central = np.hstack(list(grade.states.values()))[:, ::-1]
    yield centre, central
    for step in (2, -2):
        states = central
        for two_m in range(centre + step, step * (two_fs[0] + 1) // 2, step):
            raising = spaces.raising("F+", (grade.two_x, min(two_m, two_m - step)))
            moved = (raising if step > 0 else raising.T) @ states[:, : (two_fs >= abs(two_m)).sum()]
            # A step magnifies traces of larger spins, so those come first in the orthonormalisation.
            states, triangular = np.linalg.qr(moved)
            states *= np.sign(triangular.diagonal())
            yield two_m, states


def brackets(label: Irrep) -> csr_array:
    """The matrix <S T S0 T0|X0 F k F0>, over all the states."""
    entries = sum(count**2 for count in weight_multiplicities(label).values())
    require_room(label)
    # A value and two indices, in pieces and joined, and then the matrix.
    require_memory(64 * entries, f"the {entries:,} brackets between the u2 and so4 bases of {label}")
    spaces, end = so4.So4Weights(so4.build(label)), label.dim
    parts = []
    for grade in _grades(label, spaces):
        repeats = [states.shape[1] for states in grade.states.values()]
        sizes = np.repeat(list(grade.states), repeats)[::-1] + 1
        starts = end - np.cumsum(sizes)
        for two_m, states in _all_projections(spaces, grade):
            own = (starts + (sizes - 1 + two_m) // 2)[: states.shape[1]]
            rows = spaces.rows((grade.two_x, two_m))
            parts.append((np.repeat(rows, len(own)), np.tile(own, len(own)), states))
        end = starts[-1]
    return sparse_from(parts, (label.dim, label.dim))
