"""One irrep in the U(2) or SO(4) basis, built both ways and compared."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Array

from ..ladder.algebras import Label
from ..reports.report import Check, Finding, check
from . import algebra
from .entries import compare_generators, largest_entry
from .methods import Runner, basis_tolerance


def tensor_from_cartan(cartan: dict[str, Any]) -> dict[str, Any]:
    """L and O from matrices of the Cartan generators, combined as the boson operators are."""
    operators, tensors = bosonfock.so5.cartan_generators(), bosonfock.so5.tensor_generators("eta-zeta")
    monomials = list({monomial for operator in operators.values() for monomial in operator.terms})
    columns, targets = (
        [[float(operator.terms.get(monomial, 0)) for operator in listed.values()] for monomial in monomials]
        for listed in (operators, tensors)
    )
    factors = np.linalg.lstsq(np.array(columns), np.array(targets))[0].T
    return {
        name: sum(factor * cartan[part] for part, factor in zip(operators, row, strict=True))
        for name, row in zip(tensors, factors, strict=True)
    }


def _alone(
    method: str, label: Label, rep: Any, change: Array, in_so3: Any, tolerance: float
) -> Iterator[Check]:
    tensor, casimir = tensor_from_cartan(rep.generators()), algebra.casimir(label)
    for key, finding in algebra.residuals(tensor, casimir).items():
        yield check(f"{method}: {algebra.IDENTITIES[key]}", finding, tolerance)
    probes = algebra.probe_vectors(label.dim)
    defects = [("orthogonality", change.T @ (change @ probes) - probes)]
    for name, generator in in_so3.generators().items():
        defect = generator @ (change @ probes) - change @ (tensor[name] @ probes)
        defects.append((name, defect / (casimir**0.5 or 1.0)))
    found = largest_entry(defects, 1, lambda name, row, _: f"{name}, row {row + 1}")
    yield check(f"{method}: change gives L and O", found, tolerance)


def compare_in_chain(label: Label, basis: str, tolerance: float, run: Runner) -> Iterator[Check]:
    vcs = run("so5vcs", lambda: so5vcs.subgroup_irrep(label.numbers, basis=basis))
    fock = run("bosonfock", lambda: bosonfock.subgroup_irrep(label.numbers, basis=basis))
    if run.failures:
        return
    odd = sorted(set(fock.states) ^ set(vcs.states))
    if odd or fock.states != vcs.states or not fock.dim == vcs.dim == label.dim:
        where = (
            f"only one method has ({', '.join(map(str, odd[0]))})" if odd else "their number or order differs"
        )
        yield check("states", Finding(len(odd) or 1, where), 0)
        return
    yield check("states", Finding(), 0)
    yield check("Cartan generators", compare_generators(fock.generators(), vcs.generators()), tolerance)

    fock_change, vcs_change = run("bosonfock", fock.to_so3), run("so5vcs", vcs.to_so3)
    fock_in_so3 = run("bosonfock", lambda: bosonfock.irrep(label.numbers))
    vcs_in_so3 = run("so5vcs", lambda: so5vcs.irrep(label.numbers))
    if run.failures:
        return
    found = largest_entry(
        [(None, fock_change - vcs_change)], 1, lambda _, i, j: f"row {i + 1}, column {j + 1}"
    )
    yield check(
        "change to the so(3) basis", found, basis_tolerance(tolerance, fock_in_so3, vcs_in_so3), counted=False
    )
    yield from _alone("bosonfock", label, fock, fock_change, fock_in_so3, tolerance)
    yield from _alone("so5vcs", label, vcs, vcs_change, vcs_in_so3, tolerance)
