"""Products that are applied factor by factor."""

import numpy as np
import pytest

from crosscheck import model
from crosscheck.models.fock import operators, products
from crosscheck.models.fock.solver import ParticleSolver
from crosscheck.models.language.space import Spin
from crosscheck.models.reading import read_model

SD = {
    "model": "general",
    "levels": {0: 1, 2: 1},
    "particles": {"s": "0+", "d": "2+"},
    "numbers": {"s + d": 6},
}
SU3 = "u(d, s, 2) + u(s, d, 2) - sqrt(7) / 2 * u(d, d, 2)"
CUT = {
    "model": "general",
    "levels": {"0+": 2, "1-": 1},
    "particles": {"s": "0+", "p": "1-"},
    "numbers": {"s + p": [2, 4]},
    "at_most": {"p": 2},
    "operators": {
        "D": "u(p, s, 1) + adjoint(u(p, s, 1))",
        "W": "dot(dag(p), dag(p)) * only(n(s, p), 2)",
        "H": "n(p) - 0.1 * dot(D, D) ** 2 + 0.2 * (W + adjoint(W)) + dot(til(p), til(p)) * W",
        "E1": "couple(couple(D, D, 2), D, 1) + n(p) * D",
    },
}
FERMIONS = {
    "model": "general",
    "levels": {0: 1, 1: 2},
    "particles": {"p": "1+", "a": "1/2+", "b": "1/2+"},
    "numbers": {"p": 1, "a": 1, "b": 1},
    "operators": {
        "A": "couple(dag(p), til(a), 3/2)",
        "B": "couple(til(b), couple(dag(a), dag(a), 0) * til(a), 1)",
        "H": "dot(adjoint(A), A) + 0.3 * dot(A, adjoint(A)) + 0.7 * dot(adjoint(B), B) + dot(L(a), L(b))",
        "M1": "couple(adjoint(A), A, 1) + couple(til(a), couple(L(b), dag(a), 3/2), 1)",
    },
}


@pytest.mark.parametrize("power", ["dot(Q, Q) ** 4", "C * C * C * C", "(dot(Q, Q) * C) * (C * C)"])
def test_a_fourth_power_is_not_multiplied_out(monkeypatch, power):
    """In the ground band of SU(3), Q.Q = N (2N + 3) - 3 L(L+1)/8."""
    monkeypatch.setattr(operators, "MAX_PRODUCTS", 5_000)
    written = {"Q": SU3, "C": "dot(Q, Q)", "H": f"-({power})"}
    result = model(SD | {"operators": written}, "fock")
    assert [level.energy for level in result.levels] == pytest.approx([-(90.0**4), -(87.75**4)], rel=1e-12)


@pytest.mark.parametrize("source", [CUT, FERMIONS])
def test_every_product_may_be_applied_in_turn(monkeypatch, source):
    """The steps lead past the cut, to other numbers and parities, and to more fermions than there is room for."""
    monkeypatch.setattr(operators, "_QUICK_EFFORT", -1)
    assert model(source).passed


def test_a_slip_in_a_coupling_fails(monkeypatch):
    monkeypatch.setattr(operators, "_QUICK_EFFORT", -1)
    right = products.clebsch_gordan
    monkeypatch.setattr(products, "clebsch_gordan", lambda *labels: 1.001 * right(*labels))
    assert not model(CUT).passed


def test_a_product_can_be_stored_for_factorising(monkeypatch):
    def stored():
        stated = read_model(CUT)
        evaluate = operators.Evaluation(stated.space, {})
        return ParticleSolver(stated).map(evaluate, stated.hamiltonian, Spin(0), Spin(0)).tocsr().toarray()

    multiplied_out = stored()
    monkeypatch.setattr(operators, "_QUICK_EFFORT", -1)
    np.testing.assert_allclose(stored(), multiplied_out, atol=1e-12)
