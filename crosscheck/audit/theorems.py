"""The two theorems, and the claims of sections II B and V about wave functions and branching."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from itertools import product
from math import factorial, pi, prod, sqrt
from operator import add

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm
from scipy.sparse import csr_array

import bosonfock
import so5vcs
from bosonfock import Operator, so5
from so5support.aliases import Array
from so5support.eigen import eigenpairs
from so5vcs import Irrep, Multiplet, WaveFunction

from ..reports.report import Finding, worst
from .claims import SAMPLES, Claim, fock, highest_grade_states, sector, sizes

#: Singular values, relative to the largest, are below this or far above.
_RANK_GAP = 1e-9
_PAIRS = tuple(
    (Irrep.from_dynkin(*a), Irrep.from_dynkin(*b))
    for a, b in (((1, 0), (1, 0)), ((1, 0), (0, 1)), ((0, 1), (0, 2)), ((1, 1), (0, 2)))
)


def _rank(rows: ArrayLike) -> int:
    return int(np.linalg.matrix_rank(np.asarray(rows), rtol=_RANK_GAP))


def rotations(generators: Mapping[str, csr_array], angles: Iterable[Iterable[float]]) -> list[Array]:
    """R(Omega) for each triple of Euler angles, from full matrices in which L0 is diagonal."""
    ms = generators["L0"].diagonal()
    values, vectors = eigenpairs((generators["L+"] - generators["L-"]).toarray() / 2j)
    return [
        (np.exp(-1j * np.add.outer(a * ms, b * values)) * vectors) @ vectors.conj().T * np.exp(-1j * c * ms)
        for a, b, c in angles
    ]


def _angles(count: int) -> Array:
    return np.random.default_rng(1).uniform(0, (2 * pi, pi, 2 * pi), (count, 3))


def theorem_1() -> Iterator[Claim]:
    rotated, short = [], []
    for label in (x for x in SAMPLES if x.dim <= 64):
        angles = _angles(2 * label.dim // (label.dynkin[1] + 1) + 4)
        in_sector = rotations(bosonfock.generators(*label.dynkin), angles)
        # Read over d/p occupations, the eta/zeta vectors are the highest-grade states of the unrotated embedding.
        good, bad = (
            np.vstack([highest_grade_states(label, x) @ r.T for r in in_sector]) for x in ("dp", "eta-zeta")
        )
        casimir = bosonfock.matrix(so5.casimir(), fock(label).sector)
        rotated.append(Finding(abs(_rank(good) - fock(label).dim), f"rank in {label}"))
        rotated.append(sizes({f"Casimir value in {label}": good @ casimir / float(label.casimir) - good}))
        # Any state's rotations span an irrep that is a single multiplet.
        if len(fock(label).branching) > 1:
            short.append(Finding(_rank(bad) >= fock(label).dim, f"they span {label}"))
    yield Claim("II C", "Theorem 1: rotated highest-grade states span the irrep", worst(rotated))
    yield Claim("II C", "Theorem 1: without the rotation they do not", worst(short))


def _random_state(label: Irrep, rng: np.random.Generator) -> tuple[Operator, WaveFunction]:
    """A polynomial in d† and p† that need not lie in one irrep, and its wave function from the a-coefficients."""
    rep = fock(label)
    vector = rng.normal(size=rep.sector.dim)
    creator = Operator(
        (
            (tuple(mode for mode, k in zip(rep.sector.modes, n, strict=True) for _ in range(k)), ()),
            x / sqrt(prod(map(factorial, n))),
        )
        for n, x in zip(rep.sector.occupations().tolist(), vector, strict=True)
    )
    vcs = so5vcs.irrep(label)
    parts = (
        float(rep.state(*state) @ vector) * Multiplet(label, vcs.a(state[0])[state[1] - 1])[state[2]]
        for state in rep.states
    )
    return creator, reduce(add, parts)


def _values(creator: Operator, label: Irrep, angles: Array) -> Array:
    """<(vf)m|R(Omega) creator|0>, in Fock space."""
    state = bosonfock.matrix(creator, sector(0, 0), sector(*label.dynkin)).toarray()[:, 0]
    in_sector = rotations(bosonfock.generators(*label.dynkin), angles)
    return np.asarray(highest_grade_states(label, "dp") @ in_sector @ state)


def _multiplets(label: Irrep) -> list[Multiplet]:
    return [Multiplet(label, a) for l in fock(label).branching for a in fock(label).a(l)]


def theorem_2() -> Iterator[Claim]:
    rng, angles = np.random.default_rng(2), _angles(3)
    single, products, spans = {}, {}, {}
    for first, second in _PAIRS:
        (z1, psi1), (z2, psi2) = _random_state(first, rng), _random_state(second, rng)
        psi, name = psi1 * psi2, f"{first} x {second}"
        single[str(first)] = [psi1(*x) for x in angles] - _values(z1, first, angles)
        products[name] = [psi(*x) for x in angles] - _values(z1 * z2, psi.irrep, angles)
        pairs = list(product(_multiplets(first), _multiplets(second)))
        for two_l in range(psi.irrep.dynkin[1] % 2, int(2 * max(fock(psi.irrep).branching)) + 1, 2):
            l = Fraction(two_l, 2)
            coupled = [x.couple(y, l).b.ravel() for x, y in pairs if abs(x.L - y.L) <= l <= x.L + y.L]
            true = [a.ravel() for a in fock(psi.irrep).a(l)]
            # A row of ones on a column of its own sets the scale, so that a zero product counts as zero.
            ranks = [
                _rank([[*row, 0] for row in rows] + [[0] * (psi.irrep.dynkin[1] + 1) * (two_l + 1) + [1]]) - 1
                for rows in (coupled, coupled + true)
            ]
            spans[f"{name}, L={l}"] = np.array(ranks) - len(true)
    yield Claim("II C", "a wave function expands in a-coefficients and D functions", sizes(single))
    yield Claim(
        "III B", "Theorem 2: a model product is the wave function of the Fock product", sizes(products)
    )
    yield Claim("III B", "Theorem 2: the products span the larger irrep", sizes(spans))


def _holomorphic_functions(label: Irrep, g: dict[str, Array], z: Array) -> tuple[Array, dict[str, Array]]:
    """The values Psi_m(z) of each state, as columns; and each Gamma(X) Psi less the function of X psi."""
    raising = [g[name] for name in ("S+", "X+", "T+")]
    highest_grade = np.eye(label.dim)[-(label.dynkin[1] + 1) :]
    functions = highest_grade @ expm(sum(x * generator for x, generator in zip(z, raising, strict=True)))
    actions = {f"∂{i}": functions @ generator for i, generator in enumerate(raising, 1)}
    for action, name in (("(v+f)", "X0"), ("f0", "F0"), ("f+", "F+"), ("f-", "F-")):
        actions[action] = highest_grade @ g[name] @ highest_grade.T @ functions
    defects = {}
    for name, operator in so5vcs.holomorphic_operators().items():
        terms = (value * np.prod(z**powers) * actions[action] for powers, action, value in operator.terms)
        defects[f"{name} in {label}"] = (sum(terms) - functions @ g[name]) / abs(functions).max()
    return functions, defects


def holomorphic() -> Iterator[Claim]:
    """Gamma(X) must act on the function of a state as X does on the state, and no two states share a function."""
    found, rng = [], np.random.default_rng(3)
    for label in (Irrep(1, 1), Irrep(2, "1/2")):
        direct = bosonfock.subgroup_irrep(label, basis="u2").generators()
        g = {name: generator.toarray() for name, generator in direct.items()}
        points = rng.uniform(-1, 1, (label.dim, 3))
        values, defects = zip(*(_holomorphic_functions(label, g, z) for z in points), strict=True)
        found += [*map(sizes, defects), Finding(label.dim - _rank(np.vstack(values)), f"rank in {label}")]
    yield Claim("II B", "the holomorphic representation gives the irrep", worst(found))


def _miscount(label: Irrep, counts: Mapping[Fraction, int]) -> Finding:
    true, listed = Counter(fock(label).branching), Counter(counts)
    return Finding(((true - listed) + (listed - true)).total(), str(label))


def _band_heads(label: Irrep) -> list[Fraction]:
    """Peel the bands L = 3K, 3K - 2, 3K - 3, ..., K off the Fock spectrum, from the top. Returns their K."""
    left, heads = Counter(fock(label).branching), list[Fraction]()
    while left and len(heads) <= label.f:
        k = max(left) / 3
        heads.append(k)
        left -= Counter(k + step for step in range(int(2 * k) + 1) if step != 2 * k - 1)
    return heads


def _zero_f_rule() -> Claim:
    findings, ends = [], []
    for label in (Irrep.from_dynkin(0, n) for n in range(11)):
        heads = _band_heads(label)
        findings.append(
            Finding(heads != [label.f - 2 * k for k in range(label.f // 2 + 1)], f"the bands of {label}")
        )
        findings.append(_miscount(label, so5vcs.branching(label, rule="0f")))
        ends.append(heads[-1])
    others = sorted(set(ends) - {0, 1})
    told = f"printed: K ends at 0 or 1; true: at {' or '.join(map(str, others))} if f is half an odd number"
    return Claim(
        "V", "the branching rule for (0,f)", worst(findings), erratum=12, misprint=Finding(len(others), told)
    )


def branching() -> Iterator[Claim]:
    basic = {str(x): Multiplet.fundamental(x).b - fock(x).a(max(fock(x).branching))[0] for x in SAMPLES[:2]}
    yield Claim("V", "the wave functions of the fundamental irreps", sizes(basic))

    def rule(name: str, labels: Iterable[Irrep]) -> Finding:
        return worst(_miscount(label, so5vcs.branching(label, rule=name)) for label in labels)

    yield Claim(
        "V", "the Williams-Pursey rule for (v,0)", rule("williams-pursey", (Irrep(v, 0) for v in range(10)))
    )
    yield _zero_f_rule()
    yield Claim("V", "branching by counting weights", rule("weights", SAMPLES))
