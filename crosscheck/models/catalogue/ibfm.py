"""IBFM: the bosons of IBM-1 and one fermion, in an orbit with j = 3/2 or in any that the file lists."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations_with_replacement, permutations
from math import pi, sqrt

from so5support.errors import LimitError
from so5support.halves import half

from ...lie.angular import clebsch_gordan, coupled
from .. import keys
from ..general import read_particle
from ..language.space import Particle
from ..ranges import NOT_NEGATIVE, Range
from .ibm1 import ibm1
from .template import Size, Template, magnetic

MAX_ORBITS = 8
_MOST_NODES = 20


def ibfm(document: keys.Table) -> Template:
    core = replace(ibm1(document), sizes={"bosons": Size("", 200)}, own_tables=("orbits",))
    core = replace(core, tables={**core.tables, "e2": (*core.tables["e2"], "e_f"), "m1": ("g", "g_f")})
    return _with_orbits(core, document) if "orbits" in document else _with_spinor(core)


def _with_spinor(core: Template) -> Template:
    """The fermion has j = 3/2, as in the symmetry Spin(6)."""
    return replace(
        core,
        title="IBM-1 with {} bosons and a fermion with j = 3/2",
        orbits={"a": "3/2+"},
        operators={
            **core.operators,
            "q": "u(a, a, 2)",
            "G1": "u(d, d, 1) - u(a, a, 1) / sqrt(2)",
            "G2": "u(d, s, 2) + u(s, d, 2) + q",
            "G3": "u(d, d, 3) + u(a, a, 3) / sqrt(2)",
            "Spin5": "2 * (dot(G1, G1) + dot(G3, G3))",
        },
        terms={
            **core.terms,
            "gamma": "dot(Q, q)",
            # The second part takes out the fermion's contraction, which is what normal order does.
            "exchange": "couple(couple(dag(d), til(a), 3/2), couple(til(d), dag(a), 3/2), 0) - 2/5 * n(d)",
            "spin6": "Spin5 + dot(G2, G2)",
            "spin5": "Spin5",
            "kappa_j": "dot(L(), L())",
        },
        transitions={
            **core.transitions,
            "E2": f"{core.transitions['E2']} + e_f * q",
            "M1": magnetic("g * L(d)", "g_f * L(a)"),
        },
    )


def _y2(bra: Particle, ket: Particle) -> float:
    """<1/2 l' j'||Y2||1/2 l j>. That the spin is coupled first fixes the phases of the orbits."""
    if bra.parity != ket.parity or not coupled(bra.two_j, 4, ket.two_j):
        return 0.0
    return sqrt(5 * (ket.two_j + 1) / (4 * pi)) * clebsch_gordan(ket.two_j, 1, 4, 0, bra.two_j)


def _read_orbits(table: keys.Table) -> tuple[dict[Particle, int], dict[str, float]]:
    """The orbits, each with its radial quantum number; and the values of their energies and occupations."""
    if len(table) > MAX_ORBITS:
        raise LimitError(f"orbits has {len(table):,} entries, and the limit is {MAX_ORBITS}")
    orbits, values = {}, {}
    example = '{ spin = "3/2-", energy = 0.1, occupation = 0.4 }'
    for key, entry in table.items():
        # The bosons have the first two names, and g_f is the g factor of every orbit.
        if not isinstance(entry, Mapping) or key in ("s", "d", "f"):
            raise ValueError(
                f"orbits.{key} must be a table such as {example}, with a name other than s, d and f"
            )
        keys.require_known(entry, ("spin", "energy", "occupation", "n"), f"orbits.{key}.", {})
        orbit = read_particle(key, entry.get("spin"), "orbits")
        orbits[orbit] = keys.count(entry.get("n", 0), f"orbits.{key}.n", 0, _MOST_NODES)
        if not orbit.fermion:
            raise ValueError(f"orbits.{key}.spin must be a half-integer, got {half(orbit.two_j)}")
        for name in ("energy", "occupation"):
            values[f"{name}_{orbit.name}"] = keys.number(entry.get(name, 0), f"orbits.{key}.{name}")
        if not 0 <= (occupation := values[f"occupation_{orbit.name}"]) <= 1:
            raise ValueError(f"orbits.{key}.occupation is v^2, from 0 to 1; got {occupation:g}")
    if not orbits:
        raise ValueError(f"orbits is empty; it has lines such as p3 = {example}")
    return orbits, values


def _quasiparticle_operators(orbits: list[Particle]) -> dict[str, str]:
    """The amplitudes u and v of each orbit, the quadrupole q, and the two halves of the exchange force."""
    operators: dict[str, str] = {}
    for x in orbits:
        operators |= {
            f"u_{x.name}": f"sqrt(1 - occupation_{x.name})",
            f"v_{x.name}": f"sqrt(occupation_{x.name})",
        }
    quadrupole = []
    for x, y in combinations_with_replacement(orbits, 2):
        if _y2(x, y):
            part = f"u({x.name}, {y.name}, 2)"
            both = part if x == y else f"({part} + adjoint({part}))"
            quadrupole.append(f"{_y2(x, y)!r} * (u_{x.name} * u_{y.name} - v_{x.name} * v_{y.name}) * {both}")
    # An orbit with j = 1/2 alone has no quadrupole moment.
    operators["q"] = " + ".join(quadrupole) or "0 * u(d, d, 2)"
    for middle in orbits:
        betas = {
            x: f"{_y2(x, middle)!r} * (u_{x.name} * v_{middle.name} + v_{x.name} * u_{middle.name})"
            for x in orbits
            if _y2(x, middle)
        }
        if betas:
            j = half(middle.two_j)
            left = " + ".join(f"{beta} * couple(dag(d), til({x.name}), {j})" for x, beta in betas.items())
            right = " + ".join(f"{beta} * couple(til(d), dag({x.name}), {j})" for x, beta in betas.items())
            # Normal order takes out the fermion's contraction.
            contraction = " + ".join(f"({beta}) ** 2" for beta in betas.values())
            operators[f"X_{middle.name}"] = (
                f"couple({left}, {right}, 0) / sqrt({middle.two_j + 1}) - ({contraction}) / 5 * n(d)"
            )
    return operators


def _l(orbit: Particle) -> int:
    """Of j - 1/2 and j + 1/2, the one with the orbit's parity."""
    below = orbit.two_j // 2
    return below if (-1) ** below == orbit.parity else below + 1


def _spin_flip(lower: Particle, upper: Particle, g: Mapping[Particle, str]) -> str:
    """The part of g_l l + g_s s that joins j = l - 1/2 and l + 1/2, whose g differ by 2 (g_s - g_l) / (2l + 1)."""
    l, x, y = _l(lower), lower.name, upper.name
    amplitude = f"sqrt({l * (l + 1) * (2 * l + 1)} / 6) * (u_{x} * u_{y} + v_{x} * v_{y})"
    return f"({g[upper]} - {g[lower]}) * {amplitude} * (u({x}, {y}, 1) + adjoint(u({x}, {y}, 1)))"


def _with_m1(template: Template, orbits: Mapping[Particle, int], given: keys.Table) -> Template:
    """Each orbit has Schmidt's g if the table [m1], which is `given`, has g_l or g_s. Otherwise its g is a key."""
    g = {orbit: f"g_{orbit.name}" for orbit in orbits}
    # An orbit may be named l; and g_s_2 is the g_s of a second configuration.
    if any(re.fullmatch(r"g_[ls](_\d)?", str(key)) and not {key, key[:3]} & {*g.values()} for key in given):
        g = {x: f"(g_l + (g_s - g_l) / {(x.two_j - 2 * _l(x)) * (2 * _l(x) + 1)})" for x in orbits}
        template = replace(template, tables={**template.tables, "m1": ("g", "g_l", "g_s")})
    else:
        template = replace(
            template,
            tables={**template.tables, "m1": ("g", "g_f", *g.values())},
            follows={**template.follows, **dict.fromkeys(g.values(), "g_f")},
        )
    partners = [
        (x, y)
        for x, y in permutations(orbits, 2)
        if x.two_j < y.two_j and (orbits[x], _l(x)) == (orbits[y], _l(y))
    ]
    paired = [orbit.name for pair in partners for orbit in pair]
    others = {name: text for name, text in template.transitions.items() if name != "M1"}
    if doubtful := [name for name in paired if paired.count(name) > 1]:
        if given:
            warnings.warn(
                f"the model has no T(M1), since several orbits could be the spin-orbit partner of {doubtful[0]}; "
                "give those in [orbits] their radial quantum numbers, as in n = 2",
                stacklevel=1,
            )
        return replace(template, transitions=others)
    within = (f"{g[orbit]} * L({orbit.name})" for orbit in orbits)
    m1 = magnetic("g * L(d)", *within, *(_spin_flip(*pair, g) for pair in partners))
    return replace(template, transitions={**template.transitions, "M1": m1})


def _with_orbits(core: Template, document: keys.Table) -> Template:
    orbits, values = _read_orbits(keys.table(document, "orbits"))
    names, operators = [orbit.name for orbit in orbits], _quasiparticle_operators(list(orbits))
    exchange = " + ".join(name for name in operators if name.startswith("X_")) or "0"
    spins = [orbit_spin(orbit) for orbit in orbits]
    template = replace(
        core,
        title=f"IBFM with {{}} bosons and a fermion with j = {', '.join(spins)}",
        orbits=dict(zip(names, spins, strict=True)),
        values=values,
        operators={**core.operators, **operators},
        terms={
            **core.terms,
            **{f"energy_{name}": f"n({name})" for name in names},
            "monopole": f"n(d) * n({', '.join(names)})",
            "quadrupole": "dot(Q, q)",
            "exchange": f"-2 * sqrt(5) * ({exchange})",
            "kappa_j": "dot(L(), L())",
        },
        tables={**core.tables, "hamiltonian": ("chi", *(f"occupation_{name}" for name in names))},
        transitions={**core.transitions, "E2": f"{core.transitions['E2']} - e_f / sqrt(5) * q"},
        ranges={
            **core.ranges,
            # The fermion's quadrupole moment goes with -q, so a positive strength attracts.
            "quadrupole": NOT_NEGATIVE,
            **{f"occupation_{name}": Range(0.0, 1.0) for name in names},
        },
    )
    return _with_m1(template, orbits, keys.table(document, "m1"))


def orbit_spin(orbit: Particle) -> str:
    return f"{half(orbit.two_j)}{'+' if orbit.parity == 1 else '-'}"
