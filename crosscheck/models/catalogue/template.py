"""The form in which a named model states its formulas, and the formulas that the boson models have in common."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import sqrt
from typing import NamedTuple

from ..ranges import Range

#: From the prolate to the oblate limit SU(3).
CHI_RANGE = Range(-sqrt(7) / 2, sqrt(7) / 2)


class Size(NamedTuple):
    """A key that gives a number of bosons."""

    #: The ending of the names of its bosons s and d, and of their parameters.
    kind: str
    most: int


@dataclass(frozen=True)
class Template:
    """The formulas are in the general language, with the keys of the model's file as their parameters."""

    #: With {} for the numbers of bosons.
    title: str
    sizes: Mapping[str, Size]
    #: What the formulas below use.
    operators: Mapping[str, str]
    #: A key of [hamiltonian] -> the term that it multiplies.
    terms: Mapping[str, str]
    #: The same for keys that give way to a user's term of the same name.
    further_terms: Mapping[str, str]
    #: Table -> its other keys.
    tables: Mapping[str, tuple[str, ...]]
    transitions: Mapping[str, str]
    #: A key -> the values at which it has its physical meaning.
    ranges: Mapping[str, Range]
    #: A key -> the one whose value it has unless it is given.
    follows: Mapping[str, str] = field(default_factory=dict)
    #: The orbits of an odd fermion: name -> spin and parity.
    orbits: Mapping[str, str] = field(default_factory=dict)
    #: Further tables that the file may have, and the values of the keys that they give.
    own_tables: tuple[str, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)


def quadrupole(chi: str, kind: str = "") -> str:
    return f"u(d{kind}, s{kind}, 2) + u(s{kind}, d{kind}, 2) + {chi} * u(d{kind}, d{kind}, 2)"


def boson_operators(kind: str = "") -> dict[str, str]:
    """Q, and the numbers of pairs of d bosons: in all, and with L = 0."""
    d = f"d{kind}"
    return {
        f"Q{kind}": quadrupole(f"chi{kind}", kind),
        f"pairs{kind}": f"n({d}) * (n({d}) - 1) / 2",
        f"pairs0{kind}": f"dot(dag({d}), dag({d})) * dot(til({d}), til({d})) / 10",
        f"rotation{kind}": f"dot(L({d}), L({d})) - 6 * n({d})",
    }


def pair_terms(kind: str = "") -> dict[str, str]:
    """c_L multiplies the number of pairs of d bosons with that L.

    Those three add up to `pairs`, and with the weights L(L+1) - 12 to `rotation`. So they need no coupling to
    L = 4, which would be slow with hundreds of bosons.
    """
    return {
        f"c0{kind}": f"pairs0{kind}",
        f"c2{kind}": f"(8 * pairs{kind} - 20 * pairs0{kind} - rotation{kind}) / 14",
        f"c4{kind}": f"(6 * pairs{kind} + 6 * pairs0{kind} + rotation{kind}) / 14",
    }


def magnetic(*parts: str) -> str:
    return f"sqrt(3 / (4 * pi)) * ({' + '.join(parts)})"
