"""Direct construction with the oscillators kept apart: its reach, and its agreement with the other methods."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from unittest.mock import patch

import measure
import numpy as np
from commands import checked

import bosonfock
import crosscheck
import so5vcs
from crosscheck.compare.agreement import Agreement
from crosscheck.lie import SO5, Label, labels_within
from so5support.runtime.machine import available_cores, one_core
from so5support.runtime.progress import quietly
from so5support.runtime.workers import in_workers

TOLERANCE = 1e-11


def _commands(*lines: str) -> None:
    measure.heading("command", "dimension", "methods", "s", "s of CPU", "MB", "worst error")
    for line in lines:
        start = sum(os.times()[2:4])
        seconds, memory, (report,) = checked(line)
        cpu = sum(os.times()[2:4]) - start
        dim, methods = report["subject"].split()[-1], report["notes"][0].removeprefix("methods: ")
        measure.row(
            f"`crosscheck {line}`", dim, methods, seconds, cpu, round(memory), f"{report['error']:.0e}"
        )


def millions() -> None:
    _commands("irrep 20 10", "irrep 30 15", "irrep 40 20", "irrep 200 0")


def switch() -> None:
    """The largest irreps of three shapes that use whole Fock vectors by default."""
    _commands("irrep 16 8", "irrep 82 0", "irrep 0 52")


def ten_minutes() -> None:
    _commands("irrep 600 0")


def _difference(label: Label, other: Callable[..., object]) -> float:
    with one_core(), quietly():
        apart, rep = bosonfock.factored_irrep(label.numbers), other(label.numbers)
        if apart.branching != rep.branching:
            return np.inf
        (found,) = Agreement(label, {"apart": apart, "other": rep}, TOLERANCE).checks()
    return found.error


def _from_whole_vectors(label: Label) -> float:
    return _difference(label, bosonfock.irrep)


def _from_vcs(label: Label) -> float:
    return _difference(label, so5vcs.irrep)


def _survey(name: str, difference: Callable[[Label], float], max_dim: int) -> None:
    measure.heading("against", "up to dimension", "irreps", "s", "worst difference", "in")
    start, errors = time.perf_counter(), {}
    for label, error in in_workers(
        difference, labels_within(SO5, max_dim), available_cores(), lambda _: 10**9
    ):
        if isinstance(error, Exception) or not error <= TOLERANCE:
            raise SystemExit(f"{label}: {error}")
        errors[label] = error
    worst = max(errors, key=errors.get)
    measure.row(name, f"{max_dim:,}", len(errors), time.perf_counter() - start, f"{errors[worst]:.1e}", worst)


def against_whole_vectors() -> None:
    _survey("whole Fock vectors", _from_whole_vectors, 20_000)


def against_vcs() -> None:
    _survey("`so5vcs`", _from_vcs, 200_000)


def _in_other_basis(rep: so5vcs.IrrepMatrices, two_l: int, matrix: np.ndarray) -> so5vcs.IrrepMatrices:
    """Still a true representation, with its own a-coefficients. Only the rules of the basis can tell."""
    blocks = {key: matrix.T @ x if key[0] == two_l else x for key, x in rep._blocks.items()}
    blocks = {key: x @ matrix if key[1] == two_l else x for key, x in blocks.items()}
    return replace(rep, _blocks=blocks, _coefficients=lambda: {**rep._a, two_l: rep._a[two_l] @ matrix})


def planted() -> None:
    """Errors in the result of `so5vcs` for (20,10), among its multiplets with L = 30."""
    rep, two_l = so5vcs.irrep(20, 10, keep_a=True), 60
    a, identity = rep._a[two_l].copy(), np.eye(rep.branching[30])
    a[len(a) // 2, 5] += 1e-7 * abs(a).max()
    flip, swap = identity.copy(), identity.copy()
    flip[5, 5], swap[[5, 6]] = -1, identity[[6, 5]]
    errors = {
        "an a-coefficient, by 1e-7 of the largest": replace(rep, _coefficients=lambda: {**rep._a, two_l: a}),
        "the sign of a state": _in_other_basis(rep, two_l, flip),
        "its sign in the reduced elements alone": replace(
            _in_other_basis(rep, two_l, flip), _coefficients=lambda: rep._a
        ),
        "two states swapped": _in_other_basis(rep, two_l, swap),
    }
    measure.heading("planted error", "checks that fail")
    for name, wrong in errors.items():
        with patch.object(so5vcs, "irrep", return_value=wrong):
            report = crosscheck.irrep(20, 10)
        if report.passed:
            raise SystemExit(f"this passed: {name}")
        measure.row(name, "; ".join(f"{x.name} ({x.where})" for x in report.failures))


if __name__ == "__main__":
    measure.main([millions, switch, planted, against_whole_vectors, against_vcs, ten_minutes])
