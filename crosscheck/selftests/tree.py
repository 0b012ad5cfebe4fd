"""The basis and the files of the SO5CG tree, against products of boson operators."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from bosonfock import Sector, Tensor, matrix, so5
from so5support.aliases import Array

from ..reports.report import Check
from .pairs import Pair, close, coupling_pairs, equal, fock_irrep

#: (v1, v2, v3) -> (L1, L2, L3) -> the coefficient. The first are from Welsh and Rowe, Comput. Phys. Commun. 200
#: (2016) 220, and the second from the worksheets of their code.
PUBLISHED = {
    (1, 2, 3): {
        (2, 2, 0): 1.0,
        (2, 2, 3): 0.8451543,
        (2, 2, 4): 0.7237469,
        (2, 4, 3): 0.5345225,
        (2, 4, 4): -0.6900656,
        (2, 4, 6): 1.0,
    },
    (2, 5, 5): {(4, 2, 2): 0.3553527, (4, 2, 4): -0.5393886, (4, 2, 5): 0.1936492, (4, 2, 6): 0.2985981},
}
_LAST_DIGIT = 1e-7


@cache
def _tree_states(v: int) -> dict[Fraction, Array]:
    """L -> the tree's states over the standard ones: Gram-Schmidt on products of four generating harmonics."""
    q = Tensor.creators(so5.d)
    square = -q.couple(q, 2)
    generators = q[2], square[2], square.dot(q), -square.couple(q, 3)[3]
    fock, vacuum = fock_irrep(v, 0), Sector({so5.d: 0, so5.p: 0})
    rotations = {}
    for l, count in fock.branching.items():
        products = []
        for t, odd, b, a in product(range(v // 3 + 1), range(2), range(v + 1), range(v + 1)):
            if a + 2 * b + 3 * (t + odd) == v and 2 * (a + b) + 3 * odd == l:
                creator = generators[0] ** a * generators[1] ** b * generators[2] ** t * generators[3] ** odd
                products.append(matrix(creator, vacuum, fock.sector).toarray()[:, 0])
        states = np.array([fock.state(l, alpha + 1, l) for alpha in range(count)])
        rotation, triangle = np.linalg.qr(states @ np.array(products).T)
        rotations[l] = rotation * np.sign(triangle.diagonal())
    return rotations


def directly(v1: int, v2: int, v3: int) -> Any:
    (coupling,) = bosonfock.couple((v1, 0), (v2, 0), (v3, 0))
    first, second, third = map(_tree_states, (v1, v2, v3))
    sign = np.sign(coupling.block(2 * v1, 2 * v2, 2 * v3)[0, 0, 0])

    def block(l1: Fraction, l2: Fraction, l3: Fraction) -> Array:
        changes = first[l1], second[l2], third[l3]
        return np.asarray(sign * np.einsum("abc,ai,bj,ck->ijk", coupling.block(l1, l2, l3), *changes))

    return SimpleNamespace(block=block)


def _lines(root: Path, v1: int, v2: int, v3: int, direct: SimpleNamespace) -> Iterator[Pair]:
    """The files as a client reads them: by their order alone."""
    first, second, third = (
        [(l, alpha) for l, count in fock_irrep(v, 0).branching.items() for alpha in range(count)]
        for v in (v1, v2, v3)
    )
    for l2, j in second:
        path = root / f"v2={v2}" / f"SO5CG_{v1}_{v2}_{v3}" / f"SO5CG_{v1}_{v2}-{j + 1}-{l2}_{v3}"
        expected = [
            [direct.block(l1, l2, l3)[i, j, k], v1, i + 1, l1, v2, j + 1, l2, v3, k + 1, l3]
            for (l1, i), (l3, k) in product(first, third)
            if abs(l1 - l2) <= l3 <= l1 + l2
        ]
        found = np.loadtxt(path, ndmin=2)
        yield path.name, found[:, 0], [row[0] for row in expected]
        yield f"{path.name}: the labels", found[:, 1:], [row[1:] for row in expected]


def so5cg() -> Iterator[Check]:
    direct = {vs: directly(*vs) for vs in (*PUBLISHED, (6, 1, 7), (6, 2, 6), (3, 3, 2))}
    pairs = (
        pair for vs, x in direct.items() for pair in coupling_pairs(str(vs), so5vcs.so5cg_coupling(*vs)[0], x)
    )
    yield close("so5cg_coupling", pairs)
    published = (
        (f"{vs}, {ls}", direct[vs].block(*ls).item(), value)
        for vs in PUBLISHED
        for ls, value in PUBLISHED[vs].items()
    )
    yield close("the published signs", published, _LAST_DIGIT)
    with tempfile.TemporaryDirectory() as folder:
        counts = [so5vcs.write_so5cg(folder, 7, v_min=6, v2=[1, 2]) for _ in range(2)]
        names = sorted(path.name for path in Path(folder).glob("v2=*/*"))
        expected = [3, 0], ["SO5CG_6_1_7", "SO5CG_6_2_6", "SO5CG_7_2_7"]
        yield equal("the folders of a tree", [("up to v = 7", (counts, names), expected)])
        stored: list[Pair] = []
        for vs in ((6, 1, 7), (6, 2, 6)):
            read = so5vcs.read_so5cg(folder, *vs)
            stored += _lines(Path(folder), *vs, direct[vs])
            stored += coupling_pairs(f"read {vs}", read, direct[vs])
            stored.append((f"the error of {vs}", read.error / 10, 0))
        yield close("write_so5cg and read_so5cg", stored, _LAST_DIGIT)
