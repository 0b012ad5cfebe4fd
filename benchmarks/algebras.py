"""The other algebras: the ladder against direct construction on all their small irreps, and against `so5vcs`."""

import time
from collections.abc import Iterable
from fractions import Fraction

import measure

import crosscheck
from crosscheck import ladder
from crosscheck.lie import Label, algebra_named, labels_within, read_label
from crosscheck.selftests.algebras import measured_casimir, sp4_against_vcs
from so5support.runtime.progress import quietly

MAX_DIM = 1_000


def _survey(title: str, labels: Iterable[Label]) -> None:
    start = time.process_time()
    with quietly():
        reports = {label: crosscheck.irrep(label, algebra=label.algebra.name) for label in labels}
    left_out = [str(label) for label, report in reports.items() if report.unconfirmed]
    failed = [str(label) for label, report in reports.items() if report.failures]
    error = f"{max(report.error for report in reports.values()):.1e}"
    lists = (" ".join(names) or "none" for names in (left_out, failed))
    measure.row(title, len(reports), time.process_time() - start, error, *lists)


def both_methods() -> None:
    measure.heading("algebra", "irreps", "s of CPU", "worst error", "left out of Fock space", "failed")
    for algebra in map(algebra_named, ("su4", "su5", "so7", "so9", "sp6", "sp8", "g2/su3")):
        _survey(algebra.title, labels_within(algebra, MAX_DIM))
    _survey("osp(5/4), (N,0,0,0) up to N = 8", (read_label("osp54", (n, 0, 0, 0)) for n in range(9)))


def in_two_guises() -> None:
    """g2 in its two bases, and sp(4) as so(5)."""
    measure.heading("comparison", "irreps", "worst relative difference")
    values = [
        [measured_casimir(ladder.irrep("g2", label.numbers, chain)) for chain in ("so3", "su3")]
        for label in labels_within(algebra_named("g2"), 10 * MAX_DIM)
    ]
    difference = max(abs(principal - through_su3) / (principal or 1) for principal, through_su3 in values)
    measure.row("the Casimir values in g2's two bases", len(values), f"{difference:.1e}")
    labels = [label.numbers for label in labels_within(algebra_named("so5"), 10 * MAX_DIM)]
    errors = [sp4_against_vcs(int(v), Fraction(f)).error for v, f in labels]
    measure.row("sp(4) against `so5vcs`", len(errors), f"{max(errors):.1e}")


if __name__ == "__main__":
    measure.main([both_methods, in_two_guises])
