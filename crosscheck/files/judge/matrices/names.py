"""The four forms of so(5)'s generators, as the referee states them, and the form that some names claim."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations
from math import sqrt
from typing import NamedTuple

import numpy as np

from so5support.aliases import Array

from ....compare.algebra import SPHERICAL
from ....lie import SO5
from ...read.generators import SPELLINGS_OF_L_AND_O, SPHERICAL_L, spelling


@dataclass(frozen=True)
class Form:
    title: str
    #: How many generators it has.
    size: int
    #: Each `spelling` of a name -> that generator in the vector irrep (1,0).
    elements: Mapping[str, Array]
    #: The same with the simple roots numbered the other way, if the names count those.
    renumbered: Mapping[str, Array] | None = None


def _tensor() -> Form:
    units = {1: sqrt(30), 3: SO5.tensor_unit}
    spherical = {name: units[k] * SO5.matrix(SO5.by_key[k], 2 * q) for name, (k, q, _) in SPHERICAL.items()}
    elements = {key: spherical[name] / SPHERICAL[name][2] for key, name in SPELLINGS_OF_L_AND_O.items()}
    return Form("L and O", 10, elements | {key: spherical[name] for key, name in SPHERICAL_L.items()})


@cache
def _forms() -> tuple[Form, ...]:
    """They are those of docs/conventions.md."""
    axis = dict(enumerate(np.eye(5), 1))
    l = {
        f"l{a}{b}": -1j * (np.outer(axis[a], axis[b]) - np.outer(axis[b], axis[a]))
        for a, b in permutations(axis, 2)
    }
    raising = {
        "s": (l["l14"] + l["l23"] - 1j * l["l13"] + 1j * l["l24"]) / 2,
        "t": (l["l14"] - l["l23"] + 1j * l["l13"] + 1j * l["l24"]) / 2,
        "x": l["l25"] - 1j * l["l15"],
        "f": l["l45"] - 1j * l["l35"],
    }
    cartan = {"x0": l["l12"], "f0": l["l34"]}
    for letter, matrix in raising.items():
        cartan |= {letter + mark: matrix for mark in ("+", "p", "plus")}
        cartan |= {letter + mark: matrix.conj().T for mark in ("-", "m", "minus")}
    long = {"e": cartan["t+"], "f": cartan["t-"], "h": cartan["x0"] - cartan["f0"]}
    short = {"e": cartan["f+"], "f": cartan["f-"], "h": 2 * cartan["f0"]}
    ours, renumbered = (
        {f"{letter}{i}": matrix for i, root in enumerate(roots, 1) for letter, matrix in root.items()}
        for roots in ((long, short), (short, long))
    )
    return (
        _tensor(),
        Form("the Cartan form", 10, cartan),
        Form("the Cartesian form", 10, l),
        Form("Chevalley's form", 6, ours, renumbered),
    )


class Claim(NamedTuple):
    """A form, and those of the names given that belong to it."""

    form: Form
    names: Sequence[str]


def claims_of(names: Sequence[str]) -> list[Claim]:
    """The forms that are there in full, or have most of the names. The L0 and L1 of L0 ... L9 claim nothing."""
    found = (Claim(form, [x for x in names if spelling(x) in form.elements]) for form in _forms())
    return [x for x in found if len(x.names) >= x.form.size or 2 * len(x.names) > len(names)]
