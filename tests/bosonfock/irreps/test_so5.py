from fractions import Fraction as F

import numpy as np
import pytest

import bosonfock
import so5vcs
from bosonfock import matrix, so5
from bosonfock.irreps import weightbasis
from crosscheck.audit.claims import highest_grade_states
from crosscheck.compare.algebra import residuals


@pytest.mark.parametrize("modes", ["dp", "eta-zeta"])
def test_the_generators_of_a_sector_close(modes):
    assert residuals(bosonfock.generators(2, 2, modes=modes), 100)["commutators"].error < 1e-13
    g = bosonfock.generators(2, 2, basis="cartan", modes=modes)
    assert abs(g["X+"] @ g["X-"] - g["X-"] @ g["X+"] - 2 * g["X0"]).max() < 1e-13
    assert so5.quartic_casimir(modes).commutator(so5.tensor_generators(modes)["O2"]).norm() < 1e-12


def test_a_sector_decomposes_as_the_kronecker_rule_says():
    parts = bosonfock.decompose(3, 2)
    expected = {}
    for v in (3, 1):
        for label, count in so5vcs.kronecker((v, 0), (0, 1)).items():
            expected[label] = expected.get(label, 0) + count
    assert {so5vcs.Irrep(part): part.multiplicity for part in parts} == expected
    g = bosonfock.generators(3, 2, basis="cartan", modes="eta-zeta")
    for part in parts:
        x, y, vectors = part.v + part.f, part.f, part.highest_weights.T
        assert part.casimir == pytest.approx(5 * (x * (x + 3) + y * (y + 1)))
        assert part.quartic_casimir == pytest.approx((x + 1) * (x + 2) * y * (y + 1))
        assert max(abs(g[name] @ vectors).max() for name in ("T+", "F+")) < 1e-12
    with pytest.raises(bosonfock.LimitError):
        bosonfock.decompose(20, 20)


def test_the_fock_vectors_carry_the_matrices_and_the_a_coefficients():
    rep = bosonfock.irrep(1, "3/2")
    vectors = np.array([rep.state(*state) for state in rep.states]).T
    assert vectors.T @ vectors == pytest.approx(np.eye(64), abs=1e-13)
    own = rep.generators()
    for name, operator in so5.tensor_generators().items():
        assert abs(matrix(operator, rep.sector) @ vectors - vectors @ own[name]).max() < 1e-12
    a = np.hstack([state for l in rep.branching for state in rep.a(l)])
    assert highest_grade_states(so5vcs.Irrep(rep), "dp") @ vectors == pytest.approx(a, abs=1e-13)
    for state in ((F(7, 2), 3, F(1, 2)), (F(7, 2), 0, F(1, 2)), (1, 1, 0), (F(1, 2), 1, F(3, 2))):
        with pytest.raises(ValueError, match="has no state"):
            rep.state(*state)


def test_direct_construction_stops_before_signs_drown_in_rounding():
    with pytest.raises(bosonfock.LimitError, match=r"stops at v|too much"):
        bosonfock.irrep(121, 0)


def test_threads_do_not_change_the_numbers(monkeypatch):
    alone = bosonfock.irrep(4, 2)
    monkeypatch.setattr(weightbasis, "THREADED_STATES", 0)
    shared = bosonfock.irrep(4, 2)
    assert max(abs(alone.a(l) - shared.a(l)).max() for l in alone.branching) < 1e-13


def test_a_tensor_that_leaves_the_sector_of_the_bra_is_refused():
    rep = bosonfock.irrep(1, 0)
    with pytest.raises(bosonfock.SectorError, match="so pass that irrep as bra") as error:
        bosonfock.reduced_tensor(bosonfock.Tensor.creators(bosonfock.so5.d), rep, rep)
    assert "give a target" not in str(error.value)
