"""What a model file says: its keys, and the refusal of any that make no sense."""

from __future__ import annotations

import difflib
import numbers
import os
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from math import isfinite
from pathlib import Path
from typing import Any

from so5support.errors import LimitError
from so5support.formats.text import decode
from so5support.halves import doubled, half

from . import counting

#: Given a model's operators, it returns a scalar made of them.
Term = Callable[[Any], Any]

MAX_LEVELS, MAX_TWO_L, _MAX_FILE_BYTES = 2_000, 100, 10**6
#: Beyond this size, the squares of a parameter leave the range of doubles.
_MAX_PARAMETER = 1e30

_IBM1 = ("eps", "kappa", "chi", "kappa_l", "c0", "c2", "c4")
_EACH_KIND = tuple(f"{key}_{kind}" for key in ("kappa", "chi", "c0", "c2", "c4") for kind in ("nu", "pi"))
#: The key of each term beta^p cos^q(3 gamma) -> (p, q).
POTENTIAL = {
    "_".join(filter(None, (f"beta{p}" if p else "", ("", "cos", "cos2")[q]))): (p, q)
    for p in range(7)
    for q in range(3)
    if p or q
}
#: Model -> table -> its keys.
TABLES: dict[str, dict[str, tuple[str, ...]]] = {
    "ibm1": {"hamiltonian": _IBM1, "e2": ("e",), "m1": ("g",)},
    "ibm2": {
        "hamiltonian": ("eps", "kappa", "kappa_l", "xi1", "xi2", "xi3", *_EACH_KIND),
        "e2": ("e_nu", "e_pi"),
        "m1": ("g_nu", "g_pi"),
    },
    "ibfm": {
        "hamiltonian": (*_IBM1, "gamma", "exchange", "spin6", "spin5", "kappa_j"),
        "e2": ("e", "e_f"),
        "m1": ("g", "g_f"),
    },
    "bohr": {"hamiltonian": ("mass", "well", *POTENTIAL), "e2": ("e",)},
}
#: Model -> each of its numbers of bosons, and the most that is allowed.
BOSONS: dict[str, dict[str, int]] = {
    "ibm1": {"bosons": 1_500},
    "ibm2": {"bosons_nu": 16, "bosons_pi": 16},
    "ibfm": {"bosons": 200},
    "bohr": {},
}
_BASIS_RANGES = {"v_max": (6, 90), "radial": (8, 120)}


@dataclass(frozen=True)
class Basis:
    """Where the Bohr model's basis is cut off."""

    v_max: int = 30
    #: The number of functions of beta.
    radial: int = 40
    #: The largest beta; with 0 it follows from the potential.
    beta_max: float = 0.0
    #: The largest error from cutting off that passes, relative to the largest energy.
    tolerance: float = 1e-4


@dataclass(frozen=True)
class Model:
    kind: str
    bosons: tuple[int, ...]
    #: 2L -> how many levels, L ascending.
    levels: Mapping[int, int]
    #: Every key of the tables, and of the user's terms; 0 where it was left out.
    parameters: Mapping[str, float]
    terms: Mapping[str, Term]
    basis: Basis

    @property
    def title(self) -> str:
        if self.kind == "bohr":
            return "Bohr model"
        fermion = " and a fermion with j = 3/2" if self.kind == "ibfm" else ""
        name = "IBM-2" if self.kind == "ibm2" else "IBM-1"
        return f"{name} with {' + '.join(map(str, self.bosons))} bosons{fermion}"

    @property
    def transitions(self) -> list[str]:
        """Those of "E2" and "M1" whose operator is not zero."""
        tables = TABLES[self.kind]
        return [x.upper() for x in ("e2", "m1") if any(self.parameters[key] for key in tables.get(x, ()))]

    @property
    def energy_keys(self) -> list[str]:
        """Those that multiply a term of the Hamiltonian; in the Bohr model, all of its table."""
        return [key for key in (*TABLES[self.kind]["hamiltonian"], *self.terms) if not key.startswith("chi")]

    def states(self, two_l: int) -> int:
        """How many multiplets have this L."""
        if self.kind == "bohr":
            return self.basis.radial * counting.harmonics(self.basis.v_max, two_l)
        return counting.multiplets(self.bosons, self.kind == "ibfm", two_l)

    def with_parameters(self, changes: Mapping[str, Any]) -> Model:
        _require_known(changes, self.parameters, "")
        changed = {key: _number(value, key) for key, value in changes.items()}
        return _checked(replace(self, parameters={**self.parameters, **changed}))


def _require_known(
    given: Collection[Any], known: Collection[str], table: str, hints: Collection[str] = ()
) -> None:
    """`hints` are the keys of other tables, as table.key."""
    for key in given:
        if key not in known:
            elsewhere = [hint for hint in hints if hint.split(".")[-1] == key]
            nearest = difflib.get_close_matches(str(key).lower(), list(known), 1, 0)[0]
            advice = f"it belongs at {elsewhere[0]}" if elsewhere else f"did you mean {table}{nearest}?"
            raise ValueError(f"unknown key {table}{key}; {advice}")


def _number(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{key} must be a number, got {value!r}")
    if not (-_MAX_PARAMETER < value < _MAX_PARAMETER and isfinite(value)):  # type: ignore[operator]
        raise ValueError(f"{key} must be finite, and under {_MAX_PARAMETER:g} in size")
    return float(value)


def _count(value: Any, key: str, least: int, most: int) -> int:
    if _number(value, key) % 1 or value < least:
        raise ValueError(f"{key} must be a whole number from {least}, got {value!r}")
    if value > most:
        raise LimitError(f"{key} is {value:,}, and the limit is {most:,}")
    return int(value)


def _table(document: Mapping[str, Any], name: str) -> Mapping[Any, Any]:
    if not isinstance(table := document.get(name, {}), Mapping):
        raise ValueError(f"{name} must be a table, got {table!r}")
    return table


def _levels(table: Mapping[Any, Any]) -> dict[int, int]:
    entries = []
    for key, value in table.items():
        # TOML reads the key 1.5 as a table 1 that holds a key 5.
        dotted = (
            [(f"{key}.{x}", y) for x, y in value.items()] if isinstance(value, Mapping) else [(key, value)]
        )
        entries += [
            (doubled(l, "an L in levels"), _count(n, f"levels.{l}", 1, MAX_LEVELS)) for l, n in dotted
        ]
    if not entries or len(dict(entries)) < len(entries):
        raise ValueError(
            "levels must say how many are wanted of each L, once, as in levels = { 0 = 2, 2 = 2 }"
        )
    if (highest := max(entries)[0]) > MAX_TWO_L:
        raise LimitError(f"levels.{half(highest)}: L stops at {half(MAX_TWO_L)}")
    return dict(sorted(entries))


def _basis(table: Mapping[Any, Any]) -> Basis:
    _require_known(table, Basis.__annotations__, "basis.")
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = f"basis.{key}"
        values[key] = (
            _count(value, name, *_BASIS_RANGES[key]) if key in _BASIS_RANGES else _number(value, name)
        )
        if values[key] <= 0:
            raise ValueError(f"{name} must be positive, got {value!r}")
    return Basis(**values)


def _checked(model: Model) -> Model:
    if model.kind == "bohr":
        if model.parameters["mass"] <= 0:
            raise ValueError("hamiltonian.mass must be given, and positive")
        if model.parameters["well"] < 0:
            raise ValueError("hamiltonian.well is the radius of the well, and must be positive")
    elif not any(model.parameters[key] for key in model.energy_keys):
        raise ValueError("hamiltonian has no term that is not zero")
    for two_l, count in model.levels.items():
        if count > (available := model.states(two_l)):
            found = f"only {available:,} levels have that L" if available else "that L does not occur"
            raise ValueError(f"levels.{half(two_l)} is {count}, but {found} in the {model.title}")
    return model


def _document(source: Any) -> Mapping[str, Any]:
    if isinstance(source, Mapping):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"a model is a path or a mapping, got {type(source).__name__}")
    with Path(source).open("rb") as stream:
        content = stream.read(_MAX_FILE_BYTES + 1)
    if len(content) > _MAX_FILE_BYTES:
        raise LimitError(f"{source} is over 1 MB, so it is no model file")
    try:
        return tomllib.loads(decode(content).translate(str.maketrans("−\u00a0“”", '- ""')))
    except ValueError as error:
        raise ValueError(f"{source} is not TOML: {error}") from None


def read_model(source: Any, terms: Mapping[str, Term]) -> Model:
    document = _document(source)
    if "model" not in document:
        raise ValueError(f"the key model is missing; it is one of {', '.join(TABLES)}")
    if (kind := str(document["model"]).lower().replace("-", "")) not in TABLES:
        raise ValueError(f"model must be one of {', '.join(TABLES)}; got {document['model']!r}")
    tables = dict(TABLES[kind])
    for name, term in terms.items():
        if kind == "bohr" or not callable(term) or any(name in keys for keys in tables.values()):
            raise ValueError(f"the term {name} must be a function with a new name, in a model of bosons")
    tables["hamiltonian"] += tuple(terms)
    top = ["model", "levels", *BOSONS[kind], *tables, *(["basis"] if kind == "bohr" else [])]
    hints = [f"{table}.{key}" for table, keys in tables.items() for key in keys]
    _require_known(document, top, "", hints)
    parameters: dict[str, float] = {}
    for table, keys in tables.items():
        given = _table(document, table)
        _require_known(given, keys, f"{table}.", hints)
        parameters |= {key: _number(given.get(key, 0), f"{table}.{key}") for key in keys}
    for key in BOSONS[kind].keys() - document.keys():
        raise ValueError(f"the key {key} is missing")
    bosons = tuple(
        _count(document[key], key, int(kind == "ibm1"), most) for key, most in BOSONS[kind].items()
    )
    levels, basis = _levels(_table(document, "levels")), _basis(_table(document, "basis"))
    return _checked(Model(kind, bosons, levels, parameters, dict(terms), basis))
