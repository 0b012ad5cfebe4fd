"""The boson engine, against matrices of single oscillators, cut off well above the states in use."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from itertools import product
from math import sqrt
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron, sparray

import bosonfock
from bosonfock import Operator, Oscillator, Sector, Tensor, linear_operator, matrix

from ..lie.angular import clebsch_gordan
from ..reports.report import Check
from .pairs import Pair, close, equal

_A, _B = Oscillator.spherical("a", 1), Oscillator.spherical("b", "1/2")
_TWO_MS = (-2, 0, 2, -1, 1)
#: Each mode holds fewer bosons than this.
_CUTOFF = 7
_STATES = list(product(range(_CUTOFF), repeat=len(_TWO_MS)))


@contextmanager
def backend(name: str) -> Iterator[None]:
    before = bosonfock.set_backend(name)
    try:
        yield
    finally:
        bosonfock.set_backend(before)


class _Truncated:
    """A matrix on the whole cut-off space, with the arithmetic of an `Operator`."""

    def __init__(self, values: sparray) -> None:
        self.values = values.tocsr()

    @classmethod
    def creator(cls, mode: int) -> _Truncated:
        step = diags_array(np.sqrt(np.arange(1, _CUTOFF)), offsets=-1)
        return cls(reduce(kron, [step if k == mode else eye_array(_CUTOFF) for k in range(len(_TWO_MS))]))

    def _of(self, other: _Truncated | complex) -> csr_array:
        return other.values if isinstance(other, _Truncated) else complex(other) * eye_array(len(_STATES))

    def __add__(self, other: _Truncated | complex) -> _Truncated:
        return _Truncated(self.values + self._of(other))

    def __mul__(self, other: _Truncated | complex) -> _Truncated:
        return _Truncated(self.values @ self._of(other))

    def __sub__(self, other: _Truncated | complex) -> _Truncated:
        return _Truncated(self.values - self._of(other))

    def __rsub__(self, other: _Truncated | complex) -> _Truncated:
        return _Truncated(self._of(other) - self.values)

    def __truediv__(self, number: float) -> _Truncated:
        return _Truncated(self.values / number)

    def __pow__(self, power: int) -> _Truncated:
        return self * self ** (power - 1) if power > 1 else self

    __radd__, __rmul__ = __add__, __mul__

    def adjoint(self) -> _Truncated:
        return _Truncated(self.values.conj().T)

    def commutator(self, other: _Truncated) -> _Truncated:
        return self * other - other * self

    def between(self, rows: list[int], columns: list[int]) -> csr_array:
        return self.values[rows][:, columns]


#: It is given the five creation operators and the five annihilation operators, as `Operator`s or as `_Truncated`.
_Formula = Callable[[list[Any], list[Any]], Any]
_Either = TypeVar("_Either", Operator, _Truncated)
#: None of these changes a number or M.
_SCALARS: dict[str, _Formula] = {
    "powers out of order": lambda c, a: a[1] ** 3 * c[1] ** 3 / 7 - 2.5 + a[4] * c[4] * c[0] * a[0],
    "a pair that splits": lambda c, a: (
        c[0] * c[2] * a[1] ** 2 * (1 + 2j) - Fraction(2, 3) * c[1] ** 2 * a[2] * a[0]
    ),
    "a commutator": lambda c, a: (
        1 - (c[2] * a[1] * c[3] * a[4]).commutator(c[1] * a[2] * c[4] * a[3] * c[1] * a[1])
    ),
    "an adjoint": lambda c, a: ((0.5j * c[0] * a[1] * c[4] * a[3] + c[2] * a[2]) ** 2).adjoint(),
}


def _listed(keep: Callable[[tuple[int, ...]], bool]) -> list[int]:
    return [index for index, state in enumerate(_STATES) if keep(state)]


def _two_m(state: tuple[int, ...]) -> int:
    return sum(n * two_m for n, two_m in zip(state, _TWO_MS, strict=True))


def _sectors() -> list[tuple[Sector, list[int]]]:
    """Each with the states that it should have, found by going through all."""
    product_states = set(_listed(lambda n: sum(n[:3]) == 3 and sum(n[3:]) == 2))
    shared_states = set(_listed(lambda n: sum(n) == 3))
    charge = 2 * _A.number() - _B.number() / 2
    return [
        (Sector({_A: 3, _B: 2}), sorted(product_states)),
        (Sector({_A: 3, _B: 2}, M=-1), sorted(i for i in product_states if _two_m(_STATES[i]) == -2)),
        (Sector({(_A, _B): 3}), sorted(shared_states)),
        (
            Sector({(_A, _B): 3}, M="1/2", charges=[(charge, 3.5)]),
            sorted(i for i in shared_states if _two_m(_STATES[i]) == 1 and sum(_STATES[i][:3]) == 2),
        ),
    ]


class _Cases:
    def __init__(self) -> None:
        self.symbols = [oscillator.create(m) for oscillator in (_A, _B) for m in oscillator.labels]
        self.truncated = [_Truncated.creator(mode) for mode in range(len(_TWO_MS))]
        self.sectors = _sectors()

    def both(self, formula: _Formula) -> tuple[Operator, _Truncated]:
        symbol = formula(self.symbols, [x.adjoint() for x in self.symbols])
        return symbol, formula(self.truncated, [x.adjoint() for x in self.truncated])

    def numbering(self) -> Iterator[Pair]:
        for sector, listed in self.sectors:
            states = [list(_STATES[index]) for index in listed]
            yield f"{sector}", (sector.dim, sector.occupations().tolist()), (len(states), states)
            yield f"{sector}: index", sector.index(states[::-1]).tolist(), list(range(len(states)))[::-1]

    def maps(self) -> Iterator[tuple[str, Operator, Sector, Sector, csr_array]]:
        for name, formula in _SCALARS.items():
            symbol, truncated = self.both(formula)
            for sector, listed in self.sectors:
                yield name, symbol, sector, sector, truncated.between(listed, listed)
        symbol, truncated = self.both(
            lambda c, a: 1j * c[2] ** 2 * a[1] + c[2] * c[4] * a[4] - c[1] * c[4] * a[3]
        )
        (whole, all_listed), (cut, cut_listed) = self.sectors[:2]
        larger = _listed(lambda n: sum(n[:3]) == 4 and sum(n[3:]) == 2)
        for sector, listed in ((whole, all_listed), (cut, cut_listed)):
            yield (
                "to another sector",
                symbol,
                sector,
                Sector({_A: 4, _B: 2}),
                truncated.between(larger, listed),
            )
        yield (
            "back",
            symbol.adjoint(),
            Sector({_A: 4, _B: 2}),
            whole,
            truncated.adjoint().between(all_listed, larger),
        )

    def matrices(self) -> Iterator[Pair]:
        for name, symbol, sector, target, expected in self.maps():
            yield f"{name}, {sector}", matrix(symbol, sector, target), expected

    def products(self) -> Iterator[Pair]:
        for name, symbol, sector, target, expected in self.maps():
            free = linear_operator(symbol, sector, target)
            yield f"{name}, {sector}", free @ np.eye(sector.dim), expected
            yield (
                f"{name}, {sector}, adjoint",
                free.H @ np.arange(target.dim),
                expected.conj().T @ np.arange(target.dim),
            )

    def tensors(self) -> Iterator[Pair]:
        """[b† x b~]^1 coupled with a† and a~, every component written out with the referee's coefficients."""
        c, (sector, listed) = self.truncated, self.sectors[2]
        written = {
            "a†": c[:3],
            "b†": c[3:],
            "a~": [c[2].adjoint(), -1 * c[1].adjoint(), c[0].adjoint()],
            "b~": [-1 * c[4].adjoint(), c[3].adjoint()],
        }

        def coupled(first: list[_Truncated], second: list[_Truncated], two_k: int) -> list[_Truncated]:
            two_a, two_b = len(first) - 1, len(second) - 1
            components = [0 * first[0]] * (two_k + 1)
            for (i, x), (j, y) in product(enumerate(first), enumerate(second)):
                if factor := clebsch_gordan(two_a, 2 * i - two_a, two_b, 2 * j - two_b, two_k):
                    components[i + j + (two_k - two_a - two_b) // 2] += factor * x * y
            return components

        mixed = Tensor.creators(_A).couple(Tensor.annihilators(_B), "3/2")
        back = Tensor.creators(_B).couple(Tensor.annihilators(_A), "3/2")
        spin = Tensor.creators(_A).couple(Tensor.annihilators(_A), 1)
        x, y = coupled(written["a†"], written["b~"], 3), coupled(written["b†"], written["a~"], 3)
        s = coupled(written["a†"], written["a~"], 2)
        expected = [(2 * p - q).between(listed, listed).toarray() for p, q in zip(x, y, strict=True)]
        yield "a sum of tensors", bosonfock.stack(2 * mixed - back, sector).todense(), expected
        yield "a component", matrix(mixed["-1/2"], sector), x[1].between(listed, listed)
        half_dot = x[0] * y[3] - x[1] * y[2] + x[2] * y[1] - x[3] * y[0]
        whole_dot = s[1] * s[1] - s[0] * s[2] - s[2] * s[0]
        yield "a dot product of rank 3/2", matrix(mixed.dot(back), sector), half_dot.between(listed, listed)
        yield "a dot product of rank 1", matrix(spin.dot(spin), sector), whole_dot.between(listed, listed)

    def substitution(self) -> Iterator[Pair]:
        def mixed(c: list[_Either]) -> list[_Either]:
            return [0.6 * c[0] + 0.8j * c[2], c[1], 0.8j * c[0] + 0.6 * c[2], c[3], c[4]]

        sector, listed = self.sectors[0]
        images = mixed(self.truncated)
        for name, formula in _SCALARS.items():
            symbol = self.both(formula)[0].substitute(_A, mixed(self.symbols)[:3])
            expected = formula(images, [image.adjoint() for image in images])
            yield name, matrix(symbol, sector), expected.between(listed, listed)
        symbol = 3 * self.symbols[0] - 4j * self.symbols[1] + 0.5
        yield "norm and chop", [symbol.norm(), (symbol - symbol.chop(3)).norm()], [4, 3]


def _many_bosons() -> Iterator[Pair]:
    """Closed forms, where cancellations and products leave the range that doubles hold exactly."""
    single, n = Oscillator("x", [0]), _B.number("1/2")
    steps = np.arange(1001, 990, -1) - 1000
    yield (
        "(n - 1000)^6",
        matrix((n - 1000) ** 6, Sector({_B: 1001})).diagonal()[:11] / (steps**6 + 1),
        steps**6 / (steps**6 + 1),
    )
    # In doubles, some of these sums come out as 0, and a tiny factor must not hide the cancellation.
    for power, scale in ((7, 1), (8, Fraction(1, 10**30))):
        diagonal = matrix(scale * (n - 600) ** power, Sector({_B: 620})).diagonal()[:41] / float(scale)
        offsets = (Sector({_B: 620}).occupations()[:41, 1] - 600).astype(float) ** power
        yield f"(n - 600)^{power}", diagonal / (abs(offsets) + 1), offsets / (abs(offsets) + 1)
    element = matrix(single.create(0) ** 100, Sector({single: 200}), Sector({single: 300}))[0, 0]
    yield "b†^100", element / np.prod([sqrt(k) for k in range(201, 301)]), 1


def small_sectors() -> Iterator[Check]:
    cases = _Cases()
    yield equal("Sector", cases.numbering())
    with backend("numpy"):
        yield close("Operator and matrix", cases.matrices())
        yield close("linear_operator", cases.products())
        yield close("Tensor and stack", cases.tensors())
        yield close("substitute", cases.substitution())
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
        yield close("linear_operator", _Cases().products())
