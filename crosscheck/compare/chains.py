"""One irrep in the U(2) or SO(4) basis, built both ways and compared."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from scipy.sparse import csr_array

import bosonfock
import so5vcs
from so5support.aliases import Array

from ..lie import Label
from ..reports.report import Check, Finding, check
from . import algebra
from .agreement import basis_tolerance
from .choice import Runner
from .entries import compare_generators, largest_entry

#: Up to here the changes to the so(3) basis, which are dense, are compared too.
MAX_DENSE_DIM = 5_000

_InChain: TypeAlias = bosonfock.FockSubgroupIrrep | so5vcs.SubgroupMatrices


def tensor_from_cartan(cartan: dict[str, csr_array]) -> dict[str, csr_array]:
    """L and O from matrices of the Cartan generators, combined as the boson operators are."""
    operators, tensors = bosonfock.so5.cartan_generators(), bosonfock.so5.tensor_generators("eta-zeta")
    factors = algebra.expansion(list(tensors.values()), list(operators.values()))
    return {
        name: sum(factor * cartan[part] for part, factor in zip(operators, row, strict=True))
        for name, row in zip(tensors, factors, strict=True)
    }


def _algebra(method: str, label: Label, cartan: dict[str, csr_array], tolerance: float) -> Iterator[Check]:
    for key, finding in algebra.residuals(tensor_from_cartan(cartan), algebra.casimir(label)).items():
        yield check(f"{method}: {algebra.IDENTITIES[key]}", finding, tolerance)


def _change_error(
    label: Label, change: Array | csr_array, before: dict[str, csr_array], after: dict[str, csr_array]
) -> Finding:
    """How far a change of basis is from orthogonal, and from taking one set of generators to the other."""
    probes = algebra.probe_vectors(label.dim)
    size = algebra.casimir(label) ** 0.5 or 1.0
    defects = [("orthogonality", change.T @ (change @ probes) - probes)]
    for name, generator in after.items():
        defects.append((name, (generator @ (change @ probes) - change @ (before[name] @ probes)) / size))
    return largest_entry(defects, 1, lambda name, row, _: f"{name}, row {row + 1}")


def _to_other_chain(
    label: Label, fock: _InChain, vcs: _InChain, tolerance: float, run: Runner
) -> Iterator[Check]:
    other = "u2" if vcs.basis == "so4" else "so4"
    changes = [run(name, getattr(rep, f"to_{other}")) for name, rep in (("bosonfock", fock), ("so5vcs", vcs))]
    target = run("so5vcs", lambda: so5vcs.subgroup_irrep(label.numbers, basis=other))
    if run.failures or target is None:
        return
    found = compare_generators(*({"brackets": change} for change in changes))
    yield check(f"change to the {other} basis", found, tolerance)
    found = _change_error(label, changes[1], vcs.generators(), target.generators())
    yield check(f"so5vcs: change gives the {other} generators", found, tolerance)


def _to_so3(label: Label, fock: _InChain, vcs: _InChain, tolerance: float, run: Runner) -> Iterator[Check]:
    fock_change, vcs_change = run("bosonfock", fock.to_so3), run("so5vcs", vcs.to_so3)
    fock_in_so3 = run("bosonfock", lambda: bosonfock.irrep(label.numbers))
    vcs_in_so3 = run("so5vcs", lambda: so5vcs.irrep(label.numbers))
    if fock_change is None or vcs_change is None or fock_in_so3 is None or vcs_in_so3 is None:
        return
    found = largest_entry(
        [(None, fock_change - vcs_change)], 1, lambda _, i, j: f"row {i + 1}, column {j + 1}"
    )
    loose = basis_tolerance(tolerance, fock_in_so3, vcs_in_so3)
    yield check("change to the so(3) basis", found, loose, counted=False)
    for method, rep, change, in_so3 in (
        ("bosonfock", fock, fock_change, fock_in_so3),
        ("so5vcs", vcs, vcs_change, vcs_in_so3),
    ):
        found = _change_error(label, change, tensor_from_cartan(rep.generators()), in_so3.generators())
        yield check(f"{method}: change gives L and O", found, tolerance)


def memory_in_chain(label: Label) -> int:
    """The bytes for direct construction, and for the two dense changes of basis with their work space."""
    return bosonfock.memory_needed(label.numbers) + 6 * 8 * min(label.dim, MAX_DENSE_DIM) ** 2


def compare_in_chain(label: Label, basis: str, tolerance: float, run: Runner) -> Iterator[Check]:
    fock = run("bosonfock", lambda: bosonfock.subgroup_irrep(label.numbers, basis=basis))
    vcs = run("so5vcs", lambda: so5vcs.subgroup_irrep(label.numbers, basis=basis))
    if fock is None or vcs is None:
        return
    odd = sorted(set(fock.states) ^ set(vcs.states))
    if odd or fock.states != vcs.states or not fock.dim == vcs.dim == label.dim:
        where = (
            f"only one method has ({', '.join(map(str, odd[0]))})" if odd else "their number or order differs"
        )
        yield check("states", Finding(len(odd) or 1, where), 0)
        return
    yield check("states", Finding(), 0)
    generators = {"bosonfock": fock.generators(), "so5vcs": vcs.generators()}
    yield check("Cartan generators", compare_generators(*generators.values()), tolerance)
    for method, cartan in generators.items():
        yield from _algebra(method, label, cartan, tolerance)
    yield from _to_other_chain(label, fock, vcs, tolerance, run)
    if label.dim <= MAX_DENSE_DIM:
        yield from _to_so3(label, fock, vcs, tolerance, run)
