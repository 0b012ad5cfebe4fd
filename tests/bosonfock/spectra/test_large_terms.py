from math import sqrt

import numpy as np
import pytest
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import LinearOperator

from bosonfock import Oscillator, PrecisionError, Sector, Tensor, lowest_levels, lowest_states, matrix
from bosonfock.spectra import factorised, lanczos

s, d = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2)
up, down = Tensor.creators, Tensor.annihilators
U = up(d).couple(down(s), 2)
Q = U + up(s).couple(down(d), 2)
L = sqrt(10) * up(d).couple(down(d), 1)
n = d.number()
SMALL, FOUR_BODY = n - 0.05 * Q.dot(Q), n * (n - 1) * (n - 2) * (n - 3)
SECTOR = Sector({(s, d): 6}, M=0)
KINDS = [np.asarray, csr_array, lambda x: LinearOperator(x.shape, matvec=csr_array(x).dot, dtype=x.dtype)]


def limit_without_four_d_bosons():
    kept = matrix(n, SECTOR).diagonal() < 3.5
    return np.linalg.eigvalsh(matrix(SMALL, SECTOR).toarray()[np.ix_(kept, kept)])


@pytest.mark.parametrize("x", [1e4, 1e8, 1e12, 1e20])
@pytest.mark.parametrize(("count", "l"), [(1, 0), (7, 0), (2, None), (20, None)])
def test_low_levels_keep_their_digits_beside_a_huge_term(x, count, l):
    levels = lowest_levels(SMALL + x * FOUR_BODY, SECTOR, count, L=l)
    assert levels.energies[0] == pytest.approx(limit_without_four_d_bosons()[0], abs=1e-12 + 0.01 / x)
    assert levels.energies[0] == pytest.approx(-1.8790, abs=1e-4)
    assert levels.residuals[0] < 1e-10
    assert levels.vectors.T @ levels.vectors == pytest.approx(np.eye(len(levels)), abs=1e-9)


@pytest.mark.parametrize("x", [1e5, 1e7, 1e9])
@pytest.mark.parametrize("l", [0, 2])
def test_mending_a_level_keeps_its_l(x, l):
    levels = lowest_levels(SMALL + x * (n - 3) ** 2, SECTOR, 2, L=l)
    squares = matrix(L.dot(L), levels.sector) @ levels.vectors
    assert squares == pytest.approx(l * (l + 1) * levels.vectors, abs=1e-10)


def test_a_level_far_below_all_others_keeps_its_digits():
    """With no d boson, Q.Q is 5 N."""
    assert lowest_levels(SMALL + 1e20 * n, SECTOR, 1, L=0).energies == pytest.approx([-1.5], abs=1e-12)


@pytest.mark.parametrize("x", [1e12, 1e20])
def test_levels_that_are_not_mended_are_refused(monkeypatch, x):
    monkeypatch.setattr(factorised, "refine", lambda *_: None)
    with pytest.raises(PrecisionError, match="residuals that are not small"):
        lowest_levels(SMALL + x * FOUR_BODY, SECTOR, 1, L=0)


@pytest.mark.parametrize("large", [L.dot(L), (n - 2) ** 2], ids=["L.L", "square"])
@pytest.mark.parametrize("x", [1e12, 1e14, 1e20])
def test_levels_that_rounding_hides_are_refused(x, large):
    with pytest.raises(PrecisionError, match="rounding"):
        lowest_levels(SMALL + x * large, SECTOR, 1, L=0)


def test_a_degenerate_level_at_0_is_not_taken_for_hidden():
    assert lowest_levels(0.1 * L.dot(L), SECTOR, 1).angular_momenta == (0,) * 7


@pytest.mark.parametrize("large", [FOUR_BODY, n, L.dot(L)], ids=["four bodies", "n", "L.L"])
@pytest.mark.parametrize("x", [1, 1e14, 1e20])
def test_a_large_term_does_not_hide_that_a_small_one_lacks_its_adjoint(x, large):
    with pytest.raises(ValueError, match="not hermitian"):
        lowest_levels(n + x * large + 0.1 * U.dot(U), SECTOR, 2, L=0)


def test_rounding_that_lacks_its_adjoint_is_let_through():
    levels = lowest_levels(n + 1 + 1e-17 * U.dot(U), SECTOR, 1)
    assert levels.energies == pytest.approx([1])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dim", [5, 700])
@pytest.mark.parametrize(
    ("place", "entry", "message"),
    [
        ((0, 1), 1.0, "not hermitian"),
        ((2, 2), 1j, "not hermitian"),
        ((1, 1), np.nan, "not finite"),
        ((0, 3), np.inf, "not finite"),
    ],
)
def test_a_matrix_that_is_not_hermitian_or_not_finite_is_refused(kind, dim, place, entry, message):
    hamiltonian = np.diag(np.arange(dim, dtype=type(entry)))
    hamiltonian[place] = entry
    with pytest.raises(ValueError, match=message):
        lowest_states(kind(hamiltonian), 2)


@pytest.mark.parametrize("kind", KINDS)
def test_a_huge_entry_hides_no_asymmetry_and_no_level(kind):
    hamiltonian = diags_array([np.ones(3), [1e12, 0, 0, 1e12], np.ones(3)], offsets=[-1, 0, 1]).toarray()
    assert lowest_states(kind(hamiltonian), 2).energies == pytest.approx([-1, 1])
    hamiltonian[1, 2] = 0
    with pytest.raises(ValueError, match="not hermitian"):
        lowest_states(kind(hamiltonian), 2)


@pytest.mark.parametrize("x", [1e12, 1e20])
def test_one_huge_entry_does_not_send_lanczos_through_all_levels(monkeypatch, x):
    runs, original = [], lanczos.LanczosSearch._run
    monkeypatch.setattr(lanczos.LanczosSearch, "_run", lambda *given: runs.append(1) or original(*given))
    chain = diags_array([[*range(799), x], np.ones(799), np.ones(799)], offsets=[0, 1, -1])
    expected = np.linalg.eigvalsh(chain.toarray()[:40, :40])[:2]
    assert lowest_states(chain, 2).energies == pytest.approx(expected, abs=1e-10)
    assert len(runs) < 10


@pytest.mark.parametrize("kind", KINDS)
def test_single_precision_entries_are_solved_in_doubles(kind):
    energies = lowest_states(kind(np.array([[0, 1], [1, 1]], np.float32)), 1).energies
    assert energies == pytest.approx([(1 - sqrt(5)) / 2], abs=1e-14)
