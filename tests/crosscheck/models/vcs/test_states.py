import numpy as np
import pytest
from scipy.sparse import csr_array

from crosscheck.models.language.space import Spin
from crosscheck.models.reading import read_model
from crosscheck.models.vcs import states

SD = {"particles": {"s": "0+", "d": "2+"}, "numbers": {"s + d": 4}}
TWO_FERMIONS = {"particles": {"a": "3/2+", "b": "5/2+"}, "numbers": {"a": 1, "b": 1}}


def spectrum(source, hamiltonian, l, **parameters):
    model = read_model(
        source
        | {"model": "general", "levels": {l: 1}, "operators": {"H": hamiltonian}, "parameters": parameters}
    )
    matrix = states.States(model.space, model.levels).matrix(model.as_written, parameters, Spin(2 * l))
    return np.linalg.eigvalsh(csr_array(matrix).toarray())


def test_four_bosons_have_l_0_with_0_2_3_and_4_d_bosons():
    assert spectrum(SD, "n(d)", 0) == pytest.approx([0, 2, 3, 4])


def test_a_cut_on_the_d_bosons_leaves_the_states_below_it():
    assert spectrum(SD | {"at_most": {"d": 3}}, "n(d)", 0) == pytest.approx([0, 2, 3])


@pytest.mark.parametrize("dense_elements", [0, states.DENSE_ELEMENTS], ids=["sparse", "dense"])
def test_q_dot_q_has_elliott_s_eigenvalues(monkeypatch, dense_elements):
    """C / 2 - 3 L(L+1) / 8, with C = p^2 + q^2 + pq + 3 (p + q). The irrep (4,2) has L = 2 twice."""
    monkeypatch.setattr(states, "DENSE_ELEMENTS", dense_elements)
    q = "(u(d, s, 2) + u(s, d, 2) + chi * u(d, d, 2))"
    irreps = [(2, 0), (0, 4), (4, 2), (4, 2), (8, 0)]
    expected = [3 * ((p * p + q * q + p * q + 3 * (p + q)) / 2 - 9 / 4) for p, q in irreps]
    assert spectrum(SD, f"k * dot({q}, {q})", 2, k=3, chi=-(7**0.5) / 2) == pytest.approx(expected)


@pytest.mark.parametrize("l", [1, 2, 3, 4])
def test_two_spins_couple_by_lande_s_rule(l):
    expected = (l * (l + 1) - 15 / 4 - 35 / 4) / 2
    assert spectrum(TWO_FERMIONS, "dot(L(a), L(b))", l) == pytest.approx([expected])


def test_fermions_of_two_orbits_anticommute():
    """With bosons the two orders would add up, and not cancel."""
    pair, swapped = "couple(dag(a), dag(b), 4)", "couple(dag(b), dag(a), 4)"
    hamiltonian = f"n(a) + dot({pair} + {swapped}, adjoint({pair} + {swapped}))"
    assert spectrum(TWO_FERMIONS, hamiltonian, 4) == pytest.approx([1])
    assert spectrum(TWO_FERMIONS, f"dot({pair}, adjoint({pair}))", 4) == pytest.approx([1])
