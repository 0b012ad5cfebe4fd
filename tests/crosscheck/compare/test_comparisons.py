import io
import sys
from dataclasses import replace
from types import MappingProxyType

import numpy as np
import pytest

import bosonfock
import crosscheck
import so5vcs
from bosonfock import so5
from bosonfock.irreps import root_system
from crosscheck.lie import SO5
from crosscheck.sweeps.selection import select
from so5vcs.so5 import mmatrix


@pytest.mark.parametrize("label", list(select(2000)), ids=str)
def test_all_three_methods_agree_up_to_dimension_2000(label):
    report = crosscheck.irrep(label)
    assert report.passed, str(report)
    assert report.error < 1e-11
    assert "methods: bosonfock, so5vcs, ladder" in report.notes


def test_both_methods_agree_where_l_0_repeats():
    assert crosscheck.irrep(6, 6).passed


@pytest.mark.parametrize(
    "labels",
    [["1", "1.5"], ["1", "3/2"], ["1", "1,5"], ["(1, 3/2)"], ["(1,", "3/2)"], ["--dynkin", "1", "3"]],
)
def test_every_spelling_names_one_irrep(run, labels):
    result = run("crosscheck", "irrep", *labels)
    assert (result.status, result.err) == (0, "")
    assert result.out.startswith("so(5) irrep (1,3/2), dimension 64\n")
    assert "time: bosonfock" in result.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-1 0", "v must not be negative"),
        ("1 -1/2", "f must not be negative"),
        ("1.5 0", "v must be a whole number"),
        ("1 0.3", "f must be a multiple of 1/2, got 0.3"),
        ("1 nan", "f must be a number"),
        ("1", "two labels"),
        ("1 1 1 1", "two labels"),
        ("--dynkin 1 1.5", "Dynkin label must be a whole number"),
        ("100 50", "too much for this machine"),
        ("1e30 1e30", "too much for this machine"),
        ("40 20 --basis u2", "too much"),
        ("1 1 --tolerance 0", "positive"),
        ("1 1 --tolerance 5", "between 0 and 1"),
        ("1 1 --json nowhere/x", "does not exist"),
        ("1 1 --json x --html x", "file of its own"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(refused, arguments, message):
    assert message in refused("crosscheck", "irrep", *arguments.split())


def failures(run, *arguments):
    result = run("crosscheck", *arguments)
    assert result.status == 1, result
    return "\n".join(line for line in result.out.splitlines() if "FAIL" in line)


def spoil(monkeypatch, method, function, change):
    """Let `change` alter, or replace, what a method returns."""
    original = getattr(method, function)
    monkeypatch.setattr(method, function, lambda *x, **y: change(result := original(*x, **y)) or result)


@pytest.mark.parametrize("source", [5, 7, 9])
def test_a_flipped_sign_in_one_entry_of_m_fails(run, monkeypatch, source):
    def flip(stencil):
        if stencil.two_lp == 7:
            values = stencil.source(source)[0]
            values[np.unravel_index(abs(values).argmax(), values.shape)] *= -1

    spoil(monkeypatch, mmatrix, "stencil", flip)
    text = failures(run, "irrep", 1, 1.5)
    assert "so5vcs" in text
    assert "7/2" in text or "5/2" in text


@pytest.mark.parametrize(
    ("name", "place"), [("O0", "bosonfock: Casimir"), ("L+", "L+"), ("S+", "lowering generators|not in so")]
)
def test_a_wrong_factor_in_a_boson_generator_fails(run, monkeypatch, name, place):
    function = "cartan_generators" if name == "S+" else "tensor_generators"

    def scale(g):
        terms = list(g[name].terms.items())
        return MappingProxyType(
            {
                **g,
                name: 1.001 * bosonfock.Operator(terms[:1]) + bosonfock.Operator(terms[1:])
                if name == "S+"
                else 1.001 * g[name],
            }
        )

    spoil(monkeypatch, so5, function, scale)
    monkeypatch.setattr(bosonfock.irreps.weightbasis, "root_system", root_system.root_system.__wrapped__)
    text = failures(run, "irrep", 1, 1.5)
    assert any(part in text for part in place.split("|"))


@pytest.mark.parametrize("kind", [bosonfock.FockIrrep, so5vcs.IrrepMatrices])
def test_a_wrong_factor_in_a_full_generator_fails(run, monkeypatch, kind):
    spoil(monkeypatch, kind, "generators", lambda g: g | {"O2": 1.001 * g["O2"]})
    lines = failures(run, "irrep", 1, 1.5).splitlines()
    assert [line.split("  ")[0].split(": ")[-1] for line in lines[:4]] == [
        "full generators",
        "hermiticity",
        "commutators",
        "Casimir value",
    ]
    assert "O2" in lines[0]


@pytest.mark.parametrize("change", [1e-6, np.nan, np.inf])
@pytest.mark.parametrize(("method", "blocks"), [(bosonfock, "_reduced"), (so5vcs, "_blocks")])
def test_one_wrong_reduced_element_fails_and_is_named(run, monkeypatch, method, blocks, change):
    def add(rep):
        getattr(rep, blocks)[7, 7][1, 1] += change

    spoil(monkeypatch, method, "irrep", add)
    text = failures(run, "irrep", 1, 1.5)
    assert f"{method.__name__}: Casimir" in text
    assert "<Lp=7/2, alphap=2||O||L=7/2, alpha=2>" in text or (change != 1e-6 and "<Lp=7/2" in text)


@pytest.mark.parametrize("change", [1e-6, np.nan])
def test_one_wrong_a_coefficient_fails_and_is_named(run, monkeypatch, change):
    def add(rep):
        rep._a[9][0, 3, 0] += change

    spoil(monkeypatch, bosonfock, "irrep", add)
    assert "L=9/2, alpha=1, m=3/2, K=-9/2" in failures(run, "irrep", 1, 1.5)


@pytest.mark.parametrize("method", [bosonfock, so5vcs])
def test_a_missing_multiplet_fails_and_is_named(run, monkeypatch, method):
    def drop(rep):
        del (rep._a if method is bosonfock else rep._counts)[9]

    spoil(monkeypatch, method, "irrep", drop)
    text = failures(run, "irrep", 1, 1.5)
    assert "L=9/2" in text
    assert f"0 in {method.__name__}" in text
    assert method is bosonfock or "so5vcs has 54 states" in text


def test_a_wrong_eigenvalue_of_l_squared_fails(run, monkeypatch):
    def shift(rep):
        rep._multiplets.spectrum[1] += 1e-7

    spoil(monkeypatch, bosonfock, "irrep", shift)
    assert "L=3/2" in failures(run, "irrep", 1, 1.5)


@pytest.mark.parametrize("turn", [[[1, 0], [0, -1]], [[0, 1], [1, 0]]])
def test_a_wrong_sign_or_order_of_states_fails(run, monkeypatch, turn):
    def wrong(result):
        result[0][7] = result[0][7] @ turn

    spoil(monkeypatch, bosonfock.irreps.standard_basis, "rotations", wrong)
    text = failures(run, "irrep", 1, 1.5)
    assert text.startswith("standard basis")
    assert "L=7/2" in text


@pytest.mark.parametrize("basis", ["u2", "so4"])
@pytest.mark.parametrize("labels", [(0, 0), (0, 0.5), (1, 1.5), (6, 0), (2, 3)])
def test_the_subgroup_bases_agree(run, basis, labels):
    assert run("crosscheck", "irrep", *labels, "--basis", basis).status == 0


def test_planted_errors_in_a_subgroup_basis_fail(run, monkeypatch):
    with monkeypatch.context() as patch:
        spoil(patch, so5vcs.SubgroupMatrices, "generators", lambda g: g | {"F+": 1.001 * g["F+"]})
        text = failures(run, "irrep", 1, 1, "--basis", "u2")
        assert all(
            x in text for x in ("F+, row", "hermiticity", "commutators", "Casimir", "change gives L and O")
        )
    with monkeypatch.context() as patch:
        patch.setattr(bosonfock.FockSubgroupIrrep, "to_so3", lambda self: np.eye(self.dim))
        assert "change to the so(3) basis" in failures(run, "irrep", 1, 1, "--basis", "so4")
    spoil(monkeypatch, bosonfock, "subgroup_irrep", lambda rep: replace(rep, states=rep.states[1:]))
    assert "only one method has (-2, 1, 1, -1)" in failures(run, "irrep", 1, 1, "--basis", "u2")


@pytest.mark.parametrize(
    "labels", ["1 1 1 1", "1 1 1 1 1 1", "0 0 0 0", "0 1/2 2 3", "1 3/2 0 3/2", "6 0 2 0", "2 1 1 1/2"]
)
def test_all_three_methods_give_the_same_coupling_coefficients(run, labels):
    result = run("crosscheck", "couple", *labels.split())
    assert result.status == 0, result.out
    assert "methods: bosonfock, so5vcs, ladder" in result.out
    assert ("completeness" in result.out) == (len(labels.split()) == 4)


def test_planted_errors_in_coupling_fail(run, refused, monkeypatch):
    def add(found):
        found[2, 0][0]._blocks[(4,), (4,), (8,)] += 1e-6

    assert "(0,0) + (0,1) + (2,0)" in refused("crosscheck", "couple", 1, 0, 1, 0, 1, 0)
    with monkeypatch.context() as patch:
        spoil(patch, bosonfock, "couple_all", lambda found: found and add(found))
        text = failures(run, "couple", 1, 0, 1, 0)
        for expected in (
            "(2,0) rho=1: L1=2, alpha1=1, L2=2, alpha2=1, L3=4",
            "orthonormality",
            "completeness",
        ):
            assert expected in text
    spoil(monkeypatch, so5vcs, "couple_all", lambda found: found and found | {(2, 0): found[2, 0] * 2})
    text = failures(run, "couple", 1, 0, 1, 0)
    assert "(2,0): 1 in bosonfock, 2 in so5vcs, 1 in ladder, 1 in the characters" in text
    assert "add up to 39" in text


def test_a_sign_that_both_methods_get_wrong_fails_the_transformation_under_o(run, monkeypatch):
    def flip_fock(found):
        if found:
            found[2, 0][0]._blocks[(4,), (4,), (4,)] *= -1

    def flip_vcs(found):
        found[so5vcs.Irrep(2, 0)][0]._columns[4,] *= -1

    spoil(monkeypatch, bosonfock, "couple_all", flip_fock)
    spoil(monkeypatch, so5vcs, "couple_all", lambda found: found and flip_vcs(found))
    text = failures(run, "couple", 1, 0, 1, 0, "--methods", "fock,vcs")
    names = [line.split("  ")[0] for line in text.splitlines()[:-1]]
    assert names == ["bosonfock: transformation under O", "so5vcs: transformation under O"]


@pytest.mark.parametrize("labels", [(1, 1.5), (7, 3.5)])
@pytest.mark.parametrize("name", ["O-3", "O-2", "O-1", "O1", "O2", "O3"])
def test_a_wrong_boson_operator_fails_though_the_fit_never_uses_it(monkeypatch, labels, name):
    spoil(monkeypatch, so5, "tensor_generators", lambda g: {**g, name: 7 * g[name]})
    report = crosscheck.irrep(*labels, methods="fock")
    assert [x.name for x in report.failures] == ["bosonfock: boson generators", "bosonfock: hermiticity"]
    assert all(name in x.where for x in report.failures)


def test_a_boson_operator_that_changes_m_wrongly_fails(run, monkeypatch):
    spoil(monkeypatch, so5, "tensor_generators", lambda g: {**g, "O1": g["O1"] + 0.01 * g["O2"]})
    assert "O1 does not change M as its name says" in failures(run, "irrep", 1, 1)


@pytest.mark.parametrize("method", [bosonfock, so5vcs, crosscheck.ladder], ids=lambda x: x.__name__)
def test_the_method_that_disagrees_is_named(monkeypatch, method):
    def add(rep):
        blocks = rep._reduced if method is bosonfock else rep._blocks
        (blocks.upper[SO5.by_key[3], 9, 7] if method is crosscheck.ladder else blocks[9, 7])[0, 1] += 1e-6

    spoil(monkeypatch, method, "irrep", add)
    report, name = crosscheck.irrep(1, 1.5), method.__name__.split(".")[-1]
    assert f"diagnosis: {name} disagrees with the other two methods, which agree" in report.notes
    assert {f"{name}: commutators", f"{name}: Casimir value"} <= {x.name for x in report.failures}


@pytest.mark.parametrize("method", ["so5vcs", "ladder"])
def test_a_wrong_phase_in_the_mirrored_blocks_fails_hermiticity(monkeypatch, method):
    if method == "so5vcs":
        monkeypatch.setattr("so5vcs.so3.tensors.hermitian_phase", lambda *_: 1)
    else:
        rep = crosscheck.ladder.irrep("so5", (7, 3.5), tolerance=None)
        monkeypatch.setattr(crosscheck.ladder, "irrep", lambda *_, **__: rep)
        monkeypatch.setattr("crosscheck.ladder.blocks.Blocks.mirrored", lambda *x: x[-1].T)
    monkeypatch.setattr(so5vcs.irreps.certificate.Certifier, "check", lambda *_: None)
    assert f"{method}: hermiticity" in [x.name for x in crosscheck.irrep(7, 3.5, methods=method).failures]


def test_without_vcs_the_report_says_what_was_not_compared(run):
    result = run("crosscheck", "irrep", 2, 1, "--methods", "fock,ladder")
    assert result.out.splitlines()[-1].startswith("PASS")
    for expected in ("so5vcs did not run: it was not asked for", "not compared: the a-coefficients"):
        assert expected in result.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("1 1 --methods vcs,magic", "must be among"),
        ("1001 0 --methods fock,vcs", "too "),
        ("200 12", "--methods so5vcs runs that one alone"),
        ("1 1 --basis u2 --methods vcs,ladder", "always compared between"),
        ("2 1 --algebra g2 --methods vcs", "so(5) alone"),
        ("1 2 --algebra g2", "needs u1 >= u2"),
        ("1 1 --algebra so7", "needs 3 labels"),
        ("1 1/2 1/2 --algebra so7", "all whole or all half-integers"),
        ("1 1/2 --algebra su3", "whole number"),
        ("100 100 --algebra su3", "digits run out"),
        ("1 1 --algebra e8", "must be one of"),
    ],
)
def test_a_bad_choice_of_methods_or_algebra_gets_one_line(refused, arguments, message):
    assert message in refused("crosscheck", "irrep", *arguments.split())


@pytest.mark.parametrize(
    "arguments", ["su3 0 0", "su3 5 2", "su3 0 30", "g2 0 0", "g2 2 1", "g2 3 3", "so7 1 1 1", "so7 3 1 0"]
)
def test_the_ladder_and_direct_construction_agree_on_other_algebras(run, arguments):
    assert run("crosscheck", "irrep", "--algebra", *arguments.split()).out.splitlines()[-1].startswith("PASS")


def test_planted_errors_in_another_algebra_fail(run, monkeypatch):
    def relabel(rep):
        rep._basis.sublabels[4].reverse()

    def add(rep):
        rep._blocks["5", 6, 4][0, 0] += 1e-6

    with monkeypatch.context() as patch:
        spoil(patch, crosscheck.ladder, "irrep", relabel)
        assert failures(run, "irrep", "--algebra", "so7", 2, 1, 0).startswith("g2 labels")
    spoil(monkeypatch, bosonfock, "algebra_irrep", add)
    text = failures(run, "irrep", "--algebra", "g2", 2, 1)
    assert all(
        x in text for x in ("<Lp=3, alphap=1||u5||L=2", "bosonfock: hermiticity", "bosonfock: commutators")
    )


def test_a_long_coupling_reports_its_progress_early():
    def stop_once_moving(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        crosscheck.couple((2, 2), (3, 2), progress=stop_once_moving)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("so5support.runtime.progress.FIRST_BAR", 0)
    assert crosscheck.cli.main(["irrep", "2", "1"]) == 0
    assert ("%|" in stream.getvalue()) == terminal


@pytest.mark.parametrize("basis", ["so4", "u2"])
def test_planted_errors_in_a_chains_coupling_fail(run, monkeypatch, basis):
    def scale(found):
        columns = found[so5vcs.Irrep(2, 0)][0]._columns
        columns[min(columns)] *= 1.001

    assert run("crosscheck", "couple", 1, 0, 1, 0, "--basis", basis).status == 0
    spoil(monkeypatch, so5vcs, "couple_all", lambda found: found and scale(found))
    text = failures(run, "couple", 1, 0, 1, 0, "--basis", basis)
    assert all(
        x in text for x in ("coefficients", "so5vcs: orthonormality", "completeness", "transformation")
    )
    assert "bosonfock: " not in text


@pytest.mark.parametrize("basis", ["so4", "u2"])
def test_the_sign_of_one_multiplet_in_a_chain_fails_the_transformation_under_z(monkeypatch, basis):
    def flip(found):
        columns = found[so5vcs.Irrep(2, 0)][0]._columns
        columns[min(columns)] *= -1

    spoil(monkeypatch, so5vcs, "couple_all", lambda found: found and flip(found))
    report = crosscheck.couple((1, 0), (1, 0), (2, 0), basis=basis)
    assert [x.name for x in report.failures] == [
        "coefficients: bosonfock and so5vcs",
        "so5vcs: transformation under Z",
    ]


def test_a_wrong_bracket_between_the_chains_fails(run, monkeypatch):
    original = so5vcs.SubgroupMatrices.to_u2
    monkeypatch.setattr(so5vcs.SubgroupMatrices, "to_u2", lambda rep: abs(original(rep)))
    text = failures(run, "irrep", 1, 1, "--basis", "so4")
    assert "change to the u2 basis" in text
    assert "change gives the u2 generators" in text
