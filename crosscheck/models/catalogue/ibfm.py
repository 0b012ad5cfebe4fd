"""IBFM: the bosons of IBM-1 and one fermion, in an orbit with j = 3/2 or in any that the file lists."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, permutations

from so5support.errors import LimitError
from so5support.halves import half

from ...lie.angular import clebsch_gordan, coupled
from .. import keys
from ..general import read_particle
from ..language.expressions import Expression, Parameter, angular_momentum, dag, n, sqrt, til, total, u
from ..language.space import Particle
from ..ranges import NOT_NEGATIVE, Range
from .ibm1 import ibm1
from .template import Template, magnetic

MAX_ORBITS = 8
_MOST_NODES = 20
_EXAMPLE = '{ spin = "3/2-", energy = 0.1, occupation = 0.4 }'


class _Orbit:
    """An entry of the table [orbits]."""

    def __init__(self, key: object, entry: object) -> None:
        if not isinstance(entry, Mapping):
            raise ValueError(f"orbits.{key} must be a table such as {_EXAMPLE}")
        keys.require_known(entry, ("spin", "energy", "occupation", "n"), f"orbits.{key}.", {})
        self.a = read_particle(key, entry.get("spin"), "orbits")
        self.name = self.a.name
        # The bosons have the first two names, and g_f is the g factor of every orbit.
        if self.name in ("s", "d", "f"):
            raise ValueError(f"orbits.{key} must have a name other than s, d and f")
        if not self.a.fermion:
            raise ValueError(f"orbits.{key}.spin must be a half-integer, got {half(self.a.two_j)}")
        self.nodes = keys.count(entry.get("n", 0), f"orbits.{key}.n", 0, _MOST_NODES)
        self.energy = keys.number(entry.get("energy", 0), f"orbits.{key}.energy")
        self.occupation = keys.number(entry.get("occupation", 0), f"orbits.{key}.occupation")
        if not 0 <= self.occupation <= 1:
            raise ValueError(f"orbits.{key}.occupation is v^2, from 0 to 1; got {self.occupation:g}")
        v_squared = Parameter(f"occupation_{self.name}")
        self.u = sqrt(1 - v_squared, place=f"u of the orbit {self.name}")
        self.v = sqrt(v_squared, place=f"v of the orbit {self.name}")

    @property
    def l(self) -> int:
        """Of j - 1/2 and j + 1/2, the one with the orbit's parity."""
        below = self.a.two_j // 2
        return below if (-1) ** below == self.a.parity else below + 1


def ibfm(document: keys.Table) -> Template:
    core = ibm1(document)
    tables = {**core.tables, "e2": (*core.tables["e2"], "e_f"), "m1": ("g", "g_f")}
    core = replace(core, most=200, tables=tables)
    if "orbits" not in document:
        return _with_spinor(core)
    if not (table := keys.table(document, "orbits")):
        raise ValueError(f"orbits is empty; it has lines such as p3 = {_EXAMPLE}")
    if len(table) > MAX_ORBITS:
        raise LimitError(f"orbits has {len(table):,} entries, and the limit is {MAX_ORBITS}")
    orbits = [_Orbit(key, entry) for key, entry in table.items()]
    return _with_m1(_with_orbits(core, orbits), orbits, keys.table(document, "m1"))


def _with_spinor(core: Template) -> Template:
    """The fermion has j = 3/2, as in the symmetry Spin(6)."""
    bosons = core.sizes["bosons"]
    a, d = Particle("a", two_j=3, parity=1, fermion=True), bosons.d
    J = angular_momentum(bosons.s, d, a)
    q = u(a, a, 2)
    G1 = bosons.dd(1) - u(a, a, 1) / sqrt(2)
    G2 = bosons.ds + bosons.sd + q
    G3 = bosons.dd(3) + u(a, a, 3) / sqrt(2)
    Spin5 = 2 * (G1.dot(G1) + G3.dot(G3))
    e_f, g, g_f = map(Parameter, ("e_f", "g", "g_f"))
    return replace(
        core,
        title="IBM-1 with {} bosons and a fermion with j = 3/2",
        orbits=(a,),
        operators={**core.operators, "q": q, "G1": G1, "G2": G2, "G3": G3, "Spin5": Spin5},
        terms={
            **core.terms,
            "gamma": bosons.Q.dot(q),
            # The second part takes out the fermion's contraction, which is what normal order does.
            "exchange": u(d, a, 3 / 2).couple(til(d).couple(dag(a), 3 / 2), 0) - 2 / 5 * n(d),
            "spin6": Spin5 + G2.dot(G2),
            "spin5": Spin5,
            "kappa_j": J.dot(J),
        },
        transitions={
            **core.transitions,
            "E2": core.transitions["E2"] + e_f * q,
            "M1": magnetic(g * bosons.L, g_f * angular_momentum(a)),
        },
    )


def _y2(bra: Particle, ket: Particle) -> float:
    """<1/2 l' j'||Y2||1/2 l j>. That the spin is coupled first fixes the phases of the orbits."""
    if bra.parity != ket.parity or not coupled(bra.two_j, 4, ket.two_j):
        return 0.0
    return math.sqrt(5 * (ket.two_j + 1) / (4 * math.pi)) * clebsch_gordan(ket.two_j, 1, 4, 0, bra.two_j)


def _both_ways(x: _Orbit, y: _Orbit, rank: int) -> Expression:
    one_way = u(x.a, y.a, rank)
    return one_way if x is y else one_way + one_way.adjoint()


def _quadrupole(orbits: Sequence[_Orbit], d: Particle) -> Expression:
    parts = [
        _y2(x.a, y.a) * (x.u * y.u - x.v * y.v) * _both_ways(x, y, 2)
        for x, y in combinations_with_replacement(orbits, 2)
        if _y2(x.a, y.a)
    ]
    # An orbit with j = 1/2 alone has no quadrupole moment.
    return total(parts) if parts else 0 * u(d, d, 2)


def _exchange(middle: _Orbit, orbits: Sequence[_Orbit], d: Particle) -> Expression | None:
    """The part of the exchange force that goes through one orbit, if a quadrupole leads to it."""
    betas = {x.a: y2 * (x.u * middle.v + x.v * middle.u) for x in orbits if (y2 := _y2(x.a, middle.a))}
    if not betas:
        return None
    j = half(middle.a.two_j)
    left = total([beta * u(d, a, j) for a, beta in betas.items()])
    right = total([beta * til(d).couple(dag(a), j) for a, beta in betas.items()])
    # Normal order takes out the fermion's contraction.
    contraction = total([beta**2 for beta in betas.values()]) / 5 * n(d)
    part = left.couple(right, 0) / sqrt(middle.a.two_j + 1) - contraction
    # With a place, it stays whole in a longer sum.
    return replace(part, place=f"the exchange through {middle.name}")


def _with_orbits(core: Template, orbits: Sequence[_Orbit]) -> Template:
    bosons = core.sizes["bosons"]
    fermion = tuple(x.a for x in orbits)
    J = angular_momentum(bosons.s, bosons.d, *fermion)
    q = _quadrupole(orbits, bosons.d)
    exchanges = {f"X_{x.name}": part for x in orbits if (part := _exchange(x, orbits, bosons.d))}
    occupations = {f"occupation_{x.name}": x.occupation for x in orbits}
    return replace(
        core,
        title=f"IBFM with {{}} bosons and a fermion with j = {', '.join(a.spin for a in fermion)}",
        orbits=fermion,
        values={f"energy_{x.name}": x.energy for x in orbits} | occupations,
        operators={
            **core.operators,
            **{f"u_{x.name}": x.u for x in orbits},
            **{f"v_{x.name}": x.v for x in orbits},
            "q": q,
            **exchanges,
        },
        terms={
            **core.terms,
            **{f"energy_{a.name}": n(a) for a in fermion},
            "monopole": bosons.n_d * n(*fermion),
            "quadrupole": bosons.Q.dot(q),
            "exchange": -2 * sqrt(5) * total(list(exchanges.values()) or [0 * bosons.n_d]),
            "kappa_j": J.dot(J),
        },
        tables={**core.tables, "hamiltonian": ("chi", *occupations)},
        transitions={**core.transitions, "E2": core.transitions["E2"] - Parameter("e_f") / sqrt(5) * q},
        # The fermion's quadrupole moment goes with -q, so a positive strength attracts.
        ranges={**core.ranges, "quadrupole": NOT_NEGATIVE, **dict.fromkeys(occupations, Range(0.0, 1.0))},
    )


def _spin_flip(lower: _Orbit, upper: _Orbit, g: Mapping[_Orbit, Expression]) -> Expression:
    """The part of g_l l + g_s s that joins j = l - 1/2 and l + 1/2, whose g differ by 2 (g_s - g_l) / (2l + 1)."""
    l = lower.l
    amplitude = sqrt(l * (l + 1) * (2 * l + 1) / 6) * (lower.u * upper.u + lower.v * upper.v)
    return (g[upper] - g[lower]) * amplitude * _both_ways(lower, upper, 1)


def _with_m1(template: Template, orbits: Sequence[_Orbit], given: keys.Table) -> Template:
    """Each orbit has Schmidt's g if the table [m1], which is `given`, has g_l or g_s. Otherwise its g is a key."""
    own_keys = {x: f"g_{x.name}" for x in orbits}
    # An orbit may be named l; and g_s_2 is the g_s of a second configuration.
    if any(
        re.fullmatch(r"g_[ls](_\d)?", str(key)) and not {key, key[:3]} & {*own_keys.values()} for key in given
    ):
        g_l, g_s = Parameter("g_l"), Parameter("g_s")
        g = {x: g_l + (g_s - g_l) / ((x.a.two_j - 2 * x.l) * (2 * x.l + 1)) for x in orbits}
        template = replace(template, tables={**template.tables, "m1": ("g", "g_l", "g_s")})
    else:
        g = {x: Parameter(key) for x, key in own_keys.items()}
        template = replace(
            template,
            tables={**template.tables, "m1": ("g", "g_f", *own_keys.values())},
            leaders={**template.leaders, **dict.fromkeys(own_keys.values(), ("g_f",))},
        )
    partners = [
        (x, y)
        for x, y in permutations(orbits, 2)
        if x.a.two_j < y.a.two_j and (x.nodes, x.l) == (y.nodes, y.l)
    ]
    paired = [orbit.name for pair in partners for orbit in pair]
    if doubtful := [name for name in paired if paired.count(name) > 1]:
        if given:
            warnings.warn(
                f"the model has no T(M1), since several orbits could be the spin-orbit partner of {doubtful[0]}; "
                "give those in [orbits] their radial quantum numbers, as in n = 2",
                stacklevel=1,
            )
        return replace(template, transitions={name: template.transitions[name] for name in ("E2", "E0")})
    m1 = magnetic(
        Parameter("g") * template.sizes["bosons"].L,
        *(g[x] * angular_momentum(x.a) for x in orbits),
        *(_spin_flip(lower, upper, g) for lower, upper in partners),
    )
    return replace(template, transitions={**template.transitions, "M1": m1})
