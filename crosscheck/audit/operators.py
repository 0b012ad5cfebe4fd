"""The claims of sections II A, III A, IV and VI that are identities among boson operators."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, product
from math import sqrt

import numpy as np
from scipy.linalg import block_diag

import bosonfock
from bosonfock import Operator, Oscillator, Sector, clebsch_gordan, so5
from bosonfock.so5 import d, eta, p, zeta
from so5support.aliases import Array

from ..reports.report import Finding
from .claims import SAMPLES, Claim, Defects, highest_grade_states, sector, sizes

#: q -> that component of a tensor.
_Components = dict[int, Operator]


def _ms(oscillator: Oscillator) -> list[Fraction]:
    """The projections of a spherical oscillator, ascending."""
    return [Fraction(str(m)) for m in oscillator.labels]


def _lower(oscillator: Oscillator, m: int | Fraction) -> Operator:
    """The annihilator with a lower index: eta_-m = (-1)^m eta^m, and zeta_-m = (-1)^(3/2+m) zeta^m."""
    top = _ms(oscillator)[-1]
    return oscillator.annihilate(-m) * (-1 if (top - m) % 2 else 1)


def _part(operator: Operator, oscillator: Oscillator) -> Operator:
    return Operator(term for term in operator.terms.items() if term[0][0][0].oscillator == oscillator)


def _boson_commutators() -> Defects:
    for oscillator in (eta, zeta):
        one, two, three = (Sector({oscillator: n}) for n in (1, 2, 3))
        up = {
            m: [bosonfock.matrix(oscillator.create(m), *x) for x in ((one, two), (two, three))]
            for m in oscillator.labels
        }
        for m, n in product(up, repeat=2):
            mixed = up[m][1].T @ up[n][1] - up[n][0] @ up[m][0].T
            yield f"{oscillator.name} {m}, {n}", mixed.toarray() - (m == n) * np.eye(two.dim)
            yield f"{oscillator.name}† {m}, {n}", (up[m][1] @ up[n][0] - up[n][1] @ up[m][0]).toarray()


def _highest_grade() -> Defects:
    for label in SAMPLES:
        g = bosonfock.generators(*label.dynkin, basis="cartan", modes="eta-zeta")
        states = highest_grade_states(label, "eta-zeta").T
        f = float(label.f)
        ms = np.arange(-f, f + 1)
        ladder = np.diag(np.sqrt((f - ms) * (f + ms + 1))[:-1], -1)
        actions = dict.fromkeys(("S+", "X+", "T+"), 0 * ladder) | {"F+": ladder, "F-": ladder.T}
        actions |= {"F0": np.diag(ms), "X0": float(label.v + label.f) * np.eye(len(ms))}
        yield f"norms in {label}", states.T @ states - np.eye(len(ms))
        yield from ((f"{name} in {label}", g[name] @ states - states @ x) for name, x in actions.items())


def oscillators() -> Iterator[Claim]:
    g, create = so5.cartan_generators(), zeta.create
    yield Claim("II A", "highest-grade states obey their conditions", sizes(_highest_grade()))
    yield Claim("III A", "boson commutators", sizes(_boson_commutators()))
    ms = _ms(zeta)
    coupled = sum(2 * clebsch_gordan(1.5, -m, 1.5, m, 0, 0) * create(m) * _lower(zeta, -m) for m in ms)
    yield Claim("III A", "the number of ζ bosons is a coupled product", sizes({"n": coupled - zeta.number()}))
    pair = sum((-1) ** (nu % 2) * eta.create(nu) * eta.create(-nu) for nu in range(-2, 3))
    invariance = sizes({name: x.commutator(pair) for name, x in g.items()})  # type: ignore[arg-type]
    yield Claim("III A", "η†.η† is invariant", invariance)
    vanishing = sizes({"ζ†.ζ†": sum((-1) ** int(m + 1.5) * create(m) * create(-m) for m in ms)})
    printed = Finding(
        float(not vanishing.error), "printed: an invariant that defines the group; true: it is 0"
    )
    yield Claim("III A", "ζ†.ζ† is the invariant", vanishing, erratum=5, misprint=printed)


def _realisation(oscillator: Oscillator) -> Defects:
    g = {name: _part(x, oscillator) for name, x in so5.cartan_generators().items()}
    for name, (x, y) in {"S+": (1, 1), "X+": (1, 0), "T+": (1, -1), "F+": (0, 1)}.items():
        yield f"[X0, {name}]", g["X0"].commutator(g[name]) - x * g[name]
        yield f"[F0, {name}]", g["F0"].commutator(g[name]) - y * g[name]
    for name in "XF":
        yield f"{name}0", g[f"{name}+"].commutator(g[f"{name}-"]) / 2 - g[f"{name}0"]
    if oscillator == eta:
        for name, (i, j, c) in {
            "S+": (1, 2, 1),
            "T+": (-1, 2, 1),
            "X+": (2, 0, sqrt(2)),
            "F+": (1, 0, sqrt(2)),
        }.items():
            yield name, c * (eta.create(i) * _lower(eta, j) - eta.create(j) * _lower(eta, i)) - g[name]


def _one_body(operator: Operator, modes: str) -> Array:
    """The matrix of a generator on the nine states of one boson."""
    blocks = [bosonfock.matrix(operator, sector(*bosons, modes)).toarray() for bosons in ((1, 0), (0, 1))]
    return np.asarray(block_diag(*blocks))


def _closure() -> Defects:
    """The sums of the two realisations close only if both have the same structure constants."""
    h = {name: _one_body(x, "eta-zeta") for name, x in so5.cartan_generators().items()}
    for a, b in combinations(h, 2):
        bracket = h[a] @ h[b] - h[b] @ h[a]
        yield f"[{a}, {b}]", bracket - sum(np.vdot(x, bracket) / np.vdot(x, x) * x for x in h.values())


def cartan_basis() -> Iterator[Claim]:
    yield Claim("IV A", "the Cartan basis in η bosons", sizes(_realisation(eta)))
    yield Claim("IV A", "the Cartan basis in ζ bosons", sizes(_realisation(zeta)))
    yield Claim("IV A", "both realisations obey the same commutators", sizes(_closure()))


def _tensor_character() -> Defects:
    g = so5.tensor_generators()
    for oscillator, j in ((d, 2), (p, 1.5)):
        ms = _ms(oscillator)
        for m, (name, step) in product(ms, (("L0", 0), ("L+", 1), ("L-", -1))):
            factor = sqrt((j - step * m) * (j + step * m + 1)) if step else m
            expected = factor * oscillator.create(m + step) if factor else 0
            yield f"[{name}, {oscillator.name}† {m}]", g[name].commutator(oscillator.create(m)) - expected


def _as_printed(oscillator: Oscillator, rank: int, q: int) -> Operator:
    ms = _ms(oscillator)
    factors = {m: clebsch_gordan(ms[-1], q - m, ms[-1], m, rank, q) for m in ms if q - m in ms}
    return sum((x * oscillator.create(m) * _lower(oscillator, q - m) for m, x in factors.items()), Operator())


def _commutators(
    where: str, a: _Components, b: _Components, *terms: tuple[float, int, int, _Components]
) -> Finding:
    """[A_i, B_j] against the sum of x (k1 j, k2 i|k i+j) T_i+j, over terms (x, k1, k2, T) with T of rank k."""

    def right_side(i: int, j: int) -> Operator | int:
        present = (term for term in terms if i + j in term[-1])
        return sum(x * clebsch_gordan(k1, j, k2, i, max(t), i + j) * t[i + j] for x, k1, k2, t in present)

    return sizes((where.format(i, j), a[i].commutator(b[j]) - right_side(i, j)) for i, j in product(a, b))


def tensor_basis() -> Iterator[Claim]:
    g, c = so5.tensor_generators("dp"), clebsch_gordan
    l = {0: g["L0"], 1: -g["L+"] / sqrt(2), -1: g["L-"] / sqrt(2)}
    o = {nu: g[f"O{nu}"] for nu in range(-3, 4)}
    yield Claim("IV B", "d† and p† are tensors of rank 2 and 3/2", sizes(_tensor_character()))
    products = {f"L{k}": -sqrt(10) * _as_printed(d, 1, k) - sqrt(5) * _as_printed(p, 1, k) - l[k] for k in l}
    products |= {f"O{k}": -sqrt(10) * _as_printed(d, 3, k) + sqrt(5) * _as_printed(p, 3, k) - o[k] for k in o}
    yield Claim("IV B", "L and O as coupled products", sizes(products))
    yield Claim("IV B", "[L, L]", _commutators("k={}, l={}", l, l, (sqrt(2), 1, 1, l)))
    true, printed = (_commutators("k={}, ν={}", l, o, (sqrt(12), *ranks, o)) for ranks in ((3, 1), (1, 3)))
    example = f"{c(1, 2, 3, 0, 3, 2):g} and {c(3, 2, 1, 0, 3, 2):.6f}"
    told = f"printed (1 ν, 3 k|3 k+ν), true (3 ν, 1 k|3 k+ν); at k=0, ν=2: {example}"
    yield Claim("IV B", "[L, O]", true, erratum=1, misprint=Finding(printed.error, told))
    found = _commutators("μ={}, ν={}", o, o, (2 * sqrt(7), 3, 3, l), (-sqrt(6), 3, 3, o))
    yield Claim("IV B", "[O, O]", found)


def _rotation() -> dict[str, Operator]:
    (dd, pp), r = so5.rotated_creators(), sqrt(0.5)
    five = {
        2: r * (dd[2] + dd[-1]),
        -2: r * (dd[-2] - dd[1]),
        0: dd[0],
        1: r * (dd[1] + dd[-2]),
        -1: r * (dd[-1] - dd[2]),
    }
    four = {1.5: r * (pp[1.5] - pp[-1.5]), -1.5: r * (pp[-1.5] + pp[1.5]), 0.5: pp[0.5], -0.5: pp[-0.5]}
    return {f"η† {m}": x - eta.create(m) for m, x in five.items()} | {
        f"ζ† {m}": x - zeta.create(m) for m, x in four.items()
    }


def relations() -> Iterator[Claim]:
    g = {**so5.cartan_generators(), **so5.tensor_generators("eta-zeta")}
    x0, f0, l0, r3, r5 = g["X0"], g["F0"], g["L0"], sqrt(3), sqrt(5)
    unrotated = _one_body(so5.tensor_generators()["L0"], "dp") - _one_body(2 * x0 + f0, "eta-zeta")
    yield Claim("IV C", "without the rotation, L0 = 2 X0 + F0", sizes({"L0": unrotated}))
    yield Claim("IV C", "the rotation to d† and p†", sizes(_rotation()))
    printed = {
        "L0": (x0 - f0) / 2 - 1.5 * (g["S+"] + g["S-"]),
        "O0": 1.5 * (x0 - f0) + (g["S+"] + g["S-"]) / 2,
    }
    for s, up, down in ((1, "+", "-"), (-1, "-", "+")):
        printed[f"L{up}"] = 2 * g[f"T{up}"] + sqrt(1.5) * (g[f"F{up}"] + g[f"X{down}"])
        printed[f"O{s}"] = -s * r3 * g[f"T{up}"] + s * sqrt(0.5) * (g[f"F{up}"] + g[f"X{down}"])
        printed[f"O{2 * s}"] = r5 / 2 * (g[f"X{up}"] - g[f"F{down}"])
        printed[f"O{3 * s}"] = r5 / 2 * (-s * x0 - s * f0 - g["S+"] + g["S-"])
    yield Claim(
        "IV C", "the relations between the two bases", sizes({x: y - g[x] for x, y in printed.items()})
    )
    printed = {
        "S+": (x0 - f0) / 3 - g["S-"] - 2 * l0 / 3,
        "X+": sqrt(2 / 3) * (g["L-"] - 2 * g["T-"]) - g["F-"],
        "T+": g["L+"] / 2 - sqrt(1.5) / 2 * (g["F+"] + g["X-"]),
    }
    yield Claim("VI", "S+, X+ and T+ rewritten", sizes({x: y - g[x] for x, y in printed.items()}))
    printed = {
        "O0": 5 * (x0 - f0) / 3 - l0 / 3,
        "O1": -r3 / 2 * g["L+"] + 5 / sqrt(8) * (g["F+"] + g["X-"]),
        "O-1": (5 * g["T-"] - g["L-"]) / r3,
        "O2": sqrt(5 / 6) * g["L-"] - sqrt(10 / 3) * g["T-"] - r5 * g["F-"],
        "O-2": r5 / 2 * (g["X-"] - g["F+"]),
        "O3": r5 * (-2 * x0 / 3 - f0 / 3 + g["S-"] + l0 / 3),
        "O-3": r5 * (x0 / 3 + 2 * f0 / 3 + g["S-"] + l0 / 3),
    }
    yield Claim("VI", "the seven O rewritten", sizes({x: y - g[x] for x, y in printed.items()}))
