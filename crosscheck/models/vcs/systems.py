"""Each model's operators, as reduced matrices. docs/models.md has the formulas."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from math import pi, sqrt
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...lie.angular import six_j
from ..counting import FERMION_TWO_J
from .bosons import Bosons
from .products import Product, nine_j
from .tensors import Reduced, Space

Parameters = Mapping[str, float]
#: A coefficient, a name under which the scalar is kept, and how to make it.
Piece = tuple[float, Any, Callable[[], Reduced]]
_MAGNETIC = sqrt(3 / (4 * pi))


def _quadrupole(bosons: Bosons, chi: float) -> Reduced:
    return bosons.ds + bosons.sd + chi * bosons.dd(2) if chi else bosons.ds + bosons.sd


def _one_kind(b: Bosons, p: Parameters, suffix: str = "") -> Iterator[Piece]:
    """eps n_d + kappa Q.Q + the c_L, with Q.Q taken apart by powers of chi."""
    kappa, chi, changing = p[f"kappa{suffix}"], p[f"chi{suffix}"], b.ds + b.sd
    yield p["eps"], "n_d", lambda: b.n_d
    yield kappa, "Q.Q", lambda: changing.dot(changing)
    yield kappa * chi, "Q.Q, chi", lambda: _with_mirror(changing.dot(b.dd(2)))
    yield kappa * chi**2, "Q.Q, chi^2", lambda: b.dd(2).dot(b.dd(2))
    # A scalar force between two d bosons is fixed by three numbers, and so is a sum of these three scalars.
    # On a pair with L = 0, 2 and 4 they have the values in the rows below.
    on_a_pair = np.array([[1, -8, -12], [1, 2, -6], [1, 2, 8]])
    pairs, seniority, rotation = np.linalg.solve(on_a_pair, [p[f"c{l}{suffix}"] for l in (0, 2, 4)])
    yield pairs, "pairs", lambda: b.n_d * (b.n_d - 1) / 2
    yield seniority, "seniority", lambda: b.casimir - 4 * b.n_d
    yield rotation, "rotation", lambda: b.L.dot(b.L) - 6 * b.n_d


def _with_mirror(scalar: Reduced) -> Reduced:
    return scalar + scalar.mirror()


def _for_users(b: Bosons, lift: Callable[[Reduced], Reduced]) -> SimpleNamespace:
    return SimpleNamespace(
        n_d=lift(b.n_d), ds=lift(b.ds), sd=lift(b.sd), L=lift(b.L), dd=lambda k: lift(b.dd(k))
    )


def _lifted(space: Product, name: str, pieces: Iterator[Piece]) -> Iterator[Piece]:
    for coefficient, key, make in pieces:
        yield coefficient, (name, key), lambda make=make: space.lift(make())  # type: ignore[misc]


class Ibm1:
    def __init__(self, number: int, two_l_max: int) -> None:
        self.space = self.bosons = Bosons(number)
        # Q.Q leads two steps of L up, and [d† d~]^2 goes no further on its way.
        self.bosons.angles.prepare(min(two_l_max // 2 + 2, 2 * number))
        self.operators = _for_users(self.bosons, lambda tensor: tensor)
        self.n_d, self.casimir = self.bosons.n_d, self.bosons.casimir

    def pieces(self, p: Parameters) -> Iterator[Piece]:
        yield from _one_kind(self.bosons, p)
        yield p["kappa_l"], "L.L", lambda: self.bosons.L.dot(self.bosons.L)

    def transition(self, name: str, p: Parameters) -> Reduced:
        return (
            p["e"] * _quadrupole(self.bosons, p["chi"])
            if name == "E2"
            else _MAGNETIC * p["g"] * self.bosons.L
        )


class Ibm2:
    def __init__(self, neutrons: int, protons: int) -> None:
        self.nu, self.pi = Bosons(neutrons), Bosons(protons)
        for kind in (self.nu, self.pi):
            kind.angles.prepare(2 * kind.number)
        self.space = Product(self.nu, self.pi, range(0, 4 * protons + 1, 2))
        self.operators = SimpleNamespace(
            nu=_for_users(self.nu, self.space.lift), pi=_for_users(self.pi, self.space.lift)
        )
        self.n_d = self.operators.nu.n_d + self.operators.pi.n_d

    def _multipole(self, k: int) -> Reduced:
        return self.space.dot(self.nu.dd(k), self.pi.dd(k))

    def _majorana(self, xi1: float, xi2: float, xi3: float) -> Iterator[Piece]:
        nu, pi, dot = self.nu, self.pi, self.space.dot
        yield (
            xi2 / 2,
            "A†A",
            lambda: (
                dot(nu.n_d, pi.number - pi.n_d)
                + dot(nu.number - nu.n_d, pi.n_d)
                - _with_mirror(dot(nu.ds, pi.sd))
            ),
        )
        # The projector on d bosons coupled to K, as a sum of multipoles.
        for k in range(5):
            weight = sum(
                -xi * (2 * K + 1) * six_j(4, 4, 2 * K, 4, 4, 2 * k) for K, xi in ((1, xi1), (3, xi3))
            )
            yield weight, k, lambda k=k: self._multipole(k)  # type: ignore[misc]

    def pieces(self, p: Parameters) -> Iterator[Piece]:
        nu, pi, dot, kappa = self.nu, self.pi, self.space.dot, p["kappa"]
        yield from _lifted(self.space, "nu", _one_kind(nu, p, "_nu"))
        yield from _lifted(self.space, "pi", _one_kind(pi, p, "_pi"))
        yield kappa, "Q.Q", lambda: dot(nu.ds + nu.sd, pi.ds + pi.sd)
        yield kappa * p["chi_nu"], "Q.Q, chi_nu", lambda: dot(nu.dd(2), pi.ds + pi.sd)
        yield kappa * p["chi_pi"], "Q.Q, chi_pi", lambda: dot(nu.ds + nu.sd, pi.dd(2))
        yield kappa * p["chi_nu"] * p["chi_pi"], 2, lambda: self._multipole(2)
        yield p["kappa_l"], "L.L", lambda: dot(nu.L, pi.L)
        yield from self._majorana(p["xi1"], p["xi2"], p["xi3"])

    def transition(self, name: str, p: Parameters) -> Reduced:
        first, second = (
            self.space.lift(
                p[f"e_{x}"] * _quadrupole(b, p[f"chi_{x}"]) if name == "E2" else _MAGNETIC * p[f"g_{x}"] * b.L
            )
            for x, b in (("nu", self.nu), ("pi", self.pi))
        )
        return first + second

    @cached_property
    def casimir(self) -> Reduced:
        own = self.space.lift(self.nu.casimir) + self.space.lift(self.pi.casimir)
        return own + 4 * (self._multipole(1) + self._multipole(3))

    @cached_property
    def f_squared(self) -> Reduced:
        """The Majorana operator with all xi = 2 is how far F(F+1) lies below its largest value."""
        largest = (self.nu.number + self.pi.number) / 2
        majorana = sum(weight * make() for weight, _, make in self._majorana(2, 2, 2))
        return largest * (largest + 1) - majorana  # type: ignore[return-value]


class _Fermion(Space):
    dense = True

    def dim(self, two_l: int) -> int:
        return int(two_l == FERMION_TWO_J)

    def aa(self, rank: int) -> Reduced:
        """[a† x a~]^k."""
        return Reduced(self, rank, lambda *_: np.array([[-sqrt(2 * rank + 1)]]))


class Ibfm:
    def __init__(self, number: int, two_l_max: int) -> None:
        self.bosons, self.fermion = Bosons(number), _Fermion()
        self.bosons.angles.prepare(min((two_l_max + FERMION_TWO_J) // 2 + 2, 2 * number))
        self.space = Product(self.bosons, self.fermion, [FERMION_TWO_J])
        self.operators = _for_users(self.bosons, self.space.lift)
        self.operators.aa = lambda k: self.space.lift(self.fermion.aa(k))
        self.n_d = self.operators.n_d
        self._multipole = cache(lambda k: self.space.dot(self.bosons.dd(k), self.fermion.aa(k)))

    @cached_property
    def casimir(self) -> Reduced:
        """The fermion's own share is 5/2."""
        crossed = 2 * sqrt(2) * (self._multipole(3) - self._multipole(1))
        return self.space.lift(self.bosons.casimir) + crossed + 2.5

    def pieces(self, p: Parameters) -> Iterator[Piece]:
        b, j, total = self.bosons, FERMION_TWO_J, self.space.angular_momentum()
        changing = b.ds + b.sd
        yield from _lifted(self.space, "bosons", _one_kind(b, p))
        yield p["kappa_l"], "L.L", lambda: self.space.lift(b.L.dot(b.L))
        yield p["kappa_j"], "J.J", lambda: total.dot(total)
        yield p["gamma"] + 2 * p["spin6"], "Q.q", lambda: self.space.dot(changing, self.fermion.aa(2))
        yield p["gamma"] * p["chi"], 2, lambda: self._multipole(2)
        for k in range(4):
            weight = (j + 1) * sqrt(2 * k + 1) * nine_j(4, j, j, 4, j, j, 2 * k, 2 * k, 0)
            yield p["exchange"] * weight, k, lambda k=k: self._multipole(k)  # type: ignore[misc]
        yield p["spin5"] + p["spin6"], "Spin(5)", lambda: self.casimir
        # The fermion's q.q is 5/4.
        yield p["spin6"], "Spin(6)", lambda: self.space.lift(changing.dot(changing)) + 1.25

    def transition(self, name: str, p: Parameters) -> Reduced:
        if name == "E2":
            parts = p["e"] * _quadrupole(self.bosons, p["chi"]), p["e_f"] * self.fermion.aa(2)
        else:
            parts = _MAGNETIC * p["g"] * self.bosons.L, _MAGNETIC * p["g_f"] * self.fermion.angular_momentum()
        return self.space.lift(parts[0]) + self.space.lift(parts[1])
