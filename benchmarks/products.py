"""Direct construction against the ladder, on every product up to a dimension, in both orders of its factors.

    python benchmarks/products.py [--max-dim 1000] [--store DIR] [su3 su4 ...]

Results are stored as they come, so a run that is stopped goes on from there.
"""

import argparse
import sys
from math import nan

import measure

import crosscheck

ALGEBRAS = ("su3", "su4", "su5", "so7", "sp6", "g2", "g2/su3")


def _row(algebra: str, reports: tuple[crosscheck.Report, ...]) -> None:
    differences = [x.error for report in reports for x in report.checks if x.name.startswith("coefficients")]
    errors = max(differences, default=nan), max(report.error for report in reports)
    seconds = (sum(report.times.get(method, 0) for report in reports) for method in ("bosonfock", "ladder"))
    measure.row(algebra, len(reports), sum(map(bool, reports)), *(f"{x:.1e}" for x in errors), *seconds)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("algebras", nargs="*", default=ALGEBRAS)
    parser.add_argument("--max-dim", type=int, default=1000)
    parser.add_argument("--store", default=".crosscheck")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    measure.heading(
        "algebra",
        "products",
        "passed",
        "worst difference",
        "worst error",
        "s of bosonfock",
        "s of the ladder",
    )
    passed = True
    for algebra in options.algebras:
        sweep = crosscheck.sweep(
            algebra=algebra,
            products=True,
            max_dim=options.max_dim,
            store=options.store,
            workers=options.workers,
        )
        _row(algebra, sweep.reports)
        if not sweep:
            print(sweep)
            passed = False
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
