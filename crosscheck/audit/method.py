"""The claims of sections VI and VII: the M matrix, and unitarisation."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import sqrt

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array
from so5vcs import Irrep

from ..compare.blocks import linked_pairs
from ..lie.angular import sign
from ..reports.report import Finding
from .claims import SAMPLES, Claim, Defects, fock, fock_b, nonunitary, octupole_operator, sizes

#: The irrep, L and L' with which the errata are illustrated.
_EXAMPLE = Irrep(1, "1/2"), Fraction(5, 2), Fraction(7, 2)
#: An element, or a gap, below this is 0.
_CONNECTED = 1e-9
#: The steps in m and K of M's six kinds of entry.
_DIAGONALS = {
    "m K": (0, 0),
    "m+1 K+1": (1, 1),
    "m-1 K+2": (-1, 2),
    "m K+3": (0, 3),
    "m+1 K-2": (1, -2),
    "m K-3": (0, -3),
}


def _octupole_on_highest_grade() -> Defects:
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
            m_down = np.sqrt((f + m) * (f - m + 1)) * padded[:-2, 1:-1]
            m_up = np.sqrt((f - m) * (f + m + 1)) * padded[2:, 1:-1]
            k_down = np.sqrt((l + k) * (l - k + 1)) * padded[1:-1, :-2]
            k_up = np.sqrt((l - k) * (l + k + 1)) * padded[1:-1, 2:]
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
        for nu in range(-3, 4):
            yield f"O{nu} in {label}", bras @ g[f"O{nu}"] - np.hstack([x[nu] for x in printed])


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
        off = Finding(abs(factor - 1), f"they fit with a factor {factor:.6g}")
        yield Claim("VI", f"the entries of M from m K to {name}", off)
    yield Claim("VI", "M as a whole gives the action of O", sizes({"M a": system.sum(axis=1) - target}))


def _resized(b: Array, l: Fraction) -> Array:
    """The coefficients of one state on K = -L ... L of another L."""
    margin = (int(2 * l) + 1 - b.shape[1]) // 2
    return np.pad(b, ((0, 0), (margin, margin))) if margin >= 0 else b[:, -margin:margin]


def _b_m_b(label: Irrep, lp: Fraction, l: Fraction) -> Array:
    """The paper's non-unitary matrix of O, from its M and the b-coefficients of direct construction."""
    m = so5vcs.m_matrix(label.v, label.f, lp, l)
    return np.asarray(np.einsum("aij,ijkl,bkl->ab", fock_b(label, lp)[0], m, fock_b(label, l)[0]))


def _sample_blocks() -> Iterator[tuple[str, Irrep, Fraction, Fraction]]:
    for label in SAMPLES:
        yield from ((f"{label}, L'={lp}, L={l}", label, lp, l) for lp, l in linked_pairs(fock(label)))


def _matrix_from_m() -> Claim:
    label, low, high = _EXAMPLE
    corrected = sizes((name, _b_m_b(x, lp, l) - nonunitary(x, lp, l)) for name, x, lp, l in _sample_blocks())
    b_low, b_high = fock_b(label, low)[0][0], fock_b(label, high)[0][0]
    m = so5vcs.m_matrix(label.v, label.f, high, low)
    true = nonunitary(label, high, low)[0, 0]
    printed = np.einsum("ij,ijkl,kl", _resized(b_low, high), m, _resized(b_high, low))
    told = f"the two b are swapped; from L=5/2 to 7/2 in {label}: printed {printed:.6f}, true {true:.6f}"
    return Claim("VI", "O = b M b", corrected, erratum=3, misprint=Finding(abs(printed - true), told))


def _hermiticity() -> Claim:
    """Each block from a boson operator of its own, between Fock vectors. The fit in `fock` uses O0 for all."""
    measured = {x: bosonfock.reduced_tensor(octupole_operator(), fock(x), fock(x)) for x in SAMPLES}
    defects = (
        (name, measured[label].reduced(lp, l) - sign(int(2 * (lp - l))) * measured[label].reduced(l, lp).T)
        for name, label, lp, l in _sample_blocks()
    )
    return Claim("VII", "the hermiticity condition", sizes(defects))


def _symmetry_over_b() -> Claim:
    routes = {label: so5vcs.paper_route(label).matrices for label in SAMPLES}
    repaired = sizes(
        (name, routes[label].reduced(lp, l) - fock(label).reduced(lp, l))
        for name, label, lp, l in _sample_blocks()
    )
    o = nonunitary(Irrep(1, "3/2"), Fraction(7, 2), Fraction(7, 2))
    asymmetry = abs(o - o.T).max()
    told = f"printed: an asymmetry of 0; true: {asymmetry:.6f} at L=7/2 in (1,3/2)"
    return Claim(
        "VII", "O(L) is symmetric over the b basis", repaired, erratum=2, misprint=Finding(asymmetry, told)
    )


def _k_ratio(label: Irrep, lp: Fraction, l: Fraction) -> tuple[float, float]:
    """(k_L / k_L')^2 as the printed formula gives it from M, and as the lengths of the Fock a-coefficients do."""
    printed = sign(int(2 * (lp - l))) * _b_m_b(label, l, lp)[0, 0] / _b_m_b(label, lp, l)[0, 0]
    return printed, (fock(label).a(l) ** 2).sum() / (fock(label).a(lp) ** 2).sum()


def _k_factors() -> Claim:
    defects = {}
    for name, label, lp, l in _sample_blocks():
        # The formula is for two L that occur once, and that O connects.
        block = fock(label).reduced(lp, l)
        if lp > l and block.size == 1 and abs(block[0, 0]) > _CONNECTED:
            printed, true = _k_ratio(label, lp, l)
            defects[name] = printed * sqrt((2 * l + 1) / (2 * lp + 1)) / true - 1
    label, low, high = _EXAMPLE
    printed, true = _k_ratio(label, high, low)
    told = (
        f"it lacks sqrt((2L+1)/(2L'+1)); for L=5/2, L'=7/2 in {label}: printed {printed:.6f}, true {true:.6f}"
    )
    misprint = Finding(abs(printed - true), told)
    return Claim("VII", "the ratio of the k factors", sizes(defects), erratum=4, misprint=misprint)


def _diagonalising() -> Claim:
    rep = fock(Irrep(2, 3))
    values = np.linalg.eigvalsh(rep.reduced(3, 3))
    equal = float(np.diff(values).min() < _CONNECTED)
    listed = ", ".join(f"{value:.6f}" for value in values)
    told = f"printed: for every L > 1; true: at L=3 in (2,3) its eigenvalues are {listed}"
    agreement = sizes({"(2,3), L=3": rep.a(3) - so5vcs.irrep(2, 3).a(3)})
    return Claim(
        "VII", "diagonalising O(L) fixes the basis", agreement, erratum=11, misprint=Finding(equal, told)
    )


def _elements_within_low_l() -> Iterator[tuple[str, Array]]:
    """The boson operators between all the Fock states of one L <= 1. The reduced elements are 0 by definition."""
    operators = bosonfock.so5.tensor_generators()
    for label in SAMPLES:
        rep = fock(label)
        for l in (l for l in rep.branching if l <= 1):
            states = np.array([rep.state(*state) for state in rep.states if state[0] == l])
            for name in (name for name in operators if name.startswith("O")):
                operator = bosonfock.matrix(operators[name], rep.sector)
                yield f"{name} in {label}, L={l}", states @ operator @ states.T


def _first_repeat() -> Claim:
    small = (Irrep.from_dynkin(v, n) for v in range(5) for n in range(7))
    repeating = (label for label in small if label.dim <= 100 and max(fock(label).branching.values()) > 1)
    first = min(repeating, key=lambda label: label.dim)
    another = Finding(first != Irrep(1, "3/2"), str(first))
    return Claim("VIII", "(1,3/2) is the first irrep in which an L repeats", another)


def unitarisation() -> Iterator[Claim]:
    yield _matrix_from_m()
    yield _hermiticity()
    yield _symmetry_over_b()
    yield _k_factors()
    yield _diagonalising()
    yield Claim("VII", "O(L) vanishes for L = 0, 1/2 and 1", sizes(_elements_within_low_l()))
    yield _first_repeat()
