import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array, diags_array, kronsum

from bosonfock import Oscillator, Sector, lowest_levels, lowest_states, matrix
from bosonfock.spectra import davidson, lanczos, solver
from bosonfock.spectra.problem import Problem
from bosonfock.spectra.projection import Projection


@pytest.fixture(autouse=True)
def no_other_route(monkeypatch):
    monkeypatch.setattr(lanczos, "plain", lambda *_, **__: pytest.fail("Davidson's method gave up"))


def ladder(size, step, phase=1):
    hops = np.full(size - 1, phase)
    return diags_array([hops, step * np.arange(size), hops.conj()], offsets=[-1, 0, 1], dtype=complex)


def levels_of(*ladders):
    first, second = (np.linalg.eigvalsh(x.toarray()) for x in ladders)
    return np.sort(np.add.outer(first, second), None)


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("tolerance", [None, 1e-6, 10])
def test_it_finds_the_levels_of_two_ladders(count, tolerance):
    ladders = ladder(30, 2, 1j), ladder(31, 2.7)
    states = lowest_states(kronsum(*ladders), count, tolerance=tolerance)
    expected = levels_of(*ladders)
    assert states.energies == pytest.approx(expected[:count], abs=1e-7 if tolerance else 1e-12)
    assert states.residuals.max() < (tolerance or 1e-12)
    assert expected[count - 1] < states.following <= expected[count] + 0.01


@pytest.mark.parametrize("split", [0, 1e-9, 0.3])
def test_a_level_that_the_lowest_diagonal_element_does_not_lead_to_is_found(split):
    """The second block has the higher diagonal, and the lower level."""
    first, second = ladder(400, 1), ladder(400, 1, 3)
    lowest = [np.linalg.eigvalsh(x.toarray()[:60, :60])[0] for x in (first, second)]
    raised = second + diags_array(np.full(400, lowest[0] - lowest[1] - split))
    energies = lowest_states(block_diag([first, raised]), 1).energies
    assert energies == pytest.approx([lowest[0] - split] * (1 if split else 2), abs=1e-12)


def test_its_bound_sees_a_level_that_was_left_out():
    diagonal = np.arange(1000.0)
    stored = csr_array(diags_array(diagonal))
    problem = Problem(stored, 3, Projection(None), 0.0, None)
    search = davidson._DavidsonSearch(problem, stored.dot, float, float, 1.0, 100, divisors=diagonal + 1)
    assert 2.1 < search._next_above(np.eye(1000)[[0, 1, 2]], 2.1) <= 3
    assert search._next_above(np.eye(1000)[[0, 2, 3]], 3.1) is None


@pytest.mark.parametrize("penalty", [1e8, 1e16])
def test_a_huge_penalty_leaves_the_levels_of_the_states_that_avoid_it(monkeypatch, penalty):
    monkeypatch.setattr(solver, "_factorised", None)
    b = Oscillator("b", range(7))
    hops = sum((1 + 0.1 * i) * b.create(i) * b.annihilate((i + 1) % 7) for i in range(7))
    triples = sum(b.create(i) ** 3 * b.annihilate(i) ** 3 for i in range(7))
    sector = Sector({b: 6})
    allowed = sector.occupations().max(axis=1) < 3
    expected = np.linalg.eigvalsh(matrix(-hops - hops.adjoint(), sector).toarray()[np.ix_(allowed, allowed)])
    levels = lowest_levels(penalty * triples - hops - hops.adjoint(), sector, 3)
    assert levels.energies == pytest.approx(expected[:3], abs=1e-12 + 10 / penalty)
