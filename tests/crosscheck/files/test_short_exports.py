import re
from pathlib import Path

import pytest


@pytest.mark.parametrize("name", ["x.csv", "x.json"])
@pytest.mark.parametrize("irrep", ["su3 1 0", "su3 0 1", "g2 1 0", "so7 1 0 0"])
def test_an_export_whose_values_happen_to_be_short_is_held_to_full_precision(run, irrep, name):
    run("crosscheck", "table", "--algebra", *irrep.split(), "-o", name)
    result = run("crosscheck", "file", name)
    assert (result.status, "numbers in full precision" in result.out) == (0, True), result
    Path(name).write_text(re.sub(r"([,\[]-?)1\.0([,\]])", r"\g<1>1.1\2", Path(name).read_text(), count=1))
    assert run("crosscheck", "file", name).status == 1


@pytest.mark.parametrize("name", ["x.csv", "x.json", "x.npz"])
def test_couplings_that_were_exported_with_two_digits_pass(run, name):
    assert run("so5vcs", "couple", 1, 0, 2, 0, 3, 0, "--digits", 2, "-o", name).status == 0
    assert run("crosscheck", "file", name).status == 0


@pytest.mark.parametrize("command", ["table 1 1/2", "couple 1 0 2 0 3 0"])
def test_an_export_that_was_rounded_to_one_decimal_is_still_refused(run, refused, command):
    run("so5vcs", *command.split(), "-o", "x.csv")
    Path("x.csv").write_text(re.sub(r"(\.\d)\d+,", r"\1,", Path("x.csv").read_text()))
    assert "too few digits" in refused("crosscheck", "file", "x.csv")
