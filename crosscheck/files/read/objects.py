"""Sources that are Python objects. Each kind has a reader, which returns None for an object of another kind."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import cast

import so5vcs

from ...compare.blocks import Built, linked_pairs
from ...lie import algebra_named
from . import arrays
from .columns import OTHER_CHAIN
from .given import Given, Request, given_table, has_unit_tensors
from .records import coupling_record, table_of_records


def _irrep(source: object, request: Request) -> Given | None:
    """Read anything with `.branching` and `.reduced`. If it has `.algebra` too, it gives unit tensors by rank."""
    if not (hasattr(source, "reduced") and hasattr(source, "branching")):
        return None
    rep = cast(Built, source)
    if not hasattr(rep, "algebra"):
        return given_table(arrays.table_of_blocks({pair: rep.reduced(*pair) for pair in linked_pairs(rep)}))
    algebra = algebra_named(rep.algebra)
    blocks = {
        (k * has_unit_tensors(algebra), *pair): algebra.tensor_unit * rep.reduced(k, *pair)
        for k in algebra.ranks
        for pair in linked_pairs(rep, k)
    }
    return given_table(arrays.table_of_blocks(blocks))


def _coupling_records(coupling: so5vcs.Coupling) -> Iterator[dict[str, object]]:
    if getattr(coupling, "basis", None) in ("so4", "u2"):
        raise ValueError(OTHER_CHAIN)
    for ls in coupling.triples():
        yield coupling_record((coupling.third.v, coupling.third.f, coupling.rho, *ls), coupling.block(*ls))


def _couplings(source: object, request: Request) -> Given | None:
    """Read one or more objects with `.third`, `.rho`, `.triples` and `.block`, as `so5vcs.couple` returns."""
    couplings = cast(list[so5vcs.Coupling], source if isinstance(source, tuple | list) else [source])
    if not couplings or not all(hasattr(x, "triples") for x in couplings):
        return None
    return given_table(table_of_records((x for each in couplings for x in _coupling_records(each)), False))


def _mapping(source: object, request: Request) -> Given | None:
    """Read reduced matrices by their labels, or generators by their names."""
    if not isinstance(source, Mapping):
        return None
    by_labels = all(isinstance(key, tuple) for key in source)
    return given_table(arrays.table_of_blocks(source)) if by_labels else arrays.from_named(source)


def _stack(source: object, request: Request) -> Given | None:
    return arrays.from_stack(source) if getattr(source, "ndim", 0) == 3 else None


def _rows(source: object, request: Request) -> Given | None:
    return given_table(table_of_records(source, request.ranked)) if isinstance(source, Iterable) else None


#: They are tried in this order.
READERS: list[Callable[[object, Request], Given | None]] = [_irrep, _couplings, _mapping, _stack, _rows]


def read(source: object, request: Request) -> Given:
    for reader in READERS:
        if given := reader(source, request):
            return given
    raise ValueError(
        f"expected a path, generators, reduced matrices or rows of a table, got {type(source).__name__}"
    )
