"""What the file of a Bohr model says: a mass, a potential in beta and cos 3 gamma, and perhaps a basis."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeVar

from so5support.errors import LimitError

from . import keys
from .description import (
    COMMON_KEYS,
    RADIUS_CONSTANT,
    Model,
    Multipole,
    not_a_parameter,
    read_levels,
    read_nuclide,
    read_unit,
)
from .language import counting
from .language.space import Particle, Space, Spin
from .ranges import NOT_NEGATIVE, read_range

MAX_POWER, MAX_V, MAX_RADIAL = 24, 120, 200
_TERM = re.compile(r"(?:beta(?P<power>(?:-|_m)?[1-9]\d{0,3}))?(?:(?:^|(?<=\d)_)(?P<cosine>cos2?))?", re.ASCII)
_TABLES = {
    "hamiltonian": ("mass", "well"),
    "e2": ("e",),
    "e0": ("e0", RADIUS_CONSTANT),
    "basis": ("v_max", "radial", "beta_max", "tolerance"),
}
_PARAMETERS = (*_TABLES["hamiltonian"], *_TABLES["e2"], *_TABLES["e0"])
#: T(E2) = e beta q and T(E0) = e0 beta^2: each -> its charge, and its power of beta.
TRANSITIONS = {Multipole(electric=True, rank=2): ("e", 1), Multipole(electric=True, rank=0): ("e0", 2)}
_SOME_TERMS = ", and terms such as beta1, beta4, beta-2, cos, cos2, beta1_cos and beta2_cos2"
_BASIS_RANGES = {"v_max": (6, MAX_V), "radial": (8, MAX_RADIAL)}

_Value = TypeVar("_Value")


def table_of(parameter: str) -> str:
    """The table of a file in which it stands."""
    return next((table for table, known in _TABLES.items() if parameter in known), "hamiltonian")


class Term(NamedTuple):
    """beta^power cos^cosines(3 gamma)."""

    power: int
    cosines: int


@dataclass(frozen=True)
class Basis:
    """Where the basis is cut off. In a file's own, what was left out is 0."""

    v_max: int = 0
    #: The number of functions of beta.
    radial: int = 0
    #: The functions vanish at these beta, but for a `beta_min` of 0.
    beta_min: float = 0.0
    beta_max: float = 0.0


def harmonics(v_max: int, spin: Spin) -> int:
    """How many have this L. There are as many as multiplets of v_max or v_max - 1 bosons of spin 2."""
    return counting.multiplets(Space(((Particle("d", 4, 1, False),),), ((v_max,), (v_max - 1,))), spin)


@dataclass(frozen=True, eq=False)
class BohrModel(Model):
    basis: Basis
    #: The largest error from cutting the basis off that passes, against the spacings of the levels.
    tolerance: float

    @property
    def potential(self) -> Mapping[Term, float]:
        """The coefficient of each term that is not zero."""
        return {term: value for key, value in self.parameters.items() if value and (term := term_of(key))}

    @property
    def transitions(self) -> Sequence[Multipole]:
        return [multipole for multipole, (charge, _) in TRANSITIONS.items() if self.parameters[charge]]

    def with_levels(self, levels: keys.Table) -> Self:
        def available(spin: Spin) -> int:
            return (self.basis.radial or MAX_RADIAL) * harmonics(self.basis.v_max or MAX_V, spin)

        return replace(self, levels=read_levels(levels, available, self.title))

    def with_parameters(self, changes: Mapping[str, object]) -> Self:
        advice = not_a_parameter((*COMMON_KEYS, "basis", *_TABLES["basis"]))
        changed = _by_key(keys.number, changes, _PARAMETERS, "", advice)
        model = replace(self, parameters={**self.parameters, **changed})
        if model.parameters["mass"] <= 0:
            raise ValueError("hamiltonian.mass must be given, and positive")
        if model.parameters["well"] < 0:
            raise ValueError(
                "hamiltonian.well is the radius of the well, and must be positive, or 0 for none"
            )
        return model


def term_of(key: object) -> Term | None:
    if not key or not (match := _TERM.fullmatch(str(key))):
        return None
    power = int((match["power"] or "0").replace("_m", "-"))
    if power < -2:
        raise ValueError(f"{key}: a power of beta must be -2 or more, or the nucleus falls to beta = 0")
    if power > MAX_POWER:
        raise LimitError(f"{key}: a power of beta stops at {MAX_POWER}")
    return Term(power, [None, "cos", "cos2"].index(match["cosine"]))


def _by_key(
    read: Callable[[object, str], _Value],
    given: keys.Table,
    others: Collection[str],
    table: str,
    advice: Mapping[str, str],
) -> dict[str, _Value]:
    """The terms of the potential and the `others`. In Python, where a name has no minus sign, beta_m2 is beta-2."""
    keys.require_known([key for key in given if not term_of(key)], others, table, advice, besides=_SOME_TERMS)
    values = {key.replace("_m", "-"): read(value, f"{table}{key}") for key, value in given.items()}
    if len(values) < len(given):
        raise ValueError(f"{table}beta-2 and beta_m2 are one key, as are beta-1 and beta_m1: give each once")
    return values


def _basis(table: keys.Table) -> tuple[Basis, float]:
    counts = {
        key: keys.count(table[key], f"basis.{key}", *x) for key, x in _BASIS_RANGES.items() if key in table
    }
    sizes = {key: keys.number(value, f"basis.{key}") for key, value in table.items() if key not in counts}
    for key, value in sizes.items():
        if value <= 0:
            raise ValueError(f"basis.{key} must be positive, got {table[key]!r}")
    return Basis(**counts, beta_max=sizes.get("beta_max", 0.0)), sizes.get("tolerance", 1e-4)


def read_bohr(document: keys.Table) -> BohrModel:
    misplaced = [*document, *(key for table in ("e2", "e0", "basis") for key in keys.table(document, table))]
    terms = [key for key in misplaced if term_of(key)]
    advice = keys.where_keys_belong(
        COMMON_KEYS, {**_TABLES, "hamiltonian": (*_TABLES["hamiltonian"], *terms)}
    )
    keys.require_known(document, (*COMMON_KEYS, *_TABLES), "", advice)
    for table in ("e2", "e0", "basis"):
        keys.require_known(keys.table(document, table), _TABLES[table], f"{table}.", advice)
    given = _by_key(
        keys.number, keys.table(document, "hamiltonian"), _TABLES["hamiltonian"], "hamiltonian.", advice
    )
    parameters = dict.fromkeys(_PARAMETERS, 0.0)
    for table in ("e2", "e0"):
        parameters |= {
            key: keys.number(x, f"{table}.{key}") for key, x in keys.table(document, table).items()
        }
    model = BohrModel(
        "Bohr model",
        read_unit(document),
        {},
        False,
        parameters,
        *_basis(keys.table(document, "basis")),
        nuclide=read_nuclide(document),
        bounds=_by_key(read_range, keys.table(document, "bounds"), _PARAMETERS, "bounds.", {}),
        physical_ranges=dict.fromkeys(("mass", "well", RADIUS_CONSTANT), NOT_NEGATIVE),
    )
    return model.with_parameters(given).with_levels(keys.table(document, "levels"))
