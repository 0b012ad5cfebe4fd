"""Compare the ladder's couplings with other programs' tables.

Usage: python outside_couplings.py FOLDER

FOLDER/su3_couplings.csv has ndsu3lib's coefficients. FOLDER/recoupling.csv has the squares of U, summed over copies.
FOLDER/kronecker.csv has LiE's products. The last two are in Dynkin labels.
"""

import sys
from collections import defaultdict
from pathlib import Path

from outside_data import rows_of

import crosscheck
from crosscheck import ladder
from crosscheck.lie import algebra_named, read_dynkin

RECOUPLING_TOLERANCE = 1e-11


def labels_in(row: dict[str, str], *columns: str) -> tuple:
    return tuple(read_dynkin(algebra_named(row["algebra"]), row[column]).numbers for column in columns)


def coefficients_pass(path: Path) -> bool:
    report = crosscheck.check(path)
    print(f"{path.name}: {report.verdict}, with an error of {report.error:.0e}")
    return report.passed


def recoupling_agrees(path: Path) -> bool:
    differences = []
    for row in rows_of(path):
        u = ladder.racah_u(row["algebra"], *labels_in(row, "g1", "g2", "g", "g3", "g12", "g23"))
        differences.append(abs((u**2).sum() - float(row["sum_of_squares"])))
    print(f"{path.name}: {len(differences)} sums of squares are within {max(differences):.0e} of ours")
    return all(difference <= RECOUPLING_TOLERANCE for difference in differences)


def products_agree(path: Path) -> bool:
    theirs = defaultdict(dict)
    for row in rows_of(path):
        first, second, third = labels_in(row, "first", "second", "third")
        theirs[row["algebra"], first, second][third] = int(row["multiplicity"])
    equal = sum(ladder.kronecker(*product) == content for product, content in theirs.items())
    print(f"{path.name}: {equal} of {len(theirs)} products are ours")
    return equal == len(theirs) > 0


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    outcomes = [
        coefficients_pass(folder / "su3_couplings.csv"),
        recoupling_agrees(folder / "recoupling.csv"),
        products_agree(folder / "kronecker.csv"),
    ]
    sys.exit(0 if all(outcomes) else 1)
