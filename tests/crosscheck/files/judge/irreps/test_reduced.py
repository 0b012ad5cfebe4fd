import re
from math import sqrt
from pathlib import Path

import numpy as np
import pytest

import crosscheck
import so5vcs
from crosscheck.audit import printed
from crosscheck.compare.blocks import linked_pairs
from crosscheck.testing import assert_so5_irrep

from ...irrep_samples import CLEAN, HEADER, ROWS, diagnosis, table, text


@pytest.mark.parametrize("block", [x for x in printed.blocks() if x.kind == "O"], ids=lambda x: x.irrep)
def test_the_papers_printed_tables_pass(block):
    labels = lambda name: (printed.multiplet(name)[0], printed.multiplet(name)[1] + 1)  # noqa: E731
    rows = [
        (*labels(row[0]), *labels(ket), cell)
        for row in block.rows
        for ket, cell in zip(block.heads[1:], row[1:], strict=True)
    ]
    assert "3 units of the last digit given (1e-06)" in assert_so5_irrep(rows, block.irrep).notes[0]


def test_swapping_bra_and_ket_in_a_table_is_a_change_of_signs(check):
    swapped = text([*row[2:4], *row[:2], row[4]] for row in table(so5vcs.irrep(1, 1.5)))
    assert "swapping bra and ket" in check(swapped).notes[-1]
    assert check(swapped, swapped=True).notes[-1] == "basis: ours"


def test_missing_and_forbidden_entries_and_multiplets_are_named(check):
    without = [row for row in ROWS if {row[0], row[2]} != {2.5, 4.5}]
    assert re.search(
        r"Lp=[59]/2.*L=[59]/2, alpha=1> is missing, but should be -?5.16", diagnosis(check(text(without)))
    )
    assert "should be 0" in diagnosis(check(CLEAN + "1/2,1,13/2,1,0.001"))
    short = check(text(row for row in ROWS if 4.5 not in (row[0], row[2])))
    assert "(1,3/2): L=9/2 occurs 0 time(s), not 1" in short.failures[0].where
    assert "name the columns 2Lp" in check(CLEAN.replace("/2", "")).failures[0].where
    assert "is (1,3/2), not (2,1/2)" in diagnosis(check(CLEAN, irrep=(2, 0.5)))
    noisy = [[*row[:4], row[4] + 1e-4 * np.sin(k)] for k, row in enumerate(ROWS)]
    report = check(text(noisy))
    assert "several entries" in diagnosis(report)
    assert [x.name for x in report.failures][1:] == ["hermiticity", "commutators", "Casimir value"]
    assert check(text(noisy), tolerance=1e-4).passed


def test_a_table_of_one_triangle_claims_no_hermiticity(check):
    upper = text(row for row in ROWS if row[:2] <= row[2:4])
    names = [[x.name for x in check(content).checks] for content in (CLEAN, upper)]
    assert ["hermiticity" in listed for listed in names] == [True, False]


def test_other_peoples_tables_of_other_algebras_are_judged(run, check, refused):
    def rows(label, factor):
        rep = crosscheck.ladder.irrep("su3", label)
        entries = (
            (x, y, *entry) for x, y in linked_pairs(rep, 2) for entry in np.ndenumerate(rep.reduced(2, x, y))
        )
        return [
            f"{label[0]},{label[1]},{x},{i + 1},{y},{j + 1},{factor * value:.9f}"
            for x, y, (i, j), value in entries
        ]

    content = "\n".join(["lambda,mu," + HEADER, *rows((2, 0), -sqrt(30)), *rows((4, 2), -sqrt(30))])
    assert "--scale -5.477225" in diagnosis(check(content, algebra="su3", irrep=(4, 2)))
    assert check(content, algebra="su3", irrep=(4, 2), scale=-sqrt(30))
    lines = run("crosscheck", "table", "--algebra", "so7", 2, 1, 0).out.splitlines()
    assert lines[5].split()[-2:] == ["g2p", "g2"]
    run("crosscheck", "table", "--algebra", "so7", 2, 1, 0, "-o", "x.csv")
    lines = Path("x.csv").read_text().splitlines()
    cells = lines[-1].split(",")
    spoiled = "\n".join([*lines[:-1], ",".join([*cells[:5], "0.123456789012", *cells[6:]])])
    assert f"<Lp=8, alphap=1||u5||L=8, alpha=1> (line {len(lines)})" in diagnosis(
        check(spoiled, algebra="so7")
    )
    Path("y.csv").write_text("\n".join(line.partition(",")[2] for line in lines if line[0] in "k3"))
    assert "it has no column k" in refused("crosscheck", "file", "y.csv", "--algebra", "so7")
