"""`crosscheck irrep`: one irrep, built both ways and compared."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from so5support.aliases import Label, Progress
from so5support.halves import half
from so5support.machine import serial_blas
from so5vcs import Irrep
from so5vcs.chains.cartan import RELATIONS

from ..reports.report import Check, Finding, Report, check, worst
from . import algebra, methods
from .align import Aligner
from .blocks import linked_pairs
from .methods import DEFAULT_TOLERANCE, Runner, element_name, finite_max, largest_entry

#: Up to this dimension the full matrices are checked as well as the reduced ones.
MAX_FULL_DIM = 2_000


def _vcs_irrep(label: Irrep, progress: Progress | None) -> so5vcs.IrrepMatrices:
    try:
        return so5vcs.irrep(label, keep_a=True, progress=progress)
    except so5vcs.PrecisionError:
        # The checks then say what is wrong with the numbers.
        return so5vcs.irrep(label, keep_a=True, tolerance=inf)


def _content(label: Irrep, fock: Any, vcs: Any, tolerance: float) -> Iterator[Check]:
    sizes = {"bosonfock": fock.dim, "so5vcs": int(sum((2 * l + 1) * n for l, n in vcs.branching.items()))}
    wrong = worst((abs(size - label.dim), f"{name} has {size:,} states") for name, size in sizes.items())
    yield check("dimension", wrong, 0)
    counts = {
        "bosonfock": fock.branching,
        "so5vcs": vcs.branching,
        "the branching rule": so5vcs.branching(label),
    }
    for l in sorted({l for content in counts.values() for l in content}):
        if len({content.get(l, 0) for content in counts.values()}) > 1:
            told = ", ".join(f"{content.get(l, 0)} in {name}" for name, content in counts.items())
            yield check("L^2 spectrum", Finding(inf, f"multiplets with L={l}: {told}"), tolerance)
            return
    ls = [l for l, count in vcs.branching.items() for _ in range(count)]
    expected = np.array([float(l * (l + 1)) for l in ls])
    found = largest_entry([(None, fock.spectrum - expected)], expected.max(), lambda _, i: f"L={ls[i]}")
    yield check("L^2 spectrum", found, tolerance)


def _agreement(fock: Any, vcs: Any, tolerance: float) -> Iterator[Check]:
    """Each L is first aligned by the nearest orthogonal matrix, which must itself be close to 1.

    The reduced elements give that matrix. The a-coefficients would not: at large v they are nearly dependent.
    """
    direct, coherent = (
        {("O", int(2 * x), int(2 * y)): rep.reduced(x, y) for x, y in linked_pairs(vcs)}
        for rep in (fock, vcs)
    )
    finite = {key: np.nan_to_num(block, posinf=0, neginf=0) for key, block in coherent.items()}
    turns = {half(two_l): turn for two_l, turn in Aligner(direct, finite).fit().turns.items()}
    a_findings, a_size = [], 0.0
    for l in vcs.branching:
        ours, theirs = fock.a(l), vcs.a(l)
        difference = np.tensordot(turns[l].T, ours, 1) - theirs
        a_size = max(a_size, finite_max([theirs]))
        a_findings.append(
            largest_entry(
                [(l, difference)],
                1,
                lambda l, alpha, p, k: f"L={l}, alpha={alpha + 1}, m={p - vcs.f}, K={k - l}",
            )
        )
    differences = (
        ((x, y), turns[x].T @ direct[key] @ turns[y] - block)
        for key, block in coherent.items()
        for x, y in [map(half, key[1:])]
    )
    found = largest_entry(
        differences, finite_max(coherent.values()), lambda ls, i, j: element_name(ls[0], i + 1, ls[1], j + 1)
    )
    yield check("reduced octupole matrices", found, tolerance)
    error, where = worst(a_findings)
    yield check("a-coefficients", Finding(error / (a_size or 1), where), tolerance)
    found = largest_entry(
        ((l, x - np.eye(len(x))) for l, x in turns.items()), 1, lambda l, i, _: f"L={l}, alpha={i + 1}"
    )
    yield check(
        "standard basis", found, methods.basis_tolerance(tolerance, vcs.certificate.gap), counted=False
    )


def _own(method: str, rep: Any, label: Irrep, full: Any, tolerance: float) -> Iterator[Check]:
    """The identities that each method must obey alone."""
    certificates = [so5vcs.certify(rep), *([rep.certificate] if method == "so5vcs" else [])]
    on_full = algebra.residuals(full, float(label.casimir)) if full else {}
    for key, name in algebra.IDENTITIES.items():
        findings = [Finding(getattr(x, key), x.places.get(key, "")) for x in certificates]
        yield check(f"{method}: {name}", worst([*findings, on_full.get(key, Finding())]), tolerance)


def compare_generators(first: Any, second: Any) -> Finding:
    """The worst difference between two mappings of sparse matrices, relative to the largest entry."""
    differences = {name: (first[name] - second[name]).tocoo() for name in second}

    def place(name: str, k: int) -> str:
        return f"{name}, row {differences[name].row[k] + 1}, column {differences[name].col[k] + 1}"

    scale = finite_max(matrix.data for matrix in second.values())
    return largest_entry(((name, x.data) for name, x in differences.items()), scale, place)


def _in_so3(label: Irrep, tolerance: float, run: Runner, progress: Progress | None) -> list[Check]:
    fock = run(
        "bosonfock", lambda: bosonfock.irrep(label.v, label.f, progress=methods.part(progress, 0, 0.9))
    )
    vcs = run("so5vcs", lambda: _vcs_irrep(label, methods.part(progress, 0.9, 0.95)))
    if run.failures:
        return run.failures
    checks = list(_content(label, fock, vcs, tolerance))
    if not dict(fock.branching) == dict(vcs.branching) == so5vcs.branching(label):
        return checks
    reps = {"bosonfock": fock, "so5vcs": vcs}
    with serial_blas(), np.errstate(invalid="ignore"):
        full = {
            method: rep.generators() if label.dim <= MAX_FULL_DIM else None for method, rep in reps.items()
        }
        checks += _agreement(fock, vcs, tolerance)
        if label.dim <= MAX_FULL_DIM:
            found = (
                compare_generators(*full.values()) if fock.states == vcs.states else Finding(inf, "states")
            )
            checks.append(
                check(
                    "full generators",
                    found,
                    methods.basis_tolerance(tolerance, vcs.certificate.gap),
                    counted=False,
                )
            )
        for method, rep in reps.items():
            checks += _own(method, rep, label, full[method], tolerance)
    return checks


def _in_subgroup(label: Irrep, basis: str, tolerance: float, run: Runner) -> list[Check]:
    vcs = run("so5vcs", lambda: so5vcs.subgroup_irrep(label, basis=basis))
    fock = run("bosonfock", lambda: bosonfock.subgroup_irrep(label.v, label.f, basis=basis))
    if run.failures:
        return run.failures
    odd = sorted(set(fock.states) ^ set(vcs.states))
    checks = [
        check(
            "states",
            Finding(len(odd), f"only one method has ({', '.join(map(str, odd[0]))})" if odd else ""),
            0,
        )
    ]
    if odd:
        return checks
    checks.append(
        check("Cartan generators", compare_generators(fock.generators(), vcs.generators()), tolerance)
    )
    changes = {"bosonfock": run("bosonfock", fock.to_so3), "so5vcs": run("so5vcs", vcs.to_so3)}
    if run.failures:
        return checks + run.failures
    so3 = so5vcs.irrep(label)
    difference = [(None, changes["bosonfock"] - changes["so5vcs"])]
    found = largest_entry(difference, 1, lambda _, i, j: f"row {i + 1}, column {j + 1}")
    loose = methods.basis_tolerance(tolerance, so3.certificate.gap)
    checks.append(check("change to the so(3) basis", found, loose, counted=False))
    probes = algebra.probe_vectors(label.dim)
    for method, rep, target in (("bosonfock", fock, bosonfock.irrep(label.v, label.f)), ("so5vcs", vcs, so3)):
        cartan, u = rep.generators(), changes[method]
        tensor = {name: sum(c * cartan[x] for x, c in row.items()) for name, row in RELATIONS.items()}
        for key, finding in algebra.residuals(tensor, float(label.casimir)).items():
            checks.append(check(f"{method}: {algebra.IDENTITIES[key]}", finding, tolerance))
        size = float(label.casimir) ** 0.5 or 1.0
        defects = [("orthogonality", u.T @ (u @ probes) - probes)]
        defects += [
            (x, (g @ (u @ probes) - u @ (tensor[x] @ probes)) / size) for x, g in target.generators().items()
        ]
        found = largest_entry(defects, 1, lambda name, i, _: f"{name}, row {i + 1}")
        checks.append(check(f"{method}: change gives L and O", found, tolerance))
    return checks


def subject(label: Irrep, basis: str = "so3") -> str:
    return f"so(5) irrep {label}, dimension {label.dim:,}" + (f", {basis} basis" if basis != "so3" else "")


def irrep(
    v: Label,
    f: Label = None,
    *,
    basis: str = "so3",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> Report:
    """Build (v, f) in Fock space and by VCS theory, in the basis "so3", "u2" or "so4", and compare.

    >>> report = irrep(1, "3/2")
    >>> report.passed, report.error < 1e-13
    (True, True)
    """
    label, tolerance, run = Irrep(v, f), methods.checked_tolerance(tolerance), Runner()
    if basis not in ("so3", "u2", "so4"):
        raise ValueError(f"basis must be 'so3', 'u2' or 'so4', got {basis!r}")
    checks = (
        _in_so3(label, tolerance, run, progress)
        if basis == "so3"
        else _in_subgroup(label, basis, tolerance, run)
    )
    return Report(subject(label, basis), tuple(checks), run.times, irrep=label)
