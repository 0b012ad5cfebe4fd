"""Each term of the named models, against a closed form or another program's value.

Both methods evaluate one formula, so a slip in that formula would fool both. One method is enough here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from math import pi, sqrt

import numpy as np

from bosonfock import Operator, Orbital, Oscillator, Sector, Tensor, lowest_levels, reduced_elements

from ..lie.angular import clebsch_gordan
from ..models.decks import read_deck
from ..models.run import model
from ..reports.report import Check
from .models import all_energies, solved
from .pairs import Pair, close

#: The other programs' values are good to this.
_THEIR_DIGITS = 3e-8


def _ibm1() -> Iterator[Pair]:
    pair = solved("ibm1", {0: 1, 2: 1, 4: 1}, {"eps": -10, "c0": 1, "c2": 2, "c4": 5}, bosons=2)
    yield "c0, c2 and c4", all_energies(pair), [-19, -18, -15]
    # P†P is (N - s)(N + s + 4) / 4, and 2 T3.T3 + L.L / 5 is v(v+3).
    soft = solved("ibm1", {0: 4}, {"pairing": 1, "octupole": 0.2, "kappa_l": 0.02}, bosons=4)
    yield "pairing and octupole", all_energies(soft), [0, 1.8, 5, 8]
    n, su3 = 4, {"kappa": -100, "chi": -sqrt(7) / 2}
    band = np.array([0, 6, 20])
    plain, lql = -100 * (n * (2 * n + 3) - 3 / 8 * band), -(4 * n + 3) * band / (4 * sqrt(15))
    # The cubic Casimir operator of su(3) is -4 sqrt(35) qqq - 9/2 sqrt(15) lql.
    qqq = -(2 * n * (4 * n + 3) * (2 * n + 3) + 4.5 * sqrt(15) * lql) / (4 * sqrt(35))
    rotor = solved("ibm1", {0: 1, 2: 1, 4: 1}, su3 | {"lql": 0.5, "qqq": 0.1}, bosons=n)
    yield "lql and qqq", all_energies(rotor), plain + 0.5 * lql + 0.1 * qqq
    charges = {"e2": {"e": 2, "chi": 0.5}, "e0": {"e0": 3}}
    phonon = solved("ibm1", {0: 1, 2: 1}, {"eps": 1, "chi": -1}, bosons=n, **charges)
    elements = [phonon.reduced("E2", (2, 1), ket) for ket in ((0, 1), (2, 1))]
    yield "T(E2) and T(E0)", [*elements, phonon.moment("E0", (2, 1))], [2 * sqrt(5 * n), sqrt(5), 3]


def _phint() -> Iterator[Pair]:
    """O. Scholten's PHINT, with EPS = 0.45, ELL = 0.012, QQ = -0.05, CHQ = -2.1, OCT = 0.004 and HEX = -0.006."""
    usual = {"eps": 0.45, "kappa_l": 0.006, "kappa": -0.025, "chi": -2.1 / sqrt(5), "offset": 0.025 * 5 * 7}
    result = solved("ibm1", {0: 2, 2: 2, 3: 1}, usual | {"octupole": 0.02, "hexadecapole": -0.03}, bosons=7)
    yield "PHINT", all_energies(result), [-0.62872788, 0.04482296, -0.39434995, 0.30805381, 0.77553231]


def _npbos() -> Iterator[Pair]:
    """T. Otsuka's NPBOS: the lowest levels of L = 0, 1 and 2."""

    def lowest(neutrons: int, protons: int, terms: str) -> list[float]:
        deck = f"&N LAUTO = 0, 1, 2, NEIGA = 1 &END\ntitle\n{neutrons} {protons}\n0\n&INPT {terms} &END"
        return all_energies(model(read_deck(deck), "vcs"))

    usual = """ED=.62, RKAP=-.14, CHN=-.8, CHP=-1.1, RMAJ1=.12, RMAJ2=.08, RMAJ3=-.05, RLNP=.004,
        C0N=.2, C2N=-.1, C4N=.05, C0P=-.15, C2P=.07, C4P=.03"""
    yield "NPBOS, usual terms", lowest(4, 3, usual), [-1.2032219070, 0.5662455004, -0.9834016700]
    like = """ED=.5, EDN=.11, EDP=-.06, RKAP=-.09, CHN=.7, CHP=-.9, RMAJ=.1, RKNN=-.03, RKPP=-.02, EFIX=1.5,
        RLNN=.006, RLPP=-.003, CLN=.04, CLP=-.05, VWN=.06, VYN=-.04, VWP=-.03, VYP=.05"""
    yield "NPBOS, like bosons", lowest(3, 4, like), [-0.0637707483, 1.6205257632, 0.1906843020]
    unlike = """ED=.7, RKAP=-.16, CHN=-.5, CHP=.6, RKAP0=.03, RKAP2=-.02, GNP=.15, .2, -.08, .11, .05,
        VXX=.02, .03, -.04, .05, -.06, SNSP=.01, DNSP=.02, SNDP=-.015, DNDP=.025, ESN=.05, ESP=-.04,
        SNSN=.004, SNDN=-.007, DNDN=.009, SPSP=-.003, SPDP=.012, DPDP=-.008, FEQ(2)=-.004"""
    yield "NPBOS, unlike bosons", lowest(4, 2, unlike), [-0.6166827251, 1.3387963801, -0.1180958069]


def _ibm2() -> Iterator[Pair]:
    """One d boson in the symmetric state, which shares it as the numbers of bosons do."""
    charges = {
        "e2": {"e_nu": 1, "e_pi": 4, "chi_nu": 0.3},
        "m1": {"g_nu": 0.1, "g_pi": 1},
        "e0": {"e0_nu": 3, "e0_pi": 9},
    }
    hamiltonian = {"eps": 1, "xi2": 0.6, "chi_pi": -1}
    result = solved("ibm2", {0: 1, 2: 2}, hamiltonian, bosons_nu=2, bosons_pi=1, n_d_max=1, **charges)
    yield "F-spin", [(x.energy, x.f_spin) for x in result.levels], [(0, 1.5), (1, 1.5), (1.9, 0.5)]
    elements = [result.reduced("E2", (2, 1), ket) for ket in ((0, 1), (2, 1))]
    yield "T(E2)", elements, [6 * sqrt(5 / 3), sqrt(5) * (0.6 - 4) / 3]
    yield "T(M1) and T(E0)", [result.moment(x, (2, 1)) for x in ("M1", "E0")], [2 * 1.2 / 3, 5]


def _arbmodel() -> Iterator[Pair]:
    """S. Heinze's ArbModel, for two configurations. With bosons of one kind, IBM-2 is IBM-1."""
    expected = [-1.9953628060, -0.6948367482, -1.2502348479]
    common = {"eps": [0.85, 0.45], "offset": [-1.2, 0], "w": 0.1}
    alike = solved("ibm1", {0: 2, 2: 1}, common | {"kappa": -0.03, "chi": -0.9}, bosons=[3, 5])
    yield "IBM-1", all_energies(alike), expected
    protons = solved(
        "ibm2", {0: 2, 2: 1}, common | {"kappa_pi": -0.03, "chi_pi": -0.9}, bosons_nu=0, bosons_pi=[3, 5]
    )
    yield "IBM-2", all_energies(protons), expected


def _three_configurations() -> Iterator[Pair]:
    """With s bosons alone, s†s† leads from N to N + 2 with sqrt((N+1)(N+2))."""
    hamiltonian = {"eps": 9, "offset": [0, 0.5, 0.7], "w_s": [0.1, 0.2]}
    result = solved("ibm1", {0: 3, 2: 1}, hamiltonian, bosons=[1, 3, 5], n_d_max=1, e2={"e": [1, 0, 0]})
    links = [0.1 * sqrt(6), 0.2 * sqrt(20)]
    energies, vectors = np.linalg.eigh(np.diag([0, 0.5, 0.7]) + np.diag(links, 1) + np.diag(links, -1))
    yield "energies", result.energies(0), energies
    yield "weights", [level.weights for level in result.levels[:3]], vectors.T**2
    in_the_first = result.levels[0].weights[0] * result.levels[3].weights[0]
    yield "charges", result.strength("E2", (2, 1), (0, 1)), in_the_first


def _spin6() -> Iterator[Pair]:
    n, keys = 3, {"spin6": -1, "spin5": 0.3, "kappa_j": 0.02}
    result = solved(
        "ibfm", {"1/2": 1, "3/2": 1}, keys, bosons=n, e2={"e": 1, "e_f": 1}, m1={"g": 0.3, "g_f": 0.3}
    )
    expected = [
        -((n + 0.5) * (n + 4.5) + 1.5) + 0.3 * ((v + 0.5) * (v + 3.5) + 0.75) + 0.02 * j * (j + 1)
        for v, j in ((1, 0.5), (0, 1.5))
    ]
    yield "Spin(6)", all_energies(result), expected
    rate, moment = result.strength("E2", (0.5, 1), (1.5, 1)), result.moment("M1", (1.5, 1))
    yield "its B(E2) and mu", [rate, moment], [n * (n + 5) / 5, 0.45]


def _with_the_spin(
    two_k: int, bra: tuple[int, int], ket: tuple[int, int], element: Callable[[int], float]
) -> float:
    """<l' 1/2 j'||T||l 1/2 j> for pairs (l, 2j), at m = 1/2. `element` gives T_0 for twice the spin's projection."""
    (lp, two_jp), (l, two_j) = bra, ket
    mean = sum(
        clebsch_gordan(2 * lp, 1 - s, 1, s, two_jp) * clebsch_gordan(2 * l, 1 - s, 1, s, two_j) * element(s)
        for s in (-1, 1)
    )
    return mean and mean * sqrt(two_jp + 1) / clebsch_gordan(two_j, 1, two_k, 0, two_jp)


def _y2(two_jp: int, two_j: int, lp: int, l: int) -> float:
    """<l' 1/2 j'||Y2||l 1/2 j>, from Gaunt's integral."""
    gaunt = sqrt(5 * (2 * l + 1) / (4 * pi * (2 * lp + 1))) * clebsch_gordan(2 * l, 0, 4, 0, 2 * lp)
    return gaunt * _with_the_spin(
        4, (lp, two_jp), (l, two_j), lambda s: clebsch_gordan(2 * l, 1 - s, 4, 0, 2 * lp)
    )


def _normal_ordered(product_of_four: Tensor) -> Operator:
    return Operator(term for term in product_of_four[0].terms.items() if len(term[0][0]) == 2)


def _odd_nuclei() -> Iterator[Pair]:
    """The formulas of the manual, written out in `bosonfock` with sums over the orbits and true normal order."""
    up, down = Tensor.creators, Tensor.annihilators
    s, d = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2)
    a = {two_j: Orbital.spherical(f"a{two_j}", two_j / 2) for two_j in (3, 5)}
    ls, u, v = {3: 1, 5: 3}, {3: 0.8, 5: sqrt(0.1)}, {3: 0.6, 5: sqrt(0.9)}
    y2 = {(x, y): _y2(x, y, ls[x], ls[y]) for x, y in product(a, repeat=2)}
    beta = {(x, y): (u[x] * v[y] + v[x] * u[y]) * y2[x, y] for x, y in y2}
    big_q = up(d).couple(down(s), 2) + up(s).couple(down(d), 2) - 0.7 * up(d).couple(down(d), 2)
    q = sum(
        ((u[x] * u[y] - v[x] * v[y]) * y2[x, y] * up(a[x]).couple(down(a[y]), 2) for x, y in y2), 0 * big_q
    )
    hamiltonian = (0.5 + 0.15) * d.number() + 0.2 * a[5].number() + 0.4 * big_q.dot(q)
    for x, y, z in product(a, repeat=3):
        halves = up(d).couple(down(a[x]), z / 2).couple(down(d).couple(up(a[y]), z / 2), 0)
        hamiltonian += -2 * 0.9 * sqrt(5 / (z + 1)) * beta[x, z] * beta[y, z] * _normal_ordered(halves)
    levels = lowest_levels(hamiltonian, Sector({(s, d): 1, tuple(a.values()): 1}), 3, L="5/2")
    orbits = {
        "p3": {"spin": "3/2-", "occupation": 0.36},
        "f5": {"spin": "5/2-", "occupation": 0.9, "energy": 0.2},
    }
    keys = {"eps": 0.5, "chi": -0.7, "monopole": 0.15, "quadrupole": 0.4, "exchange": 0.9}
    result = solved(
        "ibfm", {"5/2": 3}, keys, bosons=1, orbits=orbits, e2={"e": 1, "e_f": 2}, m1={"g": 1, "g_f": 1}
    )
    yield "orbits", all_energies(result), levels.energies
    elements = [result.reduced("E2", ("5/2", i), ("5/2", i)) for i in (1, 2, 3)]
    yield "their T(E2)", elements, reduced_elements(big_q - 2 / sqrt(5) * q, levels, levels).diagonal()
    yield "their T(M1)", result.moment("M1", ("5/2", 2)), 2.5

    # No quadrupole links two orbits of j = 1/2, or two of opposite parity, so these leave the core as it is.
    apart = {"s1": {"spin": "1/2+", "occupation": 0.3}, "f5": orbits["f5"]}
    spectator = solved("ibfm", {"1/2+": 2}, keys | {"monopole": 0}, bosons=2, orbits=apart)
    yield "a spectator", all_energies(spectator), [0, 1]

    halves = up(d).couple(down(a[3]), 1.5).couple(down(d).couple(up(a[3]), 1.5), 0)
    hamiltonian = (
        0.5 * d.number() + 0.4 * big_q.dot(up(a[3]).couple(down(a[3]), 2)) + 0.9 * _normal_ordered(halves)
    )
    spinor = solved("ibfm", {"3/2": 3}, {"eps": 0.5, "chi": -0.7, "gamma": 0.4, "exchange": 0.9}, bosons=2)
    levels = lowest_levels(hamiltonian, Sector({(s, d): 2, a[3]: 1}), 3, L="3/2")
    yield "j = 3/2", all_energies(spinor), levels.energies


def _schmidt() -> Iterator[Pair]:
    """A free nucleon in two spin-orbit partners. The ratio of M1 to E2 has a sign that no phase changes."""
    for l, parity, g_l, g_s in ((1, "-", 0, -3.826), (4, "+", 1, 5.586)):
        lower, upper = (l - 0.5, 1), (l + 0.5, 1)
        orbits = {
            "a": {"spin": f"{2 * l - 1}/2{parity}", "occupation": 0.36},
            "b": {"spin": f"{2 * l + 1}/2{parity}", "occupation": 0.1, "energy": 1},
        }
        moments = [(l - 0.5) / (l + 0.5) * (g_l * (l + 1) - g_s / 2), g_l * l + g_s / 2]
        uu, vv = 0.8 * sqrt(0.9), 0.6 * sqrt(0.1)
        spin_flip = _with_the_spin(2, (l, 2 * l - 1), (l, 2 * l + 1), lambda s: s / 2)
        m1 = sqrt(3 / (4 * pi)) * (g_s - g_l) * spin_flip * (uu + vv)
        e2 = _y2(2 * l - 1, 2 * l + 1, l, l) * (uu - vv)
        for g in ({"g_l": g_l, "g_s": g_s}, {"g_a": moments[0] / lower[0], "g_b": moments[1] / upper[0]}):
            result = solved("ibfm", dict([lower, upper]), {}, bosons=0, orbits=orbits, e2={"e_f": 1}, m1=g)
            yield "Schmidt's moments", [result.moment("M1", x) for x in (lower, upper)], moments
            ratio = result.reduced("M1", lower, upper) / result.reduced("E2", lower, upper)
            yield "T(M1) between partners", ratio, m1 / e2


def every_term() -> Iterator[Check]:
    yield close("ibm1", _ibm1())
    yield close("ibm2", _ibm2())
    yield close("ibfm", [*_spin6(), *_odd_nuclei(), *_schmidt()])
    yield close("three configurations", _three_configurations())
    yield close("other programs", [*_phint(), *_npbos(), *_arbmodel()], _THEIR_DIGITS)
