"""Storing an irrep or couplings of `bosonfock` by the members that all such results share, in one npz file."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

import so5vcs
from so5support.aliases import Array, LabelLike, MultipletLabel, PathLike
from so5support.formats.atomic import replacing
from so5support.formats.exports import CSR_PARTS
from so5support.formats.unpacking import Export, csr_matrices
from so5support.halves import half, rational, split_labels
from so5support.results import CouplingResult, IrrepLabel, IrrepResult, Precision
from so5support.spelling import BASES, read_key

from .compare.blocks import Built, linked_pairs
from .lie import algebra_named, read_label

if TYPE_CHECKING:
    from sparse import COO

FORMAT = "crosscheck-members"
_OF_AN_IRREP = ("method", "algebra", "label", "basis", "dim", "error", "states")
_OF_A_COUPLING = ("method", "algebra", "first", "second", "third", "rho", "basis", "precision", "error")
#: In the bases so4 and u2, no generator changes a multiplet's S, T, X0 or F by more than this.
_LARGEST_STEP = 1


def _label(given: Any) -> Any:
    """A number, a rank such as "1'", or a tuple of them, however it is spelled."""
    if isinstance(given, int):
        return given
    if (number := rational(given)) is not None:
        return number
    if isinstance(given, str):
        words = split_labels(given)
        if len(words) > 1:
            return tuple(map(_label, words))
        # The name of a generator, such as "O3", stays as it is.
        return read_key(given) or given
    return tuple(map(_label, given)) if isinstance(given, Iterable) else given


@dataclass(frozen=True, eq=False)
class StoredIrrep:
    """An irrep from a file, with the members of `so5support.results.IrrepResult` as they were when it was saved."""

    method: str
    algebra: str
    label: IrrepLabel
    basis: str
    dim: int
    error: float
    states: Sequence[tuple[Any, ...]] = field(repr=False)
    branching: Mapping[MultipletLabel, int] = field(repr=False)
    _blocks: Mapping[tuple[Any, ...], Array] = field(repr=False)
    _matrices: Mapping[Any, csr_array] = field(repr=False)

    @property
    def casimir(self) -> Fraction:
        """The value of the quadratic Casimir operator, in which L.L has the factor 1. It follows from the label."""
        return read_label(self.algebra, self.label).casimir_in_units_of_l

    def reduced(self, *labels: LabelLike) -> Array:
        """The reduced matrix between two multiplets. In an algebra other than so(5), the rank comes first."""
        key = _label(labels)
        if key in self._blocks:
            return self._blocks[key].copy()
        has_rank = any(stored[:-2] == key[:-2] for stored in self._blocks)
        if len(key) < 2 or not has_rank or any(isinstance(x, str) for x in key[-2:]):
            raise ValueError(f"this irrep has no reduced matrix with the labels {labels}")
        return np.zeros([self.branching.get(multiplet, 0) for multiplet in key[-2:]])

    def generators(self) -> dict[Any, csr_array]:
        """The full matrices over `states`, in the form that was the default."""
        return {key: matrix.copy() for key, matrix in self._matrices.items()}


@dataclass(frozen=True, eq=False)
class StoredCoupling:
    """A coupling from a file, with the members of `so5vcs.Coupling` as they were when it was saved."""

    method: str
    algebra: str
    first: IrrepLabel
    second: IrrepLabel
    third: IrrepLabel
    rho: int
    basis: str
    precision: Precision
    error: float
    _blocks: Mapping[tuple[Any, Any, Any], Array] = field(repr=False)
    _full: COO = field(repr=False)

    def triples(self) -> list[tuple[MultipletLabel, MultipletLabel, MultipletLabel]]:
        return list(self._blocks)

    def block(self, L1: LabelLike, L2: LabelLike, L3: LabelLike) -> Array:
        key = _label((L1, L2, L3))
        if key in self._blocks:
            return self._blocks[key].copy()
        counts = (
            so5vcs.subgroup_irrep(x, basis=self.basis).branching
            if self.basis in BASES
            else {half(two_l): count for two_l, count in read_label(self.algebra, x).counts.items()}
            for x in (self.first, self.second, self.third)
        )
        return np.zeros([own.get(multiplet, 0) for own, multiplet in zip(counts, key, strict=True)])

    def full(self) -> COO:
        return self._full.copy()


def linked_multiplets(rep: Built) -> list[tuple[Any, ...]]:
    """In an so(3) basis, the arguments of `reduced` that no selection rule forbids."""
    if rep.algebra == "so5":
        return list(linked_pairs(rep))
    ranks = 1, *algebra_named(rep.algebra).ranks
    return [(k, *pair) for k in ranks for pair in linked_pairs(rep, k)]


def _linked(rep: IrrepResult) -> list[tuple[Any, ...]]:
    if rep.basis not in BASES:
        return linked_multiplets(rep)
    return [
        (bra, ket)
        for bra, ket in product(rep.branching, repeat=2)
        if all(abs(x - y) <= _LARGEST_STEP for x, y in zip(bra, ket, strict=True))
    ]


def _digest(arrays: Mapping[str, Array]) -> str:
    """The file says some things twice, and its error is not measured again. So nothing in it may change."""
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()


def _write(path: PathLike, header: Mapping[str, object], arrays: Mapping[str, Any], version: int = 1) -> None:
    text = json.dumps({"format": FORMAT, "version": version, **header}, default=str)
    arrays = {"header": np.array(text), **arrays}
    with replacing(path) as stream:
        np.savez(stream, digest=np.array(_digest(arrays)), **arrays)


def _save_irrep(rep: IrrepResult, path: PathLike) -> None:
    keys, matrices = _linked(rep), rep.generators()
    record = {name: getattr(rep, name) for name in _OF_AN_IRREP}
    record |= {"branching": list(rep.branching.items()), "blocks": keys, "generators": list(matrices)}
    arrays = {f"block{i}": rep.reduced(*key) for i, key in enumerate(keys)}
    for (i, matrix), part in product(enumerate(matrices.values()), CSR_PARTS):
        arrays[f"generator{i}_{part}"] = getattr(matrix, part)
    _write(path, {"irrep": record}, arrays)


def _save_couplings(couplings: Sequence[CouplingResult], path: PathLike) -> None:
    records = []
    arrays: dict[str, Array] = {}
    for n, coupling in enumerate(couplings):
        full, triples = coupling.full(), coupling.triples()
        record = {name: getattr(coupling, name) for name in _OF_A_COUPLING}
        records.append(record | {"blocks": triples, "shape": full.shape})
        arrays |= {f"coupling{n}_block{i}": coupling.block(*triple) for i, triple in enumerate(triples)}
        arrays |= {f"coupling{n}_coords": full.coords, f"coupling{n}_data": full.data}
    # A reader of version 1 takes all couplings for those of so(5).
    _write(path, {"couplings": records}, arrays, 1 if all(x.algebra == "so5" for x in couplings) else 2)


def save(result: IrrepResult | Sequence[CouplingResult], path: PathLike) -> None:
    if isinstance(result, IrrepResult):
        _save_irrep(result, path)
    else:
        _save_couplings(result, path)


def _members(record: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    return {name: _label(x) if isinstance(x := record[name], list) else x for name in names}


def _irrep(record: Mapping[str, Any], arrays: Mapping[str, Array]) -> StoredIrrep:
    blocks = {key: arrays[f"block{i}"] for i, key in enumerate(_label(record["blocks"]))}
    stored = csr_matrices(arrays)
    matrices = {key: stored[f"generator{i}"] for i, key in enumerate(_label(record["generators"]))}
    branching = dict(_label(record["branching"]))
    return StoredIrrep(
        **_members(record, _OF_AN_IRREP), branching=branching, _blocks=blocks, _matrices=matrices
    )


def _coupling(record: Mapping[str, Any], arrays: Mapping[str, Array], name: str) -> StoredCoupling:
    from sparse import COO

    blocks = {key: arrays[f"{name}_block{i}"] for i, key in enumerate(_label(record["blocks"]))}
    full = COO(
        arrays[f"{name}_coords"],
        arrays[f"{name}_data"],
        tuple(record["shape"]),
        has_duplicates=False,
        sorted=True,
    )
    return StoredCoupling(
        **_members({"algebra": "so5", **record}, _OF_A_COUPLING), _blocks=blocks, _full=full
    )


def read(export: Export) -> StoredIrrep | tuple[StoredCoupling, ...]:
    arrays = dict(export.archive)
    if str(arrays.pop("digest", "")) != _digest(arrays):
        raise ValueError(
            "it was changed after it was saved: its arrays do not have the digest that it states"
        )
    if "irrep" in export.header:
        return _irrep(export.header["irrep"], arrays)
    return tuple(_coupling(x, arrays, f"coupling{n}") for n, x in enumerate(export.header["couplings"]))
