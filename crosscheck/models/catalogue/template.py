"""The form in which a named model states its formulas, and the formulas that the boson models have in common."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..language import expressions as ex
from ..language.expressions import Expression, Parameter, dag, n, til, u
from ..language.space import Group, Particle
from ..ranges import NOT_POSITIVE, Range

#: From the prolate to the oblate limit SU(3).
_CHI_RANGE = Range(-math.sqrt(7) / 2, math.sqrt(7) / 2)


def magnetic(*parts: Expression) -> Expression:
    return ex.sqrt(3 / (4 * ex.Constant(math.pi))) * ex.total(list(parts))


class Bosons:
    """The s and d bosons of one kind. `kind` is the ending of their names, and of those of their parameters."""

    def __init__(self, kind: str = "") -> None:
        self.kind = kind
        self.s = s = Particle(f"s{kind}", two_j=0, parity=1, fermion=False)
        self.d = d = Particle(f"d{kind}", two_j=4, parity=1, fermion=False)
        self.N = n(s, d)
        self.n_d = n(d)
        self.L = ex.angular_momentum(d)
        self.ds = u(d, s, 2)
        self.sd = u(s, d, 2)
        chi, chi_e2 = f"chi{kind}", f"chi{kind}_e2"
        self.Q = self.ds + self.sd + Parameter(chi) * self.dd(2)
        self.Q_e2 = self.ds + self.sd + Parameter(chi_e2) * self.dd(2)
        self.leaders = {chi_e2: (chi,)}
        self.ranges = {f"kappa{kind}": NOT_POSITIVE, chi: _CHI_RANGE, chi_e2: _CHI_RANGE}

        # The numbers of pairs of d bosons: in all, with L = 0, and with the weights L(L+1) - 12.
        # They need no coupling to L = 4, which would be slow with hundreds of bosons.
        pairs = n(d) * (n(d) - 1) / 2
        pairs0 = dag(d).dot(dag(d)) * til(d).dot(til(d)) / 10
        rotation = self.L.dot(self.L) - 6 * n(d)
        self.operators = self.named(Q=self.Q, pairs=pairs, pairs0=pairs0, rotation=rotation)
        #: c_L multiplies the number of pairs with that L.
        self.pair_terms = self.named(
            c0=pairs0,
            c2=(8 * pairs - 20 * pairs0 - rotation) / 14,
            c4=(6 * pairs + 6 * pairs0 + rotation) / 14,
        )

    def named(self, **formulas: Expression) -> dict[str, Expression]:
        return {name + self.kind: formula for name, formula in formulas.items()}

    def dd(self, rank: int) -> ex.Tensor:
        return u(self.d, self.d, rank)


@dataclass(frozen=True)
class Template:
    """The parameters in its formulas are the keys of the model's file."""

    #: With {} for the numbers of bosons.
    title: str
    #: A key that gives a number -> the bosons that it counts, of which there may be `most`.
    sizes: Mapping[str, Bosons]
    most: int
    #: The parts of the formulas that have names in the model language. Each stands before those that use it.
    operators: Mapping[str, Expression]
    #: A key of [hamiltonian] -> the term that it multiplies.
    terms: Mapping[str, Expression]
    #: Table -> its other keys.
    tables: Mapping[str, tuple[str, ...]]
    transitions: Mapping[str, Expression]
    #: A key -> the values at which it has its physical meaning.
    ranges: Mapping[str, Range]
    #: See `Model.leaders`.
    leaders: Mapping[str, tuple[str, ...]]
    #: The orbits of an odd fermion, and the values of the keys that the table [orbits] gives.
    orbits: Group = ()
    values: Mapping[str, float] = field(default_factory=dict)
    #: With several configurations, a key such as eps_1 -> the one that it is a copy of.
    copies: Mapping[str, str] = field(default_factory=dict)

    @property
    def keys_by_table(self) -> dict[str, tuple[str, ...]]:
        hamiltonian = dict.fromkeys([*self.terms, *self.tables["hamiltonian"]])
        return {**self.tables, "hamiltonian": tuple(hamiltonian)}

    @property
    def parameters(self) -> list[str]:
        return [key for known in self.keys_by_table.values() for key in known]
