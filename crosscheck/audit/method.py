"""The claims of sections VI and VII: the M matrix, and unitarisation."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import sqrt
from typing import Any

import numpy as np

import so5vcs
from so5support.aliases import Array
from so5vcs import Irrep

from ..compare.blocks import linked_pairs
from ..reports.report import Finding
from .claims import SAMPLES, Claim, fock, fock_b, nonunitary, sizes

#: The steps in m and K of M's six kinds of entry.
_DIAGONALS = {
    "m K": (0, 0),
    "m+1 K+1": (1, 1),
    "m-1 K+2": (-1, 2),
    "m K+3": (0, 3),
    "m+1 K-2": (1, -2),
    "m K-3": (0, -3),
}


def _octupole_on_highest_grade() -> Iterator[tuple[str, Any]]:
    """<(vf)m|O_nu|alpha L K> from the full Fock matrices, less the printed formulas."""
    for label in SAMPLES:
        rep, v, f = fock(label), float(label.v), float(label.f)
        m = np.arange(-f, f + 1)[:, None]
        states = [(float(l), np.pad(a, 1)) for l in rep.branching for a in rep.a(l)]
        bras = np.hstack([padded[1:-1, 1:-1] for _, padded in states])
        printed: list[dict[int, Array]] = []
        for l, padded in states:
            k = np.arange(-l, l + 1)
            b = padded[1:-1, 1:-1]
            m_down, m_up = (
                np.sqrt((f + m) * (f - m + 1)) * padded[:-2, 1:-1],
                np.sqrt((f - m) * (f + m + 1)) * padded[2:, 1:-1],
            )
            k_down, k_up = (
                np.sqrt((l + k) * (l - k + 1)) * padded[1:-1, :-2],
                np.sqrt((l - k) * (l + k + 1)) * padded[1:-1, 2:],
            )
            printed.append(
                {
                    0: (5 * (v + f - m) - k) / 3 * b,
                    1: 5 / sqrt(8) * m_down - sqrt(3) / 2 * k_up,
                    -1: -k_down / sqrt(3),
                    2: sqrt(5 / 6) * k_down - sqrt(5) * m_up,
                    -2: -sqrt(5) / 2 * m_down,
                    3: -sqrt(5) / 3 * (2 * (v + f) + m - k) * b,
                    -3: sqrt(5) / 3 * (v + f + 2 * m + k) * b,
                }
            )
        g = rep.generators()
        yield from (
            (f"O{nu} in {label}", bras @ g[f"O{nu}"] - np.hstack([x[nu] for x in printed]))
            for nu in range(-3, 4)
        )


def m_entries() -> Iterator[Claim]:
    """Each kind of entry gets a free factor, fitted to the Fock matrix elements. All must come out as 1."""
    yield Claim(
        "VI", "the elements of O between highest-grade and so(3) states", sizes(_octupole_on_highest_grade())
    )
    terms, true = [], []
    for label in SAMPLES:
        rep = fock(label)
        for lp, l in linked_pairs(rep):
            m = so5vcs.m_matrix(label.v, label.f, lp, l)
            p2, k2, p1, k1 = np.ix_(*map(range, m.shape))
            masks = [(p2 - p1 == x) & (k2 - k1 - int(lp - l) == y) for x, y in _DIAGONALS.values()]
            terms.append([np.tensordot(rep.a(l), m * mask, ((1, 2), (2, 3))).ravel() for mask in masks])
            true.append(np.tensordot(rep.reduced(lp, l).T, rep.a(lp), 1).ravel() / sqrt(2 * lp + 1))
    system, target = np.hstack(terms).T, np.concatenate(true)
    for name, factor in zip(_DIAGONALS, np.linalg.lstsq(system, target)[0], strict=True):
        yield Claim(
            "VI",
            f"the entries of M from m K to {name}",
            Finding(abs(factor - 1), f"they fit with a factor {factor:.6g}"),
        )
    yield Claim("VI", "M as a whole gives the action of O", sizes({"M a": system.sum(axis=1) - target}))


def _resized(b: Array, l: Fraction) -> Array:
    """The coefficients of one state on K = -L ... L of another L."""
    margin = (int(2 * l) + 1 - b.shape[1]) // 2
    return np.pad(b, ((0, 0), (margin, margin))) if margin >= 0 else b[:, -margin:margin]


def unitarisation() -> Iterator[Claim]:
    label, low, high = Irrep(1, "1/2"), Fraction(5, 2), Fraction(7, 2)
    product = {
        f"{x}, L'={lp}, L={l}": np.einsum(
            "aij,ijkl,bkl->ab", fock_b(x, lp)[0], so5vcs.m_matrix(x.v, x.f, lp, l), fock_b(x, l)[0]
        )
        - nonunitary(x, lp, l)
        for x in SAMPLES
        for lp, l in linked_pairs(fock(x))
    }
    b_low, b_high = fock_b(label, low)[0][0], fock_b(label, high)[0][0]
    m, true = so5vcs.m_matrix(1, label.f, high, low), nonunitary(label, high, low)[0, 0]
    printed = np.einsum("ij,ijkl,kl", _resized(b_low, high), m, _resized(b_high, low))
    told = f"the two b are swapped; from L=5/2 to 7/2 in {label}: printed {printed:.6f}, true {true:.6f}"
    yield Claim("VI", "O = b M b", sizes(product), erratum=3, misprint=Finding(abs(printed - true), told))

    hermiticity = {
        f"{x}, L'={lp}, L={l}": fock(x).reduced(lp, l) - (-1) ** int(abs(lp - l)) * fock(x).reduced(l, lp).T
        for x in SAMPLES
        for lp, l in linked_pairs(fock(x))
    }
    yield Claim("VII", "the hermiticity condition", sizes(hermiticity))

    repaired = {
        f"{x}, L'={lp}, L={l}": route.matrices.reduced(lp, l) - fock(x).reduced(lp, l)
        for x in SAMPLES
        for route in [so5vcs.paper_route(x)]
        for lp, l in linked_pairs(fock(x))
    }
    o = nonunitary(Irrep(1, "3/2"), high, high)
    asymmetry = abs(o - o.T).max()
    told = f"printed: an asymmetry of 0; true: {asymmetry:.6f} at L=7/2 in (1,3/2)"
    yield Claim(
        "VII",
        "O(L) is symmetric over the b basis",
        sizes(repaired),
        erratum=2,
        misprint=Finding(asymmetry, told),
    )

    true = (fock_b(label, low)[1] / fock_b(label, high)[1])[0, 0] ** 2
    printed = -(nonunitary(label, low, high) / nonunitary(label, high, low))[0, 0]
    corrected = sizes({str(label): printed * sqrt((2 * low + 1) / (2 * high + 1)) - true})
    told = (
        f"it lacks sqrt((2L+1)/(2L'+1)); for L=5/2, L'=7/2 in {label}: printed {printed:.6f}, true {true:.6f}"
    )
    yield Claim(
        "VII", "the ratio of the k factors", corrected, erratum=4, misprint=Finding(abs(printed - true), told)
    )

    rep = fock(Irrep(2, 3))
    block = rep.reduced(3, 3)
    values = np.linalg.eigvalsh(block)
    equal = float(np.diff(values).min() < 1e-9)
    listed = ", ".join(f"{x:.6f}" for x in values)
    told = f"printed: for every L > 1; true: at L=3 in (2,3) its eigenvalues are {listed}"
    agreement = sizes({"(2,3), L=3": rep.a(3) - so5vcs.irrep(2, 3).a(3)})
    yield Claim(
        "VII", "diagonalising O(L) fixes the basis", agreement, erratum=11, misprint=Finding(equal, told)
    )
    zeros = {f"{x}, L={l}": fock(x).reduced(l, l) for x in SAMPLES for l in fock(x).branching if l <= 1}
    yield Claim("VII", "O(L) vanishes for L = 0, 1/2 and 1", sizes(zeros))

    small = (Irrep.from_dynkin(v, n) for v in range(5) for n in range(7))
    first = min(
        (x for x in small if x.dim <= 100 and max(fock(x).branching.values()) > 1), key=lambda x: x.dim
    )
    yield Claim(
        "VIII",
        "(1,3/2) is the first irrep in which an L repeats",
        Finding(first != Irrep(1, "3/2"), str(first)),
    )
