"""Sources that are Python objects. `read` tells their kinds apart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice
from math import sqrt
from typing import Any, Protocol, cast, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import norm

from so5support.aliases import LabelLike
from so5support.halves import half
from so5support.results import CouplingResult, IrrepResult, couplings_in

from ...compare.blocks import Built, linked_pairs
from ...lie import ALGEBRAS, SO5, Algebra, Key, algebra_named
from ...members import linked_multiplets
from . import arrays, generators
from .given import CHAINS, Generators, Given, GivenInChain, Request, Table, given_table, tensor_name
from .records import table_of_records


@runtime_checkable
class _ReducedMatrices(Protocol):
    """What a user's own irrep of so(5) needs to have."""

    branching: Mapping[LabelLike, int]

    def reduced(self, Lp: LabelLike, L: LabelLike) -> ArrayLike: ...


def _octupole_table(rep: Built) -> Table | None:
    return arrays.table_of_blocks({pair: rep.reduced(*pair) for pair in linked_pairs(rep)})


def table_of_irrep(rep: Built) -> Table | None:
    """The reduced elements of an irrep: of O in so(5), and of the unit tensors in the other algebras."""
    return arrays.table_of_blocks({labels: rep.reduced(*labels) for labels in linked_multiplets(rep)})


def _our_irrep(source: IrrepResult) -> Given:
    """Read its reduced elements, or in the basis of a subgroup its full matrices."""
    header: dict[str, object] = {"method": source.method, "algebra": source.algebra}
    if source.basis in CHAINS:
        return replace(generators.from_named(source.generators()), header=header)
    if source.method == "so5vcs":
        # It may be cut to a range of L, as an export may.
        header |= dict(zip("vf", source.label, strict=True))
        header |= {"basis": source.basis, "l_min": min(source.branching), "l_max": max(source.branching)}
    return given_table(table_of_irrep(source), header)


def _couplings(couplings: Sequence[CouplingResult]) -> Given:
    (algebra, method), *others = {(x.algebra, x.method) for x in couplings}
    if others:
        raise ValueError("its couplings come from several algebras or methods; check one at a time")
    if not any(x.basis in CHAINS for x in couplings):
        blocks = (
            ((*x.first, *x.second, *x.third, x.rho, *ls), x.block(*ls))
            for x in couplings
            for ls in x.triples()
        )
        table = arrays.table_of_couplings(blocks, {"label_names": algebra_named(algebra).label_names})
        return given_table(table, {"method": method, "algebra": algebra})
    if len({(tuple(x.first), tuple(x.second), x.basis) for x in couplings}) > 1:
        raise ValueError("its couplings come from several products or chains; check one at a time")
    return GivenInChain(tuple(couplings))


def _tensor_keys(algebra: Algebra) -> set[tuple[Key, Fraction]]:
    return {(x.key, half(two_q)) for x in algebra.generators for two_q in range(-x.two_k, x.two_k + 1, 2)}


def _algebras_with_keys(source: object) -> list[Algebra]:
    """Those whose generators u^k_q have the keys (k, q) of a mapping, as the ladder's do."""
    keys = set(source) if isinstance(source, Mapping) and (1, -1) in source else None
    return [x for x in ALGEBRAS.values() if keys and keys == _tensor_keys(x)]


def algebra_of(source: object) -> Algebra:
    """The algebra that a result of ours names, or that the keys of its unit tensors imply; or else so(5)."""
    if isinstance(source, IrrepResult):
        return algebra_named(source.algebra)
    if not isinstance(source, Mapping) or not (candidates := _algebras_with_keys(source)):
        return SO5
    # so(2n+1) and sp(2n) have the same ranks. But [u^1_0, u^1_1] is u^1_1 over sqrt(j(j+1)(2j+1)), and j differs.
    (pair,) = generators.from_list([source[1, 0], source[1, 1]]).forms
    u0, u1 = (x.matrix for x in cast(Generators, pair).by_name.values())
    step, size = norm(u0 @ u1 - u1 @ u0), norm(u1)
    return min(candidates[::-1], key=lambda x: abs(step - size * x.unit_angular_momentum(2) / sqrt(6)))


def _are_blocks(source: Mapping[Any, ArrayLike]) -> bool:
    """Whether keys such as (1, 2) stand for (Lp, L), and not for the names of matrices such as L_12."""
    shapes = set(map(generators.shape_of, source.values()))
    are_full = len(shapes) == 1 and all(len(x) == 2 and x[0] == x[1] > 1 for x in shapes)
    return all(isinstance(key, tuple) for key in source) and not are_full


def _mapping(source: Mapping[Any, ArrayLike]) -> Given:
    """Read full matrices by their names, or reduced matrices by their labels."""
    if _algebras_with_keys(source):
        return generators.from_named({tensor_name(*key): matrix for key, matrix in source.items()})
    if _are_blocks(source):
        return given_table(arrays.table_of_blocks(source))
    if len(named := {str(key): matrix for key, matrix in source.items()}) < len(source):
        raise ValueError("two of its keys are written alike")
    return generators.from_named(named)


@runtime_checkable
class _DataFrame(Protocol):
    """A table of pandas, or of a library like it."""

    columns: Iterable[object]
    dtypes: object

    def __getitem__(self, column: object) -> ArrayLike: ...


def _data_frame(source: _DataFrame, request: Request) -> Given:
    """Read such a table. An index that has names holds columns too."""
    if any(getattr(getattr(source, "index", None), "names", ())) and hasattr(source, "reset_index"):
        return _data_frame(source.reset_index(), request)
    if len(set(names := list(source.columns))) < len(names):
        raise ValueError("two of its columns have the same name")
    columns = [np.asarray(source[name]) for name in names]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    has_header = any(isinstance(name, str) for name in names)
    records = (dict(zip(names, row, strict=True)) for row in rows) if has_header else rows
    return given_table(table_of_records(records, request.ranked, any(map(arrays.is_single, columns))))


def _items(source: Iterable[object], request: Request) -> Given:
    """Read a collection of matrices, or of the rows of a table."""
    rest = iter(source)
    items = chain(first := list(islice(rest, 1)), rest)
    if len(generators.shape_of(first)) > 2:
        return generators.from_list(items)
    return given_table(table_of_records(items, request.ranked))


def read(source: object, request: Request) -> Given:
    if isinstance(source, IrrepResult):
        return _our_irrep(source)
    if isinstance(source, _ReducedMatrices):
        return given_table(_octupole_table(cast(Built, source)))
    if couplings := couplings_in(source):
        return _couplings(couplings)
    if isinstance(source, Mapping):
        return _mapping(source)
    if isinstance(source, _DataFrame):
        return _data_frame(source, request)
    holds_numbers = getattr(getattr(source, "dtype", None), "kind", None) in ("i", "u", "f", "c")
    if holds_numbers and len(generators.shape_of(source)) > 1:
        return generators.from_lone_array(source, request.ranked)
    if isinstance(source, Iterable):
        return _items(source, request)
    raise ValueError(f"expected a path, matrices, couplings or rows of a table, got {type(source).__name__}")
