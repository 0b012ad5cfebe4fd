"""Clebsch-Gordan coefficients. Each case runs in a fresh process, and its time includes building the irreps."""

import json
import tempfile
import time

import measure

import crosscheck
import so5vcs
from so5vcs import Irrep

CASES = {
    "(20,0) x (3,0) -> (21,0)": ((20, 0), (3, 0), [(21, 0)]),
    "(6,3) x (1,1) -> all": ((6, 3), (1, 1), None),
}


def child(case: str) -> None:
    start = time.perf_counter()
    found = so5vcs.couple_all(*CASES[case])
    print(json.dumps([time.perf_counter() - start, max(copies[0].error for copies in found.values())]))


def speed() -> None:
    """The error is the worst defect of orthonormality and of the transformation under O."""
    measure.heading("case", "s", "measured error")
    for case in CASES:
        seconds, error = measure.in_fresh_process(__file__, case)
        measure.row(case, seconds, f"{error:.0e}")
    with tempfile.TemporaryDirectory() as folder:
        seconds, _, _ = measure.command("so5vcs", "so5cg", folder, "--v-max", "50")
    # The files hold seven digits, so the error is taken from the same coefficients before rounding.
    errors = [
        coupling.error
        for v1 in range(51)
        for v2 in (1, 3)
        for (coupling,) in so5vcs.couple_all((v1, 0), (v2, 0), [(v3, 0) for v3 in range(v1, 51)]).values()
    ]
    measure.row(
        f"SO5CG tree, v2 = 1 and 3, v up to 50 ({len(errors)} folders)", seconds, f"{max(errors):.0e}"
    )


def agreement() -> None:
    """Both methods, for every ordered product of dimension up to 2,000."""
    labels = [x for v in range(20) for n in range(24) if (x := Irrep.from_dynkin(v, n)).dim <= 2000]
    start = time.perf_counter()
    reports = [crosscheck.couple(a, b) for a in labels for b in labels if a.dim * b.dim <= 2000]
    measure.heading("products", "failed", "s", "worst error")
    failed = sum(not report for report in reports)
    measure.row(len(reports), failed, time.perf_counter() - start, f"{max(x.error for x in reports):.0e}")


if __name__ == "__main__":
    measure.main([speed, agreement], child)
