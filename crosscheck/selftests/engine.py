"""The boson engine, against matrices of single oscillators, cut off well above the states in use."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import sqrt
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

import bosonfock
from bosonfock import Operator, Oscillator, Sector, matrix

from ..lie.angular import clebsch_gordan
from ..reports.report import Check
from .modes import Formula, Listed, Map, Modes, Truncated, backend
from .pairs import Pair, bilinear, close, equal

_A, _B = Oscillator.spherical("a", 1), Oscillator.spherical("b", "1/2")
#: Each mode holds fewer bosons than this.
_CUTOFF = 7
_Either = TypeVar("_Either", Operator, Truncated)
#: None of these changes a number or M.
_SCALARS: dict[str, Formula] = {
    "powers out of order": lambda c, a: a[1] ** 3 * c[1] ** 3 / 7 - 2.5 + a[4] * c[4] * c[0] * a[0],
    "a pair that splits": lambda c, a: (
        c[0] * c[2] * a[1] ** 2 * (1 + 2j) - Fraction(2, 3) * c[1] ** 2 * a[2] * a[0]
    ),
    "a commutator": lambda c, a: (
        1 - (c[2] * a[1] * c[3] * a[4]).commutator(c[1] * a[2] * c[4] * a[3] * c[1] * a[1])
    ),
    "an adjoint": lambda c, a: ((0.5j * c[0] * a[1] * c[4] * a[3] + c[2] * a[2]) ** 2).adjoint(),
}


def _adding_a(c: list[_Either], a: list[_Either]) -> _Either:
    return 1j * c[2] ** 2 * a[1] + c[2] * c[4] * a[4] - c[1] * c[4] * a[3]


def _sectors(modes: Modes) -> list[Listed]:
    charge = 2 * _A.number() - _B.number() / 2
    charged = Sector({(_A, _B): 3}, M="1/2", charges=[(charge, 3.5)])
    return [
        modes.listed({_A: 3, _B: 2}),
        modes.listed({_A: 3, _B: 2}, two_m=-2),
        modes.listed({(_A, _B): 3}),
        Listed(charged, modes.listed({_A: 2, _B: 1}, two_m=1).rows),
    ]


def _maps(modes: Modes) -> Iterator[Map]:
    sectors = _sectors(modes)
    for (name, formula), listed in product(_SCALARS.items(), sectors):
        yield Map(name, formula, listed, listed)
    larger = modes.listed({_A: 4, _B: 2})
    for listed in sectors[:2]:
        yield Map("to another sector", _adding_a, listed, larger)
    yield Map("back", lambda c, a: _adding_a(c, a).adjoint(), larger, sectors[0])


def _tensors(modes: Modes, listed: Listed) -> Iterator[Pair]:
    """[b† x b~]^1 coupled with a† and a~, every component written out with the referee's coefficients."""
    c, sector = modes.truncated, listed.sector
    written = {
        "a†": c[:3],
        "b†": c[3:],
        "a~": [c[2].adjoint(), -1 * c[1].adjoint(), c[0].adjoint()],
        "b~": [-1 * c[4].adjoint(), c[3].adjoint()],
    }

    def coupled(first: list[Truncated], second: list[Truncated], two_k: int) -> list[Truncated]:
        two_a, two_b = len(first) - 1, len(second) - 1
        components = [0 * first[0]] * (two_k + 1)
        for (i, x), (j, y) in product(enumerate(first), enumerate(second)):
            if factor := clebsch_gordan(two_a, 2 * i - two_a, two_b, 2 * j - two_b, two_k):
                components[i + j + (two_k - two_a - two_b) // 2] += factor * x * y
        return components

    mixed = bilinear(_A, _B, "3/2")
    back = bilinear(_B, _A, "3/2")
    spin = bilinear(_A, _A, 1)
    x, y = coupled(written["a†"], written["b~"], 3), coupled(written["b†"], written["a~"], 3)
    s = coupled(written["a†"], written["a~"], 2)
    expected = [(2 * p - q).between(listed, listed).toarray() for p, q in zip(x, y, strict=True)]
    yield "a sum of tensors", bosonfock.stack(2 * mixed - back, sector).todense(), expected
    yield "a component", matrix(mixed["-1/2"], sector), x[1].between(listed, listed)
    half_dot = x[0] * y[3] - x[1] * y[2] + x[2] * y[1] - x[3] * y[0]
    whole_dot = s[1] * s[1] - s[0] * s[2] - s[2] * s[0]
    yield "a dot product of rank 3/2", matrix(mixed.dot(back), sector), half_dot.between(listed, listed)
    yield "a dot product of rank 1", matrix(spin.dot(spin), sector), whole_dot.between(listed, listed)


def _substitution(modes: Modes, listed: Listed) -> Iterator[Pair]:
    def mixed(c: list[_Either]) -> list[_Either]:
        return [0.6 * c[0] + 0.8j * c[2], c[1], 0.8j * c[0] + 0.6 * c[2], c[3], c[4]]

    images = mixed(modes.truncated)
    for name, formula in _SCALARS.items():
        symbol = modes.both(formula)[0].substitute(_A, mixed(modes.symbols)[:3])
        expected = formula(images, [image.adjoint() for image in images])
        yield name, matrix(symbol, listed.sector), expected.between(listed, listed)
    symbol = 3 * modes.symbols[0] - 4j * modes.symbols[1] + 0.5
    yield "norm and chop", [symbol.norm(), (symbol - symbol.chop(3)).norm()], [4, 3]


def _many_bosons() -> Iterator[Pair]:
    """Closed forms, where cancellations and products leave the range that doubles hold exactly."""
    single, n = Oscillator("x", [0]), _B.number("1/2")
    powers = (np.arange(1001, 990, -1) - 1000) ** 6
    diagonal = matrix((n - 1000) ** 6, Sector({_B: 1001})).diagonal()[:11]
    yield "(n - 1000)^6", diagonal / (powers + 1), powers / (powers + 1)
    # In doubles, some of these sums come out as 0, and a tiny factor must not hide the cancellation.
    for power, scale in ((7, 1), (8, Fraction(1, 10**30))):
        diagonal = matrix(scale * (n - 600) ** power, Sector({_B: 620})).diagonal()[:41] / float(scale)
        offsets = (Sector({_B: 620}).occupations()[:41, 1] - 600).astype(float) ** power
        yield f"(n - 600)^{power}", diagonal / (abs(offsets) + 1), offsets / (abs(offsets) + 1)
    element = matrix(single.create(0) ** 100, Sector({single: 200}), Sector({single: 300}))[0, 0]
    yield "b†^100", element / np.prod([sqrt(k) for k in range(201, 301)]), 1


def small_sectors() -> Iterator[Check]:
    modes = Modes((_A, _B), _CUTOFF)
    sectors = _sectors(modes)
    yield equal("Sector", modes.numbering(sectors))
    with backend("numpy"):
        yield close("Operator and matrix", modes.matrices(_maps(modes)))
        yield close("linear_operator", modes.products(_maps(modes)))
        yield close("Tensor and stack", _tensors(modes, sectors[2]))
        yield close("substitute", _substitution(modes, sectors[0]))
        yield close("many bosons", _many_bosons())


def _large_matrices() -> dict[str, csr_array]:
    """Real operators, on enough states for every path of the compiled loops."""
    so5 = bosonfock.so5
    sector, cut = Sector({so5.d: 7, so5.p: 6}), Sector({so5.d: 7, so5.p: 6}, M=1)
    found = {f"{name} on 3 + 2 bosons": x for name, x in bosonfock.generators(3, 2, basis="cartan").items()}
    found |= bosonfock.generators(7, 6)
    found["the Casimir operator"] = matrix(so5.casimir(), sector)
    found["the Casimir operator at M = 1"] = matrix(so5.casimir(), cut)
    found["d† at M = 1"] = matrix(so5.d.create(-1), cut, Sector({so5.d: 8, so5.p: 6}, M=0))
    return found


def compiled_loops() -> Iterator[Check]:
    with backend("numpy"):
        expected = _large_matrices()
    with backend("compiled"):
        pairs = [(name, found, expected[name]) for name, found in _large_matrices().items()]
        pairs += [
            (name, found.indices, expected[name].indices) for name, found, _ in pairs if name.startswith("L")
        ]
        yield close("compiled loops against numpy's", [*pairs, *_many_bosons()])
        modes = Modes((_A, _B), _CUTOFF)
        yield close("linear_operator", modes.products(_maps(modes)))
