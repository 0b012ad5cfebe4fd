"""Direct construction against the ladder, on every product up to dimension 1,000, in both orders of its factors.

python benchmarks/products.py [su3 su4 ...] [--part K N]
"""

import argparse
import time
from math import nan

import measure

import crosscheck
from crosscheck.lie import Label, algebra_named, labels_within
from crosscheck.sweeps.selection import pairs_within
from so5support.runtime.progress import quietly

ALGEBRAS = ("su3", "su4", "su5", "so7", "sp6", "g2", "g2/su3")
MAX_DIM = 1_000


def _products(algebra: str, part: int, parts: int) -> list[tuple[Label, Label]]:
    """Those with the same larger factor stand together, since they have irreps in common."""
    pairs = pairs_within(labels_within(algebra_named(algebra), MAX_DIM), MAX_DIM)
    in_order = sorted(pairs, key=lambda pair: max(pair, key=lambda label: (label.dim, label)))
    return in_order[len(in_order) * (part - 1) // parts : len(in_order) * part // parts]


def _survey(algebra: str, products: list[tuple[Label, Label]]) -> None:
    start = time.process_time()
    with quietly():
        reports = [crosscheck.couple(*pair, algebra=algebra) for pair in products]
    seconds = time.process_time() - start
    differences = [x.error for report in reports for x in report.checks if x.name.startswith("coefficients")]
    errors = max(differences, default=nan), max(report.error for report in reports)
    not_passed = "; ".join(report.subject for report in reports if not report) or "none"
    measure.row(algebra, len(reports), round(seconds), *(f"{x:.1e}" for x in errors), not_passed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("algebras", nargs="*", default=ALGEBRAS)
    parser.add_argument("--part", nargs=2, type=int, default=(1, 1), metavar=("K", "N"), help="the K-th of N")
    options = parser.parse_args()
    measure.heading(
        "algebra", "products", "s of CPU", "worst difference", "worst of all checks", "not passed"
    )
    for algebra in options.algebras:
        _survey(algebra, _products(algebra, *options.part))
