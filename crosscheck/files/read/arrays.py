"""Matrices that come as arrays, or as Python objects that hold them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from so5support.aliases import Array
from so5support.errors import LimitError
from so5support.formats.text import clean
from so5support.formats.values import read_value
from so5support.halves import doubled, whole

from ...compare.algebra import NAMES, SPHERICAL
from ...compare.blocks import OCTUPOLE_UNIT, linked_pairs
from ...lie.algebras import algebra_named
from . import coupling_columns
from .given import MAX_DIM, MAX_GENERATOR_DIM, Generator, Given, TableBuilder, last_digits_of
from .records import read_records

#: Other spellings -> (our name, the factor that makes it ours).
_SPELLINGS = {name.lower(): (name, 1.0) for name in NAMES} | {"lz": ("L0", 1.0)}
_SPELLINGS |= {f"l{word}": ("L+", 1.0) for word in ("p", "plus")} | {
    f"l{word}": ("L-", 1.0) for word in ("m", "minus")
}
_SPELLINGS |= {
    text: (name, 1 / SPHERICAL[name][2]) for text, name in (("l1", "L+"), ("l+1", "L+"), ("l-1", "L-"))
}
_SPELLINGS |= {
    f"o{mark}{nu}": (f"O{sign * nu}", 1.0)
    for mark, sign in (("+", 1), ("p", 1), ("m", -1))
    for nu in (1, 2, 3)
}


def generator_name(key: Any) -> tuple[str, float] | None:
    return _SPELLINGS.get(re.sub(r"[\s_]", "", clean(str(key)).lower()))


def require_size(shape: tuple[int, ...]) -> None:
    if shape and (shape[-1] > MAX_GENERATOR_DIM or max(shape) > len(NAMES) * MAX_GENERATOR_DIM):
        raise LimitError(
            f"full generators are checked up to dimension {MAX_GENERATOR_DIM:,}, and these have shape {shape}; "
            "give the reduced matrix elements instead"
        )


def _numeric(values: Any, name: str) -> Any:
    array = values if issparse(values) else np.asarray(values)
    if array.dtype == object:  # Fractions, Decimals, SymPy numbers.
        try:
            array = array.astype(complex if any(complex(x).imag for x in array.flat) else float)
        except (TypeError, ValueError):
            raise ValueError(f"{name} does not hold numbers") from None
    if array.dtype.kind not in "iufc" or array.ndim != 2:
        raise ValueError(
            f"{name} must be a matrix of numbers, but has shape {array.shape} and type {array.dtype}"
        )
    return array


def _is_single(array: Any) -> bool:
    return bool(array.dtype in (np.float32, np.complex64))


def _generator(values: Any, name: str, given: Given) -> Generator:
    if isinstance(values, Generator):
        return values
    array = _numeric(values, name)
    require_size(array.shape)
    given.single |= _is_single(array)
    matrix = csr_array(array, dtype=np.result_type(array.dtype, np.float32), copy=True)
    matrix.sum_duplicates()
    return Generator(matrix.astype(np.result_type(matrix.dtype, float)), last_digits_of(matrix.data))


def from_generators(matrices: Mapping[Any, Any], given: Given | None = None) -> Given:
    given = given or Given()
    for key, values in matrices.items():
        if spelled := generator_name(key):
            name, factor = spelled
            if name in given.generators:
                raise ValueError(f"it gives {name} twice")
            given.generators[name] = replace(_generator(values, name, given), factor=factor)
    if missing := [name for name in NAMES if name not in given.generators]:
        raise ValueError(f"it lacks {', '.join(missing)}; the generators are {', '.join(NAMES)}")
    dim = given.generators["L0"].matrix.shape[0]
    for name, generator in given.generators.items():
        if (shape := generator.matrix.shape) != (dim, dim) or not dim:
            raise ValueError(f"the generators must be square and of one size, but {name} has shape {shape}")
    return given


def stack_dimension(shape: tuple[int, ...]) -> int:
    require_size(shape)
    dim = shape[-1] if shape else 0
    if shape not in ((len(NAMES), dim, dim), (len(NAMES) * dim, dim)):
        raise ValueError(f"one array must stack the generators {', '.join(NAMES)}, but its shape is {shape}")
    return dim


def from_stack(stack: Any) -> Given:
    """The ten generators in the order of NAMES, one above the other or along a first axis."""
    dim = stack_dimension(stack.shape)
    rows = stack.reshape((len(NAMES) * dim, dim))
    rows = rows.tocsr() if hasattr(rows, "tocsr") else rows
    return from_generators({name: rows[i * dim : (i + 1) * dim] for i, name in enumerate(NAMES)})


def from_array(array: Any, ranked: bool) -> Given:
    """A lone array: a stack of the generators, or the rows of a table."""
    if not issparse(array) and array.dtype.names:
        return read_records(
            (dict(zip(array.dtype.names, row, strict=True)) for row in array.ravel().tolist()), ranked
        )
    if (
        not issparse(array)
        and array.ndim == 2
        and array.shape[1] in (3, 5, 6, 7)
        and array.dtype.kind in "iuf"
    ):
        # The stack of the irrep of dimension 5 has five columns too, but not labels in them.
        labels = 2 * array[:, :-1]
        if array.shape != (5 * len(NAMES), 5) or ((labels >= 0) & (labels % 1 == 0)).all():
            return replace(read_records(array.tolist(), ranked), single=_is_single(array))
    return from_stack(array)


def _written(block: Array) -> tuple[Array, Array] | None:
    """Text, and objects such as `Decimal`s, keep the digits that they are written with."""
    if block.dtype.kind not in "UO":
        return None
    try:
        values, last_digits = zip(*(read_value(clean(str(cell))) for cell in block.flat), strict=True)
    except ValueError:
        if block.dtype.kind == "U":
            raise
        return None
    return np.reshape(values, block.shape), np.array(last_digits)


def from_blocks(blocks: Mapping[Any, Any], given: Given | None = None) -> Given:
    """(Lp, L), or (k, Lp, L) -> array of reduced elements."""
    given, builder = given or Given(), TableBuilder()
    for key, values in blocks.items():
        *rank, lp, l = key
        two_lp, two_l, block = doubled(lp, "Lp"), doubled(l, "L"), np.atleast_2d(values)
        if max(two_lp, two_l) > MAX_DIM:
            raise LimitError(f"it has the block ({lp}, {l}), and the limit is dimension {MAX_DIM:,}")
        block, last_digits = _written(block) or (block, None)
        block = _numeric(block, f"the block ({lp}, {l})")
        given.single |= _is_single(block)
        if last_digits is None:
            last_digits = last_digits_of(block.ravel())
        k = whole(rank[0], "k") if rank else 0
        builder.add_block(k, two_lp, two_l, block.astype(np.result_type(block, float)), last_digits)
    given.table = builder.finish()
    return given


def from_irrep(rep: Any) -> Given:
    """Anything with `.branching` and `.reduced`."""
    if not hasattr(rep, "algebra"):
        return from_blocks({pair: rep.reduced(*pair) for pair in linked_pairs(rep)})
    if rep.algebra == "so5":
        return from_blocks({pair: OCTUPOLE_UNIT * rep.reduced(3, *pair) for pair in linked_pairs(rep)})
    ranks = algebra_named(rep.algebra).ranks
    return from_blocks({(k, *pair): rep.reduced(k, *pair) for k in ranks for pair in linked_pairs(rep, k)})


def from_couplings(couplings: Iterable[Any]) -> Given:
    """Anything with `.third`, `.rho`, `.triples` and `.block`, as the results of `so5vcs.couple` have."""

    def rows(coupling: Any) -> Iterator[dict[str, Any]]:
        if getattr(coupling, "basis", None) in ("so4", "u2"):
            raise ValueError(coupling_columns.OTHER_CHAIN)
        for l1, l2, l3 in coupling.triples():
            labels = {"v3": coupling.third.v, "f3": coupling.third.f, "rho": coupling.rho}
            yield from coupling_columns.block_rows(
                labels | {"L1": l1, "L2": l2, "L3": l3}, coupling.block(l1, l2, l3)
            )

    return read_records((row for coupling in couplings for row in rows(coupling)), ranked=False)
