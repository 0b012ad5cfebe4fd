"""The paper's three uses of fermions, solved in Fock space and predicted by `so5vcs`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import sqrt

import numpy as np

import so5vcs
from bosonfock import Operator, Orbital, Oscillator, Sector, Tensor, lowest_levels, matrix, reduced_elements
from so5support.aliases import Array
from so5vcs import Irrep

from ..reports.report import Check
from .pairs import Pair, bilinear, close

#: The irreps of 0, 1, 2 ... fermions with l = 2; and with j = 3/2.
_D_FERMIONS = [Irrep(0, 0), Irrep(1, 0), Irrep(0, 1), Irrep(0, 1), Irrep(1, 0), Irrep(0, 0)]
_P_FERMIONS = [[Irrep(0, 0)], [Irrep(0, "1/2")], [Irrep(0, 0), Irrep(1, 0)], [Irrep(0, "1/2")], [Irrep(0, 0)]]
#: With this much L.L added to the Casimir operator, each level is of one irrep and one L.
_L_SPLITTING = 0.137


def _levels_and_octupole(
    where: str, l: Tensor, o: Tensor, sector: Sector, content: Mapping[Irrep, int]
) -> Iterator[Pair]:
    """All the multiplets of a sector, and O between them, as they should be if it holds these irreps."""
    levels = lowest_levels((1 + _L_SPLITTING) * l.dot(l) + o.dot(o), sector, sector.dim)
    expected = sorted(
        (label.casimir + _L_SPLITTING * L * (L + 1), L, label)
        for label, copies in content.items()
        for L, count in so5vcs.branching(label).items()
        for _ in range(copies * count)
    )
    yield f"{where}: levels", levels.energies, [energy for energy, _, _ in expected]
    yield f"{where}: their L", levels.angular_momenta, [L for _, L, _ in expected]
    found = reduced_elements(o, levels, levels)
    for label, copies in content.items():
        rep = so5vcs.irrep(label)
        places = {
            L: [i for i, level in enumerate(expected) if level[1:] == (L, label)] for L in rep.branching
        }
        for lp, L in product(places, repeat=2):
            # The bases differ, so only eigenvalues and singular values can be compared.
            invariants = np.linalg.eigvalsh if lp == L else np.linalg.svdvals
            blocks = found[np.ix_(places[lp], places[L])], np.kron(np.eye(copies), rep.reduced(lp, L))
            yield f"{where}: O in {label}, L'={lp}, L={L}", invariants(blocks[0]), invariants(blocks[1])


def _d_shell() -> Iterator[Pair]:
    up, down = Orbital.spherical("d↑", 2), Orbital.spherical("d↓", 2)
    l, o = (sqrt(10) * (bilinear(up, up, rank) + bilinear(down, down, rank)) for rank in (1, 3))
    for n_up, n_down in ((2, 1), (3, 2)):
        content = so5vcs.kronecker(_D_FERMIONS[n_up], _D_FERMIONS[n_down])
        sector = Sector({up: n_up, down: n_down}, M=0)
        yield from _levels_and_octupole(f"d^{n_up + n_down}", l, o, sector, content)


def _pairing_energies(label: Irrep, x0: Fraction, f0: Fraction) -> list[float]:
    rep = so5vcs.subgroup_irrep(label, basis="u2")
    g = rep.generators()
    pairing = (g["S+"] @ g["S-"] + g["T+"] @ g["T-"] + g["X+"] @ g["X-"] / 2).toarray()
    rows = [i for i, state in enumerate(rep.states) if (state[0], state[-1]) == (x0, f0)]
    return list(np.linalg.eigvalsh(pairing[np.ix_(rows, rows)]))


def _pairing() -> Iterator[Pair]:
    """The states without pairs, of seniority s and isospin t, each begin an irrep (j + 1/2 - s/2 - t, t)."""
    j, omega = Fraction(5, 2), 3
    protons, neutrons = Orbital.spherical("π", j), Orbital.spherical("ν", j)
    pp, pn, nn = (
        Tensor.creators(x).dot(Tensor.creators(y))
        for x, y in combinations_with_replacement((protons, neutrons), 2)
    )
    pairing = (pp * pp.adjoint() + nn * nn.adjoint()) / 4 + pn * pn.adjoint() / 2

    def energies(z: int, n: int) -> Array:
        sector = Sector({protons: z, neutrons: n}, M=Fraction((z + n) % 2, 2))
        return np.linalg.eigvalsh(matrix(pairing, sector).toarray())

    def unpaired(z: int, n: int) -> int:
        return int((energies(z, n) < 1e-9).sum()) if n >= 0 and z <= 2 * omega else 0

    for z, n in ((2, 2), (3, 2), (3, 3), (4, 2)):
        x0, f0 = Fraction(z + n, 2) - omega, Fraction(z - n, 2)
        expected: list[float] = []
        for s in range((z + n) % 2, z + n + 1, 2):
            for fewer in range(s // 2 + 1):
                t, more = Fraction(s, 2) - fewer, s - fewer
                if copies := unpaired(more, fewer) - unpaired(more + 1, fewer - 1):
                    expected += copies * _pairing_energies(Irrep(omega - Fraction(s, 2) - t, t), x0, f0)
        yield f"{z} protons and {n} neutrons", energies(z, n), sorted(expected)


def _outside_span(operators: Iterable[Operator], basis: list[Operator]) -> float:
    """The largest coefficient that is left when each is fitted by the basis."""
    listed = [*basis, *operators]
    monomials = list({monomial for operator in listed for monomial in operator.terms})
    table = np.array([[operator.terms.get(monomial, 0) for operator in listed] for monomial in monomials])
    known, wanted = np.split(table, [len(basis)], axis=1)
    return float(abs(known @ np.linalg.lstsq(known, wanted, rcond=None)[0] - wanted).max())


def _superalgebra() -> Iterator[Pair]:
    d, a = Oscillator.spherical("d", 2), Orbital.spherical("a", "3/2")
    even = [x for species in (d, a) for rank in (1, 3) for x in bilinear(species, species, rank)]
    odd = [
        d_up * a_down + a_up * d_down
        for d_up, d_down in zip(Tensor.creators(d), Tensor.annihilators(d), strict=True)
        for a_up, a_down in zip(Tensor.creators(a), Tensor.annihilators(a), strict=True)
    ]
    yield "{odd, odd}", _outside_span((x.anticommutator(y) for x, y in product(odd, odd)), even), 0
    yield "[even, odd]", _outside_span((x.commutator(y) for x, y in product(even, odd)), odd), 0
    yield "[even, even]", _outside_span((x.commutator(y) for x, y in product(even, even)), even), 0
    l = sqrt(10) * bilinear(d, d, 1) - sqrt(5) * bilinear(a, a, 1)
    o = sqrt(10) * bilinear(d, d, 3) + sqrt(5) * bilinear(a, a, 3)
    for particles, m in ((2, 0), (3, 1)):
        content = Counter[Irrep]()
        for fermions in range(m, particles + 1, 2):
            for v, label in product(range(particles - fermions, -1, -2), _P_FERMIONS[fermions]):
                content.update(so5vcs.kronecker((v, 0), label))
        sector = Sector({(d, a): particles}, M=Fraction(m, 2))
        yield from _levels_and_octupole(f"{sector}", l, o, sector, content)


def three_uses() -> Iterator[Check]:
    yield close("the d shell", _d_shell())
    yield close("proton-neutron pairing", _pairing())
    yield close("osp(5/4)", _superalgebra())
