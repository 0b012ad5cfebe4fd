from itertools import product
from math import sqrt
from types import MappingProxyType

import numpy as np
import pytest
import wignernj
from scipy.sparse import csr_array

import bosonfock
from bosonfock import so5
from bosonfock.irreps.factored import bispinor, build, null_spaces, oscillators
from crosscheck.compare.agreement import Agreement
from crosscheck.lie import read_label
from so5support.runtime.progress import ignore


@pytest.mark.parametrize(
    "label", [(0, 0), (0, 0.5), (1, 0), (9, 0), (0, 4.5), (1, 1.5), (2, 3), (7, 3.5)], ids=str
)
def test_it_gives_the_matrices_of_whole_fock_vectors(label):
    apart, whole = bosonfock.factored_irrep(*label), bosonfock.irrep(*label)
    assert (apart.v, apart.f, apart.dim) == (whole.v, whole.f, whole.dim)
    assert list(apart.branching.items()) == list(whole.branching.items())
    (found,) = Agreement(read_label("so5", label), {"apart": apart, "whole": whole}, 1e-13).checks()
    assert found.passed
    assert apart.error < 1e-12


def test_blocks_obey_hermiticity_and_the_triangle_rule_and_are_copies():
    rep = bosonfock.factored_irrep("(1, 3/2)")
    assert np.array_equal(rep.reduced("7/2", "9/2"), -rep.reduced("9/2", "7/2").T)
    assert rep.reduced("7/2", 40).shape == (2, 0)
    assert rep.reduced("3/2", "13/2").tolist() == [[0]]
    rep.reduced("7/2", "7/2")[:] = 0
    assert np.linalg.eigvalsh(rep.reduced("7/2", "7/2")).round(6).tolist() == [-7.807568, 13.57657]


def test_the_measured_elements_of_eta_are_hechts_to_the_end_of_a_long_descent():
    v, k = 80, np.arange(80)
    factor = oscillators.measure(so5.eta, v, ignore)
    expected = np.sqrt((k + 1) * (k + 2) * (v - k) * (v + k + 3))
    assert abs(factor.elements[1, 1][:-1]) == pytest.approx(expected, rel=1e-13)


def test_the_recoupling_factors_are_those_of_wignernj():
    for j1, j2, j, own, step in product(range(5), range(5), range(8), (1, -1), (1, -1)):
        if j in range(abs(j1 - j2), j1 + j2 + 1, 2) and min(j1 + own, j + step) >= 0:
            symbol = wignernj.wigner6j(*(x / 2 for x in (j1 + own, j + step, j2, j, j1, 1)))
            expected = (-1) ** ((j1 + own + j2 + j + 1) // 2) * sqrt((j + 1) * (j + step + 1)) * symbol
            assert bispinor.on_first(j1, j2, j, own, step) == pytest.approx(expected, abs=1e-14)


def test_threads_change_no_digit(monkeypatch):
    alone, fractions = bosonfock.factored_irrep(9, 6), []
    monkeypatch.setattr(build, "_THREADED_MULTIPLETS", 0)
    monkeypatch.setattr(build, "cores", lambda: 3)
    monkeypatch.setattr("so5support.runtime.machine.cores", lambda: 3)
    shared = bosonfock.factored_irrep(9, 6, progress=fractions.append)
    assert all(np.array_equal(alone.reduced(l + 2, l), shared.reduced(l + 2, l)) for l in alone.branching)
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)


@pytest.mark.parametrize("change", [1e-7, np.nan])
def test_the_error_sees_one_wrong_element(change):
    rep = bosonfock.factored_irrep(3, 2)
    rep._blocks[12, 10][1, 0] += change
    del rep.__dict__["error"]
    assert not rep.error < 1e-10


@pytest.mark.parametrize(
    ("name", "term"),
    [
        ("S+", 0),
        ("X+", 0),
        ("X-", 0),
        ("F+", -1),
        ("F-", -2),
        ("L+", 0),
        ("O0", 0),
        ("O1", -1),
        ("O2", None),
        ("O3", None),
    ],
)
def test_a_wrong_boson_operator_is_an_error_and_never_a_result(monkeypatch, name, term):
    """One term is wrong, or the factor of the whole operator."""
    function = "tensor_generators" if name[0] in "LO" else "cartan_generators"
    right = getattr(so5, function)()
    terms = list(right[name].terms.items())
    wrong = right[name] + 1e-4 * bosonfock.Operator(terms if term is None else [terms[term]])
    monkeypatch.setattr(so5, function, lambda: MappingProxyType({**right, name: wrong}))
    with pytest.raises((bosonfock.ConstructionError, bosonfock.PrecisionError)):
        bosonfock.factored_irrep(4, 1)


def test_a_null_space_of_the_wrong_size_is_noticed(monkeypatch):
    monkeypatch.setattr(null_spaces, "_solve", lambda matrix, blocks, columns: 0 * columns)
    with pytest.raises(
        bosonfock.ConstructionError, match="annihilates 3 states of one M, where counting gives 1"
    ):
        null_spaces.null_space(csr_array(np.eye(2, 3)), np.zeros(2))


@pytest.mark.parametrize(
    ("label", "message"),
    [((300, 150), "too much for this machine"), ((10**30, 1), "too much"), ((1001, 0), "too ")],
)
def test_oversize_work_is_refused_before_it_starts(monkeypatch, label, message):
    monkeypatch.setattr(build, "measure", None)
    with pytest.raises(bosonfock.LimitError, match=message):
        bosonfock.factored_irrep(*label)
