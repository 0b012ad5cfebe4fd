import re
from pathlib import Path

import pytest

import crosscheck
from crosscheck import ladder


@pytest.mark.parametrize("name", ["x.csv", "x.json", "x.npz", "x.npz --generators", "x.mtx"])
@pytest.mark.parametrize(
    "options",
    [
        "2 1",
        "0 0",
        "0 1/2",
        "1 3/2 --exact",
        "1 3/2 --digits 30",
        "1 1/2 --exact",
        "0 1 --exact",
        "2 1 --digits 2",
        "4 2 --l-min 4 --l-max 6",
        "2 1 --exact --l-max 3",
    ],
)
def test_our_own_exports_pass(run, name, options):
    if run("so5vcs", "table", *options.split(), "-o", *name.split()).status:
        assert name == "x.mtx"
        assert "exact" in options or "digits" in options
    else:
        result = run("crosscheck", "file", name.split()[0])
        assert result.status == 0, result


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("irrep", ["su3 2 4", "su3 4 2", "g2 3 1", "so7 2 1 1"])
def test_the_other_algebras_export_and_pass(run, irrep, suffix):
    algebra, *label = irrep.split()
    assert run("crosscheck", "table", "--algebra", *irrep.split(), "-o", f"x.{suffix}").status == 0
    for options in ([], ["--algebra", algebra]):
        result = run("crosscheck", "file", f"x.{suffix}", *options)
        assert (result.status, f"irrep ({','.join(label)})" in result.out) == (0, True), result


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


@pytest.mark.parametrize("name", ["x.mtx", "x.npz"])
@pytest.mark.parametrize("form", ["cartesian", "chevalley --basis so4", "cartan --basis u2"])
def test_generators_that_were_exported_in_another_form_pass(run, form, name):
    assert run("so5vcs", "table", 1, "1/2", "--form", *form.split(), "-o", name).status == 0
    result = run("crosscheck", "file", name, "--irrep", "1,1/2")
    assert (result.status, "algebra generated" in result.out) == (0, True), result


@pytest.mark.parametrize(("algebra", "label"), [("so7", "2 1 0"), ("osp54", "2 0 0 0")])
def test_an_export_with_middle_labels_passes_and_says_that_those_were_not_checked(run, algebra, label):
    for name, flags in ("x.txt", ["--algebra", algebra]), ("x.csv", []), ("x.json", []):
        run("crosscheck", "table", "--algebra", algebra, *label.split(), "-o", name)
        result = run("crosscheck", "file", name, "--irrep", f"[{label}]", *flags)
        assert (result.status, "not checked: " in result.out) == (0, True), result


def test_a_wrong_entry_is_found_in_either_of_two_conjugate_irreps():
    for label in (2, 4), (4, 2):
        rep = ladder.irrep("su3", label)
        blocks = {
            (2, x, y): rep.reduced(2, x, y) for x in rep.branching for y in rep.branching if abs(x - y) < 3
        }
        blocks[2, 4, 2][0, 0] += 1e-3
        report = crosscheck.check(blocks, algebra="su3")
        assert (report.passed, report.irrep.numbers, "several" in str(report)) == (False, label, False)


def test_an_export_does_not_pass_as_the_conjugate_of_what_it_says(run):
    run("crosscheck", "table", "--algebra", "su3", 2, 1, "-o", "x.json")
    Path("x.json").write_text(Path("x.json").read_text().replace('"label": [2, 1]', '"label": [1, 2]'))
    assert run("crosscheck", "file", "x.json").status == 1


@pytest.mark.parametrize("values", ["[[NaN]]", "[[null]]", "[[1], [2, 3]]"])
def test_a_block_of_an_export_that_holds_no_numbers_is_named(run, refused, values):
    run("so5vcs", "table", 1, 0, "-o", "x.json")
    Path("x.json").write_text(re.sub(r"\[\[.*\]\]", values, Path("x.json").read_text()))
    assert "2, 2" in refused("crosscheck", "file", "x.json")


def test_one_triangle_of_the_superalgebra_is_refused():
    with pytest.raises(ValueError, match="needs both"):
        crosscheck.check([("1/2", 2, 1, "3/2", 1, 1.0)], algebra="osp54")
