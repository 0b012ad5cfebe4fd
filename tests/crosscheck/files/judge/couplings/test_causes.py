import json

import numpy as np
import pytest

import crosscheck
import so5vcs

from ...coupling_samples import PUBLISHED, rows_of, written
from ...irrep_samples import diagnosis


def test_a_wrong_sign_that_could_be_one_of_several_says_so(tmp_path):
    (tmp_path / "cg").write_text("\n".join(PUBLISHED.replace("-", "").split()))
    text = diagnosis(crosscheck.check(tmp_path / "cg"))
    assert all(f"line {number}" in text for number in (2, 3, 4, 5))
    assert "or, with other phases" in text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda l1, l3, x: x * (2 * l3 + 1) ** 0.5, "extra factor sqrt(2L3+1)"),
        (lambda l1, l3, x: x / (2 * l3 + 1) ** 0.5, "passes with --missing-root bra"),
        (lambda l1, l3, x: 2 * x, "passes with --scale 2"),
        (lambda l1, l3, x: x * abs(x), "squares"),
        (lambda l1, l3, x: x * ((2 * l3 + 1) * 35 / (2 * l1 + 1) / 64) ** 0.5, "passes with --swapped"),
        (lambda l1, l3, x: x + 1e-5 * np.sin(float(7 * l1 + l3)), "right only to"),
    ],
)
def test_a_convention_is_named_and_its_option_accepts_it(run, tmp_path, change, words):
    rows = [
        [*row[:6], change(row[0], row[4], row[6])] for row in rows_of(((1, 1), (0, "1/2"), (1, "3/2")), 3)
    ]
    path = written(tmp_path, rows, "{:.9f}")
    assert words in diagnosis(crosscheck.check(path))
    if "passes with" in words:
        assert run("crosscheck", "file", path, *words.split()[2:]).status == 0


def test_the_irreps_of_one_product_must_share_the_bases_of_its_factors(tmp_path):
    so5vcs.save(sum(so5vcs.couple_all((2, 0), (1, 0)).values(), ()), tmp_path / "x.json")
    document = json.loads((tmp_path / "x.json").read_text())
    for block in document["coefficients"]:
        if (block["v3"], block["L1"]) == ("3", "2"):
            block["values"] = (-np.array(block["values"])).tolist()
    (tmp_path / "x.json").write_text(json.dumps(document))
    report = crosscheck.check(tmp_path / "x.json")
    assert "would pass alone" in diagnosis(report)
    assert "orthonormality" in [check.name for check in report.failures]
