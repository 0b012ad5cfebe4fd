import re
from math import sqrt
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import ortho_group

import bosonfock
import crosscheck

from ...irrep_samples import FOCK, ROWS, diagnosis, text


@pytest.mark.parametrize("triangle", [False, True])
@pytest.mark.parametrize(
    ("factor", "message"),
    [
        (lambda lp, l: -1, "sign of O"),
        (lambda lp, l: 1 / sqrt(10), "scale of O is 0.3162278"),
        (lambda lp, l: -2, "scale of O is 2 times ours; the sign"),
        (lambda lp, l: 1 / sqrt(2 * lp + 1), "sqrt(2Lp+1)"),
        (lambda lp, l: 3 / sqrt(2 * l + 1), "sqrt(2L+1)"),
    ],
)
def test_another_convention_is_named_with_the_options_that_accept_it(run, factor, message, triangle):
    rows = [
        [*row[:4], row[4] * factor(row[0], row[2])] for row in ROWS if not triangle or row[:2] >= row[2:4]
    ]
    Path("x.csv").write_text(text(rows))
    result = run("crosscheck", "file", "x.csv")
    assert result.status == 1
    assert message in result.out
    options = re.search("It passes with (.*)", result.out)[1].split()
    assert run("crosscheck", "file", "x.csv", *options).status == 0


def test_conventions_of_generators_are_named():
    transposed = {name: x.T for name, x in FOCK.items()}
    assert "bra and ket are swapped" in diagnosis(crosscheck.check(transposed))
    assert crosscheck.check(transposed, swapped=True)
    scaled = {name: x * (-0.5 if name[0] == "O" else 1) for name, x in FOCK.items()}
    assert "--scale -0.5" in diagnosis(crosscheck.check(scaled))
    assert "O2 is 1.5 times" in diagnosis(crosscheck.check(FOCK | {"O2": 1.5 * FOCK["O2"]}))


def test_single_precision_is_named_with_the_tolerance_that_accepts_it(check):
    content = text([[*row[:4], float(np.float32(row[4]))] for row in ROWS], ".15f")
    found = re.search(r"single precision.*about 1e-07.*--tolerance (\S+)", diagnosis(check(content)))
    assert check(content, tolerance=float(found[1]))


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda g, nu: (-1) ** nu * g[f"O{nu}"], r"phase \(-1\)\^nu against ours"),
        (lambda g, nu: g[f"O{-nu}"], "O_nu and O_-nu are exchanged. Nothing"),
        (lambda g, nu: -2 * g[f"O{nu}"].T, r"adjoint of ours; and .*--scale -2"),
    ],
)
def test_the_phase_and_order_of_the_components_are_named(dense, component, message):
    u = ortho_group.rvs(20, random_state=3) if dense else np.eye(20)
    g = {name: u @ x @ u.T for name, x in bosonfock.generators(0, 3).items()}
    assert re.search(
        message, diagnosis(crosscheck.check(g | {f"O{nu}": component(g, nu) for nu in range(-3, 4)}))
    )
