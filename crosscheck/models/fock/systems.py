"""Each model's operators, written in bosons and fermions as docs/models.md has them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from math import pi, sqrt
from types import SimpleNamespace
from typing import Any

from bosonfock import Operator, Orbital, Oscillator, Tensor

Parameters = Mapping[str, float]
_up, _down = Tensor.creators, Tensor.annihilators


def _counted(pair: Iterable[Operator]) -> Operator:
    """The sum over M of P†_M P_M."""
    return sum((creator * creator.adjoint() for creator in pair), Operator())


def _square(tensor: Tensor) -> Operator:
    return tensor.dot(tensor)


class _Kind:
    def __init__(self, suffix: str = "") -> None:
        self.suffix = suffix
        self.s, self.d = Oscillator.spherical(f"s{suffix}", 0), Oscillator.spherical(f"d{suffix}", 2)
        self.n_d, self.L = self.d.number(), sqrt(10) * self.dd(1)
        self.ds, self.sd = _up(self.d).couple(_down(self.s), 2), _up(self.s).couple(_down(self.d), 2)

    def dd(self, rank: int) -> Tensor:
        return _up(self.d).couple(_down(self.d), rank)

    def quadrupole(self, p: Parameters) -> Tensor:
        return self.ds + self.sd + p[f"chi{self.suffix}"] * self.dd(2)

    def hamiltonian(self, p: Parameters) -> Operator:
        own = p["eps"] * self.n_d + p[f"kappa{self.suffix}"] * _square(self.quadrupole(p))
        pairs = (
            p[f"c{l}{self.suffix}"] / 2 * _counted(_up(self.d).couple(_up(self.d), l)) for l in (0, 2, 4)
        )
        return sum(pairs, own)

    def transition(self, name: str, p: Parameters) -> Tensor:
        if name == "E2":
            return p[f"e{self.suffix}"] * self.quadrupole(p)
        return sqrt(3 / (4 * pi)) * p[f"g{self.suffix}"] * self.L


class Ibm1:
    def __init__(self, number: int) -> None:
        self.operators = b = _Kind()
        self.numbers: dict[Any, int] = {(b.s, b.d): number}
        self.n_d, self.transition = b.n_d, b.transition
        self.casimir = 2 * (_square(b.dd(1)) + _square(b.dd(3)))

    def hamiltonian(self, p: Parameters) -> Operator:
        return self.operators.hamiltonian(p) + p["kappa_l"] * _square(self.operators.L)


class Ibm2:
    def __init__(self, neutrons: int, protons: int) -> None:
        self.nu, self.pi = _Kind("_nu"), _Kind("_pi")
        self.operators = SimpleNamespace(nu=self.nu, pi=self.pi)
        self.numbers: dict[Any, int] = {(self.nu.s, self.nu.d): neutrons, (self.pi.s, self.pi.d): protons}
        self.n_d = self.nu.n_d + self.pi.n_d

    def hamiltonian(self, p: Parameters) -> Operator:
        nu, pi = self.nu, self.pi
        antisymmetric = _up(nu.d).couple(_up(pi.s), 2) - _up(nu.s).couple(_up(pi.d), 2)
        majorana = p["xi2"] / 2 * _counted(antisymmetric)
        majorana += sum(p[f"xi{k}"] * _counted(_up(nu.d).couple(_up(pi.d), k)) for k in (1, 3))
        between = p["kappa"] * nu.quadrupole(p).dot(pi.quadrupole(p)) + p["kappa_l"] * nu.L.dot(pi.L)
        return nu.hamiltonian(p) + pi.hamiltonian(p) + between + majorana

    def transition(self, name: str, p: Parameters) -> Tensor:
        return self.nu.transition(name, p) + self.pi.transition(name, p)

    @cached_property
    def casimir(self) -> Operator:
        return 2 * (_square(self.nu.dd(1) + self.pi.dd(1)) + _square(self.nu.dd(3) + self.pi.dd(3)))

    @cached_property
    def f_squared(self) -> Operator:
        nu, pi = self.nu, self.pi
        raising = _up(pi.s).dot(_down(nu.s)) + _up(pi.d).dot(_down(nu.d))
        projection = (pi.s.number() + pi.n_d - nu.s.number() - nu.n_d) / 2
        return raising.adjoint() * raising + projection * (projection + 1)


class Ibfm:
    def __init__(self, number: int) -> None:
        self.bosons, self.a = _Kind(), Orbital.spherical("a", "3/2")
        b = self.bosons
        self.operators = SimpleNamespace(n_d=b.n_d, ds=b.ds, sd=b.sd, L=b.L, dd=b.dd, aa=self.aa)
        self.numbers: dict[Any, int] = {(b.s, b.d): number, self.a: 1}
        self.n_d, self.j = b.n_d, -sqrt(5) * self.aa(1)
        self.casimir = 2 * (
            _square(b.dd(1) - sqrt(0.5) * self.aa(1)) + _square(b.dd(3) + sqrt(0.5) * self.aa(3))
        )

    def aa(self, rank: int) -> Tensor:
        return _up(self.a).couple(_down(self.a), rank)

    def hamiltonian(self, p: Parameters) -> Operator:
        b, a = self.bosons, self.a
        (product,) = _up(b.d).couple(_down(a), "3/2").couple(_down(b.d).couple(_up(a), "3/2"), 0)
        # Normal order drops the contraction, which leaves terms of one body.
        exchange = Operator(
            (monomial, value) for monomial, value in product.terms.items() if len(monomial[0]) == 2
        )
        return (
            b.hamiltonian(p)
            + p["kappa_l"] * _square(b.L)
            + p["kappa_j"] * _square(b.L + self.j)
            + p["gamma"] * b.quadrupole(p).dot(self.aa(2))
            + p["exchange"] * exchange
            + p["spin5"] * self.casimir
            + p["spin6"] * (self.casimir + _square(b.ds + b.sd + self.aa(2)))
        )

    def transition(self, name: str, p: Parameters) -> Tensor:
        fermion = p["e_f"] * self.aa(2) if name == "E2" else sqrt(3 / (4 * pi)) * p["g_f"] * self.j
        return self.bosons.transition(name, p) + fermion
