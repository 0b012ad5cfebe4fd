import csv
import pickle
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from crosscheck import model
from crosscheck.models.vcs.states import States
from so5support.runtime import machine

TEXT = """# χ is the same in H and T(E2)
model = "ibm1"
bosons = 4
levels = { 0 = 2, 2 = 2, 4 = 1 }
[hamiltonian]
eps = 0.4
kappa = -0.05
chi = -0.9
[e2]
e = 0.1
"""
IBM1 = {"model": "ibm1", "bosons": 4, "levels": {0: 2, 2: 2}, "hamiltonian": {"eps": 0.4, "kappa": -0.05}}
IBM2 = {
    "model": "ibm2",
    "bosons_nu": 2,
    "bosons_pi": 1,
    "levels": {1: 1, 2: 2},
    "hamiltonian": {"eps": 0.4, "kappa": -0.1, "chi_nu": -1, "xi2": 0.1},
    "e2": {"e_pi": 1},
    "m1": {"g_pi": 1},
}


def test_the_command_prints_and_writes_everything(run):
    Path("m.toml").write_text(TEXT, encoding="utf-8")
    result = run(
        "crosscheck",
        "model",
        "m.toml",
        "--csv",
        "m.csv",
        "--plot",
        "m.svg",
        "--junit",
        "m.xml",
        "--html",
        "m.html",
    )
    assert (result.status, result.out.splitlines()[-1][:4]) == (0, "PASS")
    rows = list(csv.DictReader(Path("m.csv").read_text().splitlines()))
    (row,) = (
        x
        for x in rows
        if [x[key] for key in ("quantity", "L", "index", "to_L", "to_index")] == ["B(E2)", *"2101"]
    )
    assert float(row["value"]) == pytest.approx(model("m.toml", "fock").strength("E2", (2, 1), (0, 1)))
    assert "B(E2)" in Path("m.svg").read_text(encoding="utf-8")
    assert "so(5) content" in Path("m.xml").read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1253"])
def test_a_file_from_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "a").write_text(TEXT, encoding="utf-8")
    (tmp_path / "b").write_text(TEXT, encoding=encoding, newline="\r\n")
    assert model(tmp_path / "a", "vcs").levels == model(tmp_path / "b", "vcs").levels


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("kappa", "kapa", "unknown key hamiltonian.kapa; did you mean hamiltonian.kappa?"),
        ("bosons = 4", "bosons = 4\nc0 = 1", "it belongs at hamiltonian.c0"),
        ("bosons = 4", "", "bosons is missing"),
        ("bosons = 4", "bosons = 2.5", "bosons must be a whole number"),
        ("bosons = 4", "bosons = 1000000", "the limit is 1,500"),
        ("0.4", '"big"', "hamiltonian.eps must be a number"),
        ("0.4", "nan", "hamiltonian.eps must be finite"),
        ("0.4", "0,4", "is not TOML"),
        ("4 = 1", "1 = 1", "levels.1 is 1, but that L does not occur"),
        ("4 = 1", "1.5 = 1", "levels.3/2 is 1, but that L does not occur"),
        ("4 = 1", "4 = 9", "levels.4 is 9, but only 4 levels"),
        ('"ibm1"', '"ibm3"', "model must be one of"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_key(refused, old, new, message):
    Path("m.toml").write_text(TEXT.replace(old, new), encoding="utf-8")
    assert message in refused("crosscheck", "model", "m.toml")


def test_an_output_cannot_replace_the_model_or_have_an_unknown_format(refused):
    Path("m.toml").write_text(TEXT, encoding="utf-8")
    assert "a file of its own" in refused("crosscheck", "model", "m.toml", "--csv", "m.toml")
    assert "cannot tell the format" in refused("crosscheck", "model", "m.toml", "--plot", "m.xyz")


def test_beyond_one_method_the_other_runs_alone_and_says_so():
    large = IBM1 | {"bosons": 120, "levels": {0: 1}}
    report = model(large).report
    assert report.verdict.startswith("UNCONFIRMED")
    assert "fock did not run: about" in str(report)
    with pytest.raises(ValueError, match="fock stops at"):
        model(large, "fock")


def test_a_degenerate_level_passes_and_is_marked():
    result = model(
        IBM1
        | {
            "bosons": 6,
            "levels": {2: 3, 4: 2},
            "hamiltonian": {"kappa": -1, "chi": -(7**0.5) / 2},
            "e2": {"e": 1},
        }
    )
    assert result.passed
    assert [level.degenerate for level in result.levels] == [False, True, True, False, True]
    with pytest.warns(UserWarning, match="degenerate"):
        result.strength("E2", (4, 1), (2, 2))


def cubic(ops):
    q = ops.ds + ops.sd - 0.5 * ops.dd(2)
    return q.couple(q, 2).dot(q) + (1 - ops.n_d) ** 2 / 3


@pytest.mark.parametrize(
    ("source", "term"),
    [
        (IBM1, cubic),
        (IBM2, lambda ops: ops.nu.dd(4).dot(ops.pi.dd(4)) + cubic(ops.pi)),
        (IBM1 | {"model": "ibfm", "levels": {"5/2": 2}}, lambda ops: ops.dd(3).dot(ops.aa(3))),
    ],
)
def test_a_users_term_goes_into_both_methods(source, term):
    without = model(source, terms={"mine": term})
    changed = without.vary(mine=0.05)
    assert changed.report.verdict.startswith("PASS")
    assert abs(changed.levels[0].energy - without.levels[0].energy) > 1e-4


@pytest.mark.parametrize("method", ["vcs", "fock"])
@pytest.mark.parametrize(
    ("term", "message"), [(lambda x: x.ds, "scalar"), (lambda x: x.ds.dot(x.ds), "hermitian")]
)
def test_a_bad_term_is_refused(method, term, message):
    with pytest.raises(ValueError, match=message):
        model(IBM1 | {"hamiltonian": {"mine": 1}}, method, terms={"mine": term})


def test_varying_builds_nothing_again(monkeypatch):
    first = model(IBM2, "vcs")
    expected = model(IBM2 | {"hamiltonian": IBM2["hamiltonian"] | {"chi_nu": 0.3}}, "vcs").energies(2)
    monkeypatch.delattr(States, "_uncut")
    np.testing.assert_allclose(first.vary(chi_nu=0.3).energies(2), expected)
    with pytest.raises(ValueError, match="the keys here are xi2"):
        first.vary(xi22=1)


def test_a_users_term_can_read_the_parameters():
    def quadrupole(ops):
        q = ops.ds + ops.sd + ops.parameters["chi"] * ops.dd(2)
        return q.dot(q)

    mine = model(IBM1 | {"hamiltonian": {"eps": 0.4, "mine": -0.05}}, terms={"mine": quadrupole})
    assert mine.vary(chi=-1).energies(2) == pytest.approx(model(IBM1, "fock").vary(chi=-1).energies(2))


@pytest.mark.parametrize("name", ["chiral", "my term", "Q"])
def test_a_users_term_may_have_any_new_name(name):
    source = IBM1 | {"hamiltonian": {name: 0.5}}
    assert model(source, terms={name: lambda ops: ops.n_d}).energies(2) == pytest.approx([0.5, 1])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (IBM1 | {"hamiltonian": {"a0": 1}}, "a0; the keys here are eps, kappa,"),
        (IBM1 | {"hamiltonian": {"kappa_p": 1}}, "kappa_p; the keys here"),
        (IBM2 | {"hamiltonian": {"chi": 1}}, "chi; the keys here"),
        (IBM2 | {"hamiltonian": {"xi4": 1}}, "xi4; the keys here"),
        (IBM1 | {"hamiltonian": {"levels": {0: 1}}}, "levels; it belongs at the top"),
        ({"model": "ibm1", "hamiltonian": {"bosons": 3}}, "bosons; it belongs at the top"),
        ({"model": "bohr", "hamiltonian": {"mass": 1, "cos3": 1}}, "cos3; the keys here"),
        ({"model": "bohr", "beta8": 1}, "it belongs at hamiltonian.beta8"),
    ],
)
def test_a_hint_never_changes_the_physics(source, message):
    with pytest.raises(ValueError, match=message):
        model(source)


def test_the_number_of_bosons_cannot_be_varied():
    with pytest.raises(ValueError, match="bosons; it is no parameter"):
        model(IBM1, "vcs").vary(bosons=7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("E2", (2, 0), (0, 1)), "counted from 1 to 2"),
        (("E2", 2, 0), "a level is a pair"),
        (("E2", ("2-", 1), (2, 1)), "no level with L = 2-"),
        (("E3", (2, 1), (2, 1)), "it has E2, M1"),
        (("e2", (2, 1), (2, 1)), "is named as"),
    ],
)
def test_a_level_or_a_transition_that_is_not_there_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        model(IBM2, "vcs").strength(*arguments)


def test_a_result_can_be_pickled_and_its_levels_cannot_be_changed():
    result = model(IBM1 | {"e2": {"e": 1}}, terms={"mine": lambda ops: ops.n_d**2})
    copy = pickle.loads(pickle.dumps(result))
    assert (str(copy), copy.levels, copy.rates("E2")) == (str(result), result.levels, result.rates("E2"))
    assert copy.vary(mine=0.1).levels[1].energy == pytest.approx(result.vary(mine=0.1).levels[1].energy)
    with pytest.raises(TypeError):
        copy.levels[0].so5["(0,0)"] = 2
    copy.energies(0)[0] = 5
    assert copy.energies(0)[0] == result.levels[0].energy


def test_a_format_that_needs_tex_gets_one_line_without_it(refused, monkeypatch):
    Path("m.toml").write_text(TEXT, encoding="utf-8")
    monkeypatch.setenv("PATH", "")
    assert "cannot draw a.pgf" in refused("crosscheck", "model", "m.toml", "--plot", "a.pgf")
    assert not Path("a.pgf").exists()


def test_weak_branches_to_the_ground_band_are_printed():
    result = model(
        IBM1 | {"bosons": 8, "hamiltonian": {"eps": 0.1, "kappa": -0.05, "chi": -1.3}, "e2": {"e": 1}}, "vcs"
    )
    weak = result.strength("E2", (2, 2), (0, 1))
    assert weak < 1e-3 * result.strength("E2", (2, 1), (0, 1))
    assert ["2_2", "0_1", f"{weak:.6g}"] in [line.split() for line in result.lines()]


def test_a_notebook_shows_the_levels_as_a_table_in_which_text_stays_text():
    page = ElementTree.fromstring(f"<div>{model(IBM1 | {'means': ['n(s)']}, 'vcs')._repr_html_()}</div>")
    assert [cell.text for cell in page.find("table/thead/tr")][3:5] == ["<n_d>", "<n(s)>"]


def test_the_memory_that_a_high_l_needs_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(machine, "memory_bytes", lambda: 15 * 10**8)
    with pytest.raises(ValueError, match="needs about"):
        model(IBM1 | {"bosons": 200, "levels": {50: 1}})


@pytest.mark.parametrize("key", ["eps_s", "kappap", "kappa_p", "epss"])
def test_a_key_with_an_ending_of_its_own_gets_no_hint(key):
    with pytest.raises(ValueError, match="the keys here are"):
        model(IBM1 | {"hamiltonian": {key: 1}})


@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1, -1e11), (1e-13, 0)])
def test_the_printed_heights_keep_their_digits_and_say_their_scale(scale, offset):
    heading, _, *rows = str(
        model(IBM1 | {"hamiltonian": {"eps": 1.25 * scale, "offset": offset}})
    ).splitlines()
    assert [row.split()[2] for row in rows[:3]] == ["0.000000", "1.250000", "2.500000"]
    assert ("above the lowest / 1e-13" in heading) == (scale != 1)


@pytest.mark.parametrize("hamiltonian", [{"kappa": 1e60, "chi": 1e60}, {"qqq": 9e99, "chi": 9e99}])
def test_terms_whose_squares_would_overflow_are_refused(hamiltonian):
    with pytest.raises(ValueError, match="the terms of H have a size"):
        model(IBM1 | {"hamiltonian": hamiltonian})


@pytest.mark.parametrize("condition", [bool, lambda eps: eps == 0.4, lambda eps: eps != 0])
def test_a_term_cannot_branch_on_a_parameter(condition):
    with pytest.raises(ValueError, match="stays a symbol"):
        model(IBM1, terms={"k": lambda ops: ops.n_d * (2 if condition(ops.parameters["eps"]) else 1)})


@pytest.mark.parametrize("half", [np.float32(0.5), np.array(0.5)])
def test_a_parameter_may_be_a_number_of_numpy(half):
    assert model(IBM1, "vcs").vary(eps=half, kappa=0).energies(2) == pytest.approx([0.5, 1])


def test_an_orbit_cannot_take_the_name_that_the_common_g_factor_has():
    with pytest.raises(ValueError, match="other than s, d and f"):
        model(IBM1 | {"model": "ibfm", "orbits": {"f": {"spin": "5/2-"}}})


def test_a_term_that_swamps_the_levels_is_mentioned():
    def notes(xi):
        majorana = dict.fromkeys(("xi1", "xi2", "xi3"), xi)
        return " ".join(
            model(IBM2 | {"levels": {2: 2}, "hamiltonian": {"eps": 0.4, **majorana}}).report.notes
        )

    assert "far larger than the levels' spread" in notes(1e9) and "far larger" not in notes(10)
