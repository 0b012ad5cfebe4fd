"""An irrep's matrices in another form, combined as the boson operators of the two forms are."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

from so5support.runtime.machine import require_memory

from .. import so5
from ..so5 import Form

#: The name of each combination -> the factor of each matrix in it.
Factors = Mapping[str, Mapping[str, complex]]
Matrices = dict[str, csr_array]
_Name = TypeVar("_Name")

#: A value, complex at worst, and an index.
_BYTES_PER_ENTRY = 24


def combine(
    factors: Mapping[str, Mapping[_Name, complex]],
    make: Callable[[], Mapping[_Name, csr_array]],
    entries: int,
) -> Matrices:
    """Combinations of the matrices that `make` gives, each of which has up to `entries` entries.

    If one factor is complex, all the results are.

    Raises:
        LimitError: before `make` is called, if they would not fit in memory.
    """
    terms = sum(map(len, factors.values()))
    sources = len({name for row in factors.values() for name in row})
    what = f"a set of full matrices with up to {terms * entries:,} entries"
    # A sum is copied as each term joins it.
    copied = max(map(len, factors.values()))
    require_memory(_BYTES_PER_ENTRY * (sources + terms + copied) * entries, what)
    matrices = make()
    kind = np.array([x for row in factors.values() for x in row.values()]).dtype
    return {
        name: sum(kind.type(factor) * matrices[x] for x, factor in row.items())
        for name, row in factors.items()
    }


@cache
def _factors(own: Form, form: Form) -> Factors:
    basis = so5.generators_in_form(own, "eta-zeta")
    return {name: so5.components(x, basis) for name, x in so5.generators_in_form(form, "eta-zeta").items()}


def in_form(form: Form, own: Form, make: Callable[[], Matrices], entries: int) -> Matrices:
    """The generators in `form`, where `make` gives those of the form `own`, with up to `entries` entries each."""
    so5.require_form(form)
    return make() if form == own else combine(_factors(own, form), make, entries)
