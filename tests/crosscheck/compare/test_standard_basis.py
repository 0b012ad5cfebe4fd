"""The default run where whole Fock vectors are too slow, brought down to small irreps."""

from dataclasses import replace

import numpy as np
import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck.compare import irreps, methods
from crosscheck.compare.highest_grade import octupole_factors
from crosscheck.lie import read_label
from crosscheck.lie.angular import wigner_eckart

STATES, RULES = "so5vcs: highest-grade states", "so5vcs: rules of the standard basis"


@pytest.fixture
def beyond_whole_vectors(monkeypatch):
    monkeypatch.setattr(methods, "MAX_QUICK_MULTIPLETS", 0)


@pytest.fixture
def planted(monkeypatch, beyond_whole_vectors):
    """Runs a comparison after `change(blocks, a)` has altered the result of so5vcs, and gives its failures."""

    def failures(label, change):
        rep = so5vcs.irrep(label, keep_a=True)
        blocks, a = ({key: x.copy() for key, x in held.items()} for held in (rep._blocks, rep._a))
        change(blocks, a)
        monkeypatch.setattr(
            so5vcs, "irrep", lambda *_, **__: replace(rep, _blocks=blocks, _coefficients=lambda: a)
        )
        return {x.name: x.where for x in crosscheck.irrep(label).failures}

    return failures


def rotate(two_l, matrix, *, elements=True, coefficients=True):
    def change(blocks, a):
        for (two_p, two_q), block in blocks.items():
            if elements and two_p == two_l:
                block[:] = np.transpose(matrix) @ block
            if elements and two_q == two_l:
                block[:] = block @ matrix
        if coefficients:
            a[two_l] = a[two_l] @ matrix

    return change


def turn(angle):
    return [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]


FLIP, SWAP = [[1, 0], [0, -1]], [[0, 1], [1, 0]]


def test_the_factors_for_all_m_at_once_are_those_of_wignernj():
    for two_q in (0, 1, 2, 3, 4, 7, 61):
        for two_p in range(abs(two_q - 6), two_q + 7, 2):
            two_ms = range(-two_q, two_q + 1, 2)
            expected = [
                [wigner_eckart(3, two_p, two_q, two_m, nu) for two_m in two_ms] for nu in range(-3, 4)
            ]
            assert octupole_factors(two_p, two_q) == pytest.approx(np.array(expected), abs=1e-15)


@pytest.mark.parametrize("change", [1e-7, np.nan])
@pytest.mark.parametrize("two_l", [0, 12, 36])
def test_one_wrong_a_coefficient_fails_however_small_those_of_its_l_are(planted, two_l, change):
    def scale(blocks, a):
        a[two_l].flat[abs(a[two_l]).argmax()] *= 1 + change

    assert STATES in planted((6, 2), scale)


@pytest.mark.parametrize(
    ("matrix", "place"),
    [(FLIP, "rule 3, L=7/2, alpha=2"), (SWAP, "rule 1, L=7/2"), (turn(1e-9), "rule 1, L=7/2")],
)
def test_a_true_representation_in_another_basis_breaks_a_rule(planted, matrix, place):
    failures = planted((1, 1.5), rotate(7, matrix))
    assert list(failures) == [RULES]
    assert failures[RULES].startswith(place)


@pytest.mark.parametrize("matrix", [SWAP, turn(1e-9)])
def test_states_with_equal_eigenvalues_are_held_to_rule_2(planted, matrix):
    assert so5vcs.branching(6, 6)[0] == 2
    failures = planted((6, 6), rotate(0, matrix))
    assert list(failures) == [RULES]
    assert failures[RULES].startswith("rule 2, L=0")


@pytest.mark.parametrize("matrix", [FLIP, SWAP])
@pytest.mark.parametrize("untouched", ["elements", "coefficients"])
def test_a_change_of_basis_in_half_of_the_result_fails(planted, matrix, untouched):
    assert STATES in planted((1, 1.5), rotate(7, matrix, **{untouched: False}))


def test_the_wrong_sign_of_one_highest_grade_state_fails(planted):
    def flip_lowest_m(blocks, a):
        for two_l, columns in a.items():
            columns[so5vcs.so5.mmatrix.rows(so5vcs.Irrep(3, 1), two_l).p == 0] *= -1

    assert planted((3, 1), flip_lowest_m)[STATES].startswith("F+")


def test_a_wrong_norm_of_all_the_coefficients_fails(planted):
    failures = planted((3, 1), lambda _, a: a.update({two_l: 1.000001 * x for two_l, x in a.items()}))
    assert list(failures) == [STATES]
    assert failures[STATES].startswith("<m=")


def test_signs_that_are_too_faint_to_test_are_not_claimed():
    notes = crosscheck.irrep(60, 0, methods="vcs", tolerance=1e-3).notes
    assert any(note.startswith("not confirmed: the signs of") for note in notes)
    assert not any("not co" in note for note in crosscheck.irrep(6, 2).notes)


def test_coefficients_that_do_not_fit_in_memory_are_not_claimed(monkeypatch, beyond_whole_vectors):
    monkeypatch.setattr(methods, "memory_bytes", lambda: 100)
    report = crosscheck.irrep(3, 1)
    assert report.passed
    assert STATES not in [x.name for x in report.checks]
    assert report.notes[-1].startswith("not compared: the a-coefficients")


def test_a_wrong_element_with_the_oscillators_apart_is_named(monkeypatch, beyond_whole_vectors):
    rep = bosonfock.factored_irrep(1, 1.5)
    rep._blocks[9, 7][0, 1] += 1e-6
    monkeypatch.setattr(bosonfock, "factored_irrep", lambda *_, **__: rep)
    monkeypatch.setattr(irreps, "_THREADED_DIM", 0)
    assert (
        "diagnosis: bosonfock disagrees with the other two methods, which agree"
        in crosscheck.irrep(1, 1.5).notes
    )


def test_the_report_says_which_route_ran_and_an_option_forces_whole_vectors(run, beyond_whole_vectors):
    default, forced = (run("crosscheck", "irrep", 2, 1, *option) for option in ([], ["--whole-vectors"]))
    assert default.status == forced.status == 0
    assert "bosonfock ran with the oscillators kept apart; whole Fock vectors are slow" in default.out
    assert "bosonfock ran with whole Fock vectors" in forced.out


@pytest.mark.parametrize(
    ("label", "forced", "route"),
    [
        ((16, 8), False, "whole"),
        ((20, 10), False, "apart"),
        ((18, 9), True, "whole"),
        ((200, 0), True, "apart"),
    ],
)
def test_the_size_decides_the_route(label, forced, route):
    choice = methods.choose_for(methods.Request(read_label("so5", label), whole_vectors=forced))
    assert route in choice.methods[0].route
