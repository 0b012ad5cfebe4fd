"""Coupling coefficients in the SO(4) or U(2) chain: the two methods against each other, and each alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType

from scipy.sparse import block_diag, hstack, kronsum

import bosonfock
import so5vcs
from so5support.aliases import Array
from so5support.runtime.caches import cache_arrays
from so5vcs import Irrep

from ..lie import SO5, read_label
from ..reports.report import Check, Finding, check
from . import algebra
from .embedding import Coefficients, Multiplets, Name, embedding, names, triples
from .entries import largest_entry

#: Third irrep -> one coupling for each time that it occurs.
Found = Mapping[Irrep, Sequence[Coefficients]]
#: The third irrep, the number of its copy, and the three multiplets.
_Place = tuple[Irrep, int, Sequence[Name]]


@dataclass(frozen=True)
class _ChainIrrep:
    multiplets: Multiplets
    generators: algebra.FullMatrices


@cache_arrays(megabytes=100)
def _built(method: ModuleType, label: Irrep, basis: str) -> _ChainIrrep:
    rep = method.subgroup_irrep(label, basis=basis)
    return _ChainIrrep(Multiplets(rep.states, basis), rep.generators())


def _place(key: _Place, *repeats: int) -> str:
    third, rho, multiplets = key
    written = " ".join(f"({', '.join(map(str, pair))})" for pair in multiplets if isinstance(pair, tuple))
    return f"{third} rho={rho}: {written}" + (f", k = {[k + 1 for k in repeats]}" if any(repeats) else "")


def _differences(
    first: Irrep, second: Irrep, fock: Found, vcs: Found, basis: str
) -> Iterator[tuple[_Place, Array]]:
    for third in fock:
        irreps = [_built(bosonfock, label, basis).multiplets for label in (first, second, third)]
        for labels in (names(irreps, triple) for triple in triples(irreps)):
            for rho, (ours, theirs) in enumerate(zip(vcs[third], fock[third], strict=True), 1):
                yield (third, rho, labels), ours.block(*labels) - theirs.block(*labels)


def _alone(
    method: ModuleType, first: Irrep, second: Irrep, found: Found, whole: bool, basis: str
) -> dict[str, Finding]:
    """What one method's coefficients must obey, with that method's own generators, tried on random states."""
    factors = [_built(method, label, basis) for label in (first, second)]
    copies = [(_built(method, label, basis), copy) for label in found for copy in found[label]]
    matrix = hstack(
        [embedding(copy, [x.multiplets for x in (*factors, third)]) for third, copy in copies]
    ).tocsr()
    probes = algebra.probe_vectors(matrix.shape[1])
    defects = {"orthonormality": [("", matrix.T @ (matrix @ probes) - probes)]}
    if whole:
        states = algebra.probe_vectors(matrix.shape[0])
        defects["completeness"] = [("", matrix @ (matrix.T @ states) - states)]
    size = sum(read_label(SO5, label).casimir for label in (first, second)) ** 0.5 or 1.0
    defects["transformation under the generators"] = []
    for name in factors[0].generators:
        in_product = kronsum(factors[1].generators[name], factors[0].generators[name], format="csr")
        in_thirds = block_diag([third.generators[name] for third, _ in copies], format="csr")
        defect = in_product @ (matrix @ probes) - matrix @ (in_thirds @ probes)
        defects["transformation under the generators"].append((f"{name}, ", defect / size))
    return {
        relation: largest_entry(listed, 1, lambda name, row, _: f"{name}row {row + 1}")
        for relation, listed in defects.items()
    }


def compare_couplings_in_chain(
    first: Irrep, second: Irrep, fock: Found, vcs: Found, *, whole: bool, basis: str, tolerance: float
) -> Iterator[Check]:
    yield check(
        "coefficients", largest_entry(_differences(first, second, fock, vcs, basis), 1, _place), tolerance
    )
    for method, found in ((bosonfock, fock), (so5vcs, vcs)):
        for relation, finding in _alone(method, first, second, found, whole, basis).items():
            yield check(f"{method.__name__}: {relation}", finding, tolerance)
