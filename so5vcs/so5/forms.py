"""The four forms in which the generators are written. docs/conventions.md relates them.

Each is a table over the Cartan basis. A name means the same element of the algebra in every basis of an irrep.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from math import sqrt
from typing import Literal, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from so5support.runtime.machine import require_memory

Form: TypeAlias = Literal["tensor", "cartan", "cartesian", "chevalley"]
#: The name of each combination -> the factor of each operator in it.
Table: TypeAlias = Mapping[str, Mapping[str, complex]]

CARTAN_NAMES = ("X0", "F0", "S+", "S-", "T+", "T-", "X+", "X-", "F+", "F-")
#: A factor below this is what inverting a table has left of a zero.
_ROUNDING = 1e-13
#: A double or a complex number, and a 32-bit column.
_BYTES_PER_REAL, _BYTES_PER_COMPLEX = 12, 20

_R2, _R3, _R5 = sqrt(1 / 2), sqrt(3), sqrt(5) / 2
#: The relations of section IV C.
_TENSOR: Table = {
    "L0": {"X0": 0.5, "F0": -0.5, "S+": -1.5, "S-": -1.5},
    "L+": {"T+": 2.0, "F+": _R3 * _R2, "X-": _R3 * _R2},
    "L-": {"T-": 2.0, "F-": _R3 * _R2, "X+": _R3 * _R2},
    "O-3": {"X0": _R5, "F0": _R5, "S+": -_R5, "S-": _R5},
    "O-2": {"X-": _R5, "F+": -_R5},
    "O-1": {"T-": _R3, "F-": -_R2, "X+": -_R2},
    "O0": {"X0": 1.5, "F0": -1.5, "S+": 0.5, "S-": 0.5},
    "O1": {"T+": -_R3, "F+": _R2, "X-": _R2},
    "O2": {"X+": _R5, "F-": -_R5},
    "O3": {"X0": -_R5, "F0": -_R5, "S+": -_R5, "S-": _R5},
}
#: The spin X rotates the axes 1, 2, 5 and the spin F the axes 3, 4, 5, as x, y, z. The rest are their commutators.
_CARTESIAN: Table = {
    "L12": {"X0": 1.0},
    "L13": {"S+": 0.5j, "S-": -0.5j, "T+": -0.5j, "T-": 0.5j},
    "L14": {"S+": 0.5, "S-": 0.5, "T+": 0.5, "T-": 0.5},
    "L15": {"X+": 0.5j, "X-": -0.5j},
    "L23": {"S+": 0.5, "S-": 0.5, "T+": -0.5, "T-": -0.5},
    "L24": {"S+": -0.5j, "S-": 0.5j, "T+": -0.5j, "T-": 0.5j},
    "L25": {"X+": 0.5, "X-": 0.5},
    "L34": {"F0": 1.0},
    "L35": {"F+": 0.5j, "F-": -0.5j},
    "L45": {"F+": 0.5, "F-": 0.5},
}
#: The simple roots are (1, -1), which is long, and (0, 1).
_CHEVALLEY: Table = {
    "E1": {"T+": 1.0},
    "E2": {"F+": 1.0},
    "F1": {"T-": 1.0},
    "F2": {"F-": 1.0},
    "H1": {"X0": 1.0, "F0": -1.0},
    "H2": {"F0": 2.0},
}
FORMS: Mapping[Form, Table] = {
    "tensor": _TENSOR,
    "cartan": {name: {name: 1.0} for name in CARTAN_NAMES},
    "cartesian": _CARTESIAN,
    "chevalley": _CHEVALLEY,
}


def require_form(form: object) -> None:
    if not isinstance(form, str) or form not in FORMS:
        raise ValueError(f"form must be 'tensor', 'cartan', 'cartesian' or 'chevalley', got {form!r}")


@cache
def _conversion(source: Form, form: Form) -> Table:
    """The generators of one form over the ten of another."""
    old, new = (
        np.array([[row.get(name, 0) for name in CARTAN_NAMES] for row in FORMS[x].values()])
        for x in (source, form)
    )
    return {
        name: {x: factor for x, factor in zip(FORMS[source], row, strict=True) if abs(factor) > _ROUNDING}
        for name, row in zip(FORMS[form], (new @ np.linalg.inv(old)).tolist(), strict=True)
    }


def is_complex(table: Table) -> bool:
    return any(factor.imag for row in table.values() for factor in row.values())


def require_room(table: Table, sources: int, entries: int) -> None:
    """Refuse combinations that would not fit beside their `sources` matrices, of up to `entries` entries each."""
    terms = [len(row) for row in table.values()]
    # The sum that is being made takes two more copies of its own size.
    combined = (sum(terms) + 2 * max(terms)) * (_BYTES_PER_COMPLEX if is_complex(table) else _BYTES_PER_REAL)
    what = f"a set of full matrices with up to {sum(terms) * entries:,} entries"
    require_memory((sources * _BYTES_PER_REAL + combined) * entries, what)


def require_room_to_convert(source: Form, form: Form, entries: int) -> None:
    """Refuse an unknown form, or one that would not fit, where a generator of `source` has up to `entries`."""
    require_form(form)
    if form != source:
        require_room(_conversion(source, form), len(FORMS[source]), entries)


def combinations(table: Table, matrices: Mapping[str, csr_array]) -> dict[str, csr_array]:
    """The matrices of a table. If one factor is complex, they all are."""
    unit = 1 + 0j if is_complex(table) else 1.0
    return {
        name: sum(unit * factor * matrices[x] for x, factor in row.items()) for name, row in table.items()
    }


def convert(matrices: dict[str, csr_array], source: Form, form: Form) -> dict[str, csr_array]:
    """The matrices of `form`, from the ten of `source`."""
    return matrices if form == source else combinations(_conversion(source, form), matrices)
