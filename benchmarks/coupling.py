"""Clebsch-Gordan coefficients. Each case runs in a fresh process, and its time includes building the irreps."""

import json
import tempfile
import time

import measure

import crosscheck
import so5vcs
from crosscheck.selftests.exact_couplings import against_doubles, exact_product
from crosscheck.selftests.pairs import close
from so5vcs import Irrep


def _couple(*labels: object, **options: object) -> float:
    return max(copies[0].error for copies in so5vcs.couple_all(*labels, **options).values())


def _unitarity() -> float:
    """Of one row of the recoupling matrix."""
    g1, g2, g, g3, g12 = (10, 5), (1, 1), (10, 5), (1, 0), (10, 5)
    squares = sum(
        (so5vcs.racah_u(g1, g2, g, g3, g12, g23)[0, 0] ** 2).sum() for g23 in so5vcs.kronecker(g2, g3)
    )
    return abs(squares - 1)


#: Each returns its measured error.
CASES = {
    "(20,0) x (3,0) -> (21,0)": lambda: _couple((20, 0), (3, 0), [(21, 0)]),
    "(6,3) x (1,1) -> all": lambda: _couple((6, 3), (1, 1)),
    "(10,0) x (3,0) -> (11,0), exact": lambda: _couple((10, 0), (3, 0), [(11, 0)], exact=True),
    "the same, to 50 digits": lambda: _couple((10, 0), (3, 0), [(11, 0)], digits=50),
    "(10,5) x (1,1) -> all, so4": lambda: _couple((10, 5), (1, 1), basis="so4"),
    "(10,5) x (1,1) -> all, u2": lambda: _couple((10, 5), (1, 1), basis="u2"),
    "(40,20) x (1,1) -> all, so4": lambda: _couple((40, 20), (1, 1), basis="so4"),
    "a row of U for (10,5) x (1,1) x (1,0)": _unitarity,
    "subgroup_irrep (30,15), so4": lambda: so5vcs.subgroup_irrep(30, 15, basis="so4").error,
    "subgroup_irrep (30,15), u2": lambda: so5vcs.subgroup_irrep(30, 15, basis="u2").error,
}


def child(case: str) -> None:
    start = time.perf_counter()
    error = CASES[case]()
    print(json.dumps([time.perf_counter() - start, error]))


def speed() -> None:
    measure.heading("case", "s", "measured error")
    for case in CASES:
        seconds, error = measure.in_fresh_process(__file__, case)
        measure.row(case, seconds, f"{error:.0e}")


def tree() -> None:
    """The commands from start to exit. The second checks what the first wrote."""
    measure.heading("SO5CG tree", "s on all cores", "s on one", "s to check it", "verdict")
    for options in ("--v2 1 3 --v-max 50", "--v2 9 --v-max 15"):
        with tempfile.TemporaryDirectory() as folder:
            times = [
                measure.command("so5vcs", "so5cg", f"{folder}/{alone}", *options.split(), one_core=alone)[0]
                for alone in (False, True)
            ]
            checking, _, output = measure.command("crosscheck", "file", f"{folder}/False")
        measure.row(options, *times, checking, output.splitlines()[-1])


def _products(max_dim: int) -> list[tuple[Irrep, Irrep]]:
    labels = [x for v in range(20) for n in range(24) if (x := Irrep.from_dynkin(v, n)).dim <= max_dim]
    return [(a, b) for a in labels for b in labels if a.dim * b.dim <= max_dim]


def agreement() -> None:
    """Both methods, for every ordered product of dimension up to 2,000."""
    measure.heading("basis", "products", "failed", "s", "worst error")
    for basis in ("so3", "so4", "u2"):
        start = time.perf_counter()
        reports = [crosscheck.couple(a, b, basis=basis) for a, b in _products(2000)]
        failed, worst = sum(not report for report in reports), max(report.error for report in reports)
        measure.row(basis, len(reports), failed, time.perf_counter() - start, f"{worst:.0e}")


def exactness() -> None:
    """For every ordered product up to dimension 500: both orthogonality relations, and the doubles of each method."""
    measure.heading("basis", "products", "failed", "s", "worst difference from doubles")
    for basis in ("so3", "so4", "u2"):
        start, products, checks = time.perf_counter(), _products(500), []
        for first, second in products:
            checks += exact_product(first, second, basis)
            exact, doubles = (so5vcs.couple_all(first, second, basis=basis, exact=x) for x in (True, False))
            checks.append(close("", (x for y in exact for x in against_doubles(exact[y], doubles[y], basis))))
        failed, worst = sum(not check.passed for check in checks), max(check.error for check in checks)
        measure.row(basis, len(products), failed, time.perf_counter() - start, f"{worst:.0e}")


if __name__ == "__main__":
    measure.main([speed, tree, agreement, exactness], child)
