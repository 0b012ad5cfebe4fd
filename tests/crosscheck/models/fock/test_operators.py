import numpy as np
import pytest

from crosscheck.models.fock.operators import Evaluation
from crosscheck.models.fock.solver import ParticleSolver
from crosscheck.models.language.space import Spin
from crosscheck.models.reading import read_model


def at_m_0(particles, number, hamiltonian):
    """The eigenvalues of an expression among all states with M = 0."""
    source = {"model": "general", "particles": particles, "numbers": {" + ".join(particles): number}}
    model = read_model(source | {"levels": {0: 1}, "operators": {"H": hamiltonian}})
    found = ParticleSolver(model).map(Evaluation(model.space, {}), model.as_written, Spin(0), Spin(0))
    return np.linalg.eigvalsh(found @ np.eye(found.shape[1]))


def test_l_squared_finds_each_l_of_three_d_bosons_once():
    assert at_m_0({"d": "2+"}, 3, "dot(L(), L())") == pytest.approx([l * (l + 1) for l in (0, 2, 3, 4, 6)])


def test_pairing_of_d_bosons_depends_on_the_seniority_alone():
    """It is (n - v) (n + v + 3). Of three bosons, L = 2 has v = 1 and the others v = 3."""
    assert at_m_0({"d": "2+"}, 3, "dot(dag(d), dag(d)) * dot(til(d), til(d))") == pytest.approx(
        [0, 0, 0, 0, 14]
    )


def test_pairing_of_fermions_has_racah_s_spectrum():
    """It is (n - v) (2j + 3 - n - v) / (2j + 1). Of four in j = 7/2, one multiplet has v = 0 and three v = 2."""
    pair = "couple(dag(a), dag(a), 0)"
    expected = [(4 - v) * (6 - v) / 8 for v in (4, 4, 4, 4, 2, 2, 2, 0)]
    assert at_m_0({"a": "7/2+"}, 4, f"{pair} * adjoint({pair})") == pytest.approx(expected)


def test_an_annihilator_on_the_left_adds_the_commutator():
    """The sum of d_m d†_m is n + 5."""
    assert at_m_0({"s": "0+", "d": "2+"}, 1, "dot(til(d), dag(d))") == pytest.approx([5, 6])
