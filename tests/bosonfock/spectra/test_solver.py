from contextlib import nullcontext
from fractions import Fraction
from functools import reduce
from itertools import combinations, pairwise
from math import sqrt

import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array, diags_array, kronsum, triu
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from bosonfock import LimitError, Operator, Orbital, Oscillator, PrecisionError, Sector, lowest_levels
from bosonfock.spectra import lanczos, recurrence, solver
from bosonfock.spectra.problem import Problem
from bosonfock.spectra.projection import Projection
from bosonfock.spectra.solver import lowest_states


def hopping(first, second):
    return first * second.adjoint() + second * first.adjoint()


def hubbard(u):
    sites = [Orbital.spherical(f"site{i}", "1/2") for i in range(6)]
    hops = [hopping(a.create(m), b.create(m)) for a, b in pairwise(sites) for m in a.labels]
    repulsion = sum(site.number("1/2") * site.number("-1/2") for site in sites)
    return u * repulsion - sum(hops), Sector({tuple(sites): 6}, M=0)


@pytest.mark.parametrize("dense_states", [0, 600])
@pytest.mark.parametrize("u", [3e4, 3e7])
def test_close_levels_of_a_stiff_operator_are_kept_apart(monkeypatch, u, dense_states):
    """At large U it is Heisenberg's chain, with J = 4 / U."""
    monkeypatch.setattr(solver, "DENSE_STATES", dense_states)
    levels = lowest_levels(*hubbard(u), 4)
    expected = np.array([-4.9914e-4, -4.3360e-4, -3.5619e-4, -3.2470e-4]) * 3e4 / u
    assert levels.energies == pytest.approx(expected, rel=2e-5)
    assert levels.angular_momenta == (0, 1, 1, 0)
    assert levels.residuals.max() < 1e-3 * np.diff(levels.energies).min()
    assert lowest_levels(*hubbard(u), 2, L=1).energies == pytest.approx(expected[1:3], rel=2e-5)


@pytest.mark.parametrize(("unit", "constant"), [(1e-23, 0), (1e-200, 0), (1e200, 0), (1, 1e6)])
def test_the_levels_are_right_in_any_unit_and_with_any_constant(unit, constant):
    c = Orbital("c", range(13))
    ring = sum(0.1 * i * c.number(i) - hopping(c.create(i), c.create((i + 1) % 13)) for i in range(13))
    single = np.linalg.eigvalsh(
        np.diag(0.1 * np.arange(13)) - np.roll(np.eye(13), 1, 0) - np.roll(np.eye(13), -1, 0)
    )
    levels = lowest_levels(unit * ring + constant, Sector({c: 5}), 4)
    expected = sorted(map(sum, combinations(single, 5)))[:4]
    assert (levels.energies - constant) / unit == pytest.approx(expected, abs=1e-9)


def test_levels_near_1_keep_their_digits_beside_others_near_1e11():
    b = Oscillator("b", [0, 1])
    levels = lowest_levels(
        b.number(0) ** 4 - hopping(b.create(0), b.create(1)) / sqrt(700), Sector({b: 700}), 3
    )
    assert levels.energies == pytest.approx([-0.652578, 1.519730, 16.086829], abs=6e-7)
    assert levels.residuals.max() < 1e-10


def laplacian(sites):
    return diags_array(
        [-np.ones(sites - 1), np.r_[1, np.full(sites - 2, 2), 1], -np.ones(sites - 1)], offsets=[-1, 0, 1]
    )


def test_crowded_levels_are_found_by_factorising():
    b = Oscillator("b", range(3000))
    entries = laplacian(3000).tocoo()
    terms = zip(entries.row, entries.col, entries.data, strict=True)
    levels = lowest_levels(
        Operator((((b.modes[i],), (b.modes[j],)), x) for i, j, x in terms), Sector({b: 1}), 4
    )
    assert levels.energies == pytest.approx(2 - 2 * np.cos(np.pi * np.arange(4) / 3000), abs=1e-14)


def test_where_no_route_fits_it_stops_and_says_why():
    with pytest.raises(PrecisionError, match=r"stalls.*no stored matrix.*too many to diagonalise"):
        lowest_states(aslinearoperator(laplacian(6000)), 2)


@pytest.mark.parametrize("split", [0, 1e-13, 1e-11, 1e-9, 1e-6])
def test_a_partner_that_the_first_run_cannot_see_is_found(split):
    one = diags_array([np.ones(499), np.arange(500.0), np.ones(499)], offsets=[-1, 0, 1])
    lowest = np.linalg.eigvalsh(one.toarray())[:2]
    states = lowest_states(block_diag([one, one * (1 - split), one]), 4, resolution=1e-5)
    assert states.energies == pytest.approx(np.sort(np.outer(lowest, [1, 1 - split, 1]), None), abs=1e-12)


def test_the_bound_on_missed_levels_sees_one_that_was_left_out():
    matrix = diags_array(np.arange(1000.0))
    search = lanczos.LanczosSearch(
        Problem(matrix, 3, Projection(None), 0.0, None), matrix.dot, float, float, 600.0, 300
    )
    assert search._next_above(np.eye(1000)[[0, 1, 2]], 2.1) == pytest.approx(3, abs=0.01)
    assert search._next_above(np.eye(1000)[[0, 2, 3]], 3.1) is None


@pytest.mark.parametrize(
    "matrix", [[[1, 2], [2, 1]], ((1, 2j), (-2j, 1)), [[Fraction(1), Fraction(2)], [Fraction(2), 1.0]]]
)
def test_a_matrix_may_be_a_nested_list(matrix):
    assert lowest_states(matrix, 2).energies == pytest.approx([-1, 3])


def test_the_raising_operator_may_be_a_nested_list():
    """Two spins 1/2 at M = 0, whose singlet lies above the triplet."""
    assert lowest_states([[0, -1], [-1, 0]], 1, raising=[[1, 1]]).energies == pytest.approx([1])


@pytest.mark.parametrize("given", [[[1, 2], [2]], [1, 2], [[1, 2]], [["a"]], None, 3.0, Operator()])
def test_what_is_no_square_matrix_is_refused(given):
    with pytest.raises(ValueError, match=r"the Hamiltonian must be a (square )?matrix"):
        lowest_states(given, 1)


@pytest.mark.parametrize("kind", [csr_array, aslinearoperator])
@pytest.mark.parametrize(("unit", "dim"), [(1e-160, 40), (1e-200, 40), (1e-305, 40), (1e-200, 700)])
def test_a_matrix_with_tiny_entries_is_solved_and_its_asymmetry_is_seen(kind, unit, dim):
    chain = diags_array([np.ones(dim - 1), np.arange(dim), np.ones(dim - 1)], offsets=[-1, 0, 1], dtype=float)
    expected = np.linalg.eigvalsh(chain.toarray()[:40, :40])
    states = lowest_states(kind(unit * chain), 3, resolution=0.1 * unit)
    assert states.energies / unit == pytest.approx(expected[:3], abs=1e-12)
    assert 0 < states.residuals.max() / unit < 1e-10
    with pytest.raises(ValueError, match="not hermitian"):
        lowest_states(kind(unit * triu(chain)), 1)


def flux_ring(sites):
    """One particle on a ring with a flux: a complex matrix, and its levels."""
    forward = np.exp(0.3j) * np.roll(np.eye(sites), 1, 0)
    return -forward - forward.conj().T, np.sort(-2 * np.cos(2 * np.pi * np.arange(sites) / sites + 0.3))


def three_rings():
    """1,287 states, as three particles on rings of 9, 11 and 13 sites; with the lowest two levels."""
    rings, levels = zip(*map(flux_ring, (9, 11, 13)), strict=True)
    return reduce(kronsum, rings), np.sort(reduce(np.add.outer, levels), None)[:2]


def counting(matrix, products):
    return LinearOperator(matrix.shape, lambda x: products.append(1) or matrix @ x, dtype=matrix.dtype)


@pytest.mark.parametrize("vectors_kept", [0, 60, 1000])
def test_one_level_is_the_same_however_many_vectors_are_remembered(monkeypatch, vectors_kept):
    matrix, expected = three_rings()
    monkeypatch.setattr(recurrence, "_REMEMBERED_BYTES", 16 * 1287 * vectors_kept)
    monkeypatch.setattr(solver, "_dense_if_quick", None)
    states = lowest_states(counting(matrix, []), 1)
    assert states.energies == pytest.approx(expected[:1], abs=1e-13)
    assert np.linalg.norm(matrix @ states.vectors - expected[0] * states.vectors) < 1e-12


@pytest.mark.parametrize("count", [1, 2])
def test_a_tolerance_is_met_with_fewer_products(count):
    matrix, expected = three_rings()
    few, many = [], []
    lowest_states(counting(matrix, many), count)
    states = lowest_states(counting(matrix, few), count, tolerance=1e-7)
    assert len(few) < len(many) - 20
    assert 1e-10 < states.residuals.max() < 1e-7
    assert states.energies == pytest.approx(expected[:count], abs=1e-11)


@pytest.mark.parametrize("tolerance", [None, 1e-6, 100.0])
def test_no_partner_of_the_lowest_level_is_missed_for_a_tolerance(tolerance):
    matrix, expected = three_rings()
    states = lowest_states(block_diag([matrix, matrix]), 1, tolerance=tolerance)
    assert states.energies == pytest.approx([expected[0]] * 2, abs=1e-8)


def test_levels_have_their_l_with_a_tolerance(monkeypatch):
    monkeypatch.setattr(solver, "DENSE_STATES", 0)
    exact, rough = (lowest_levels(*hubbard(4), 3, tolerance=x) for x in (None, 1e-3))
    assert rough.angular_momenta == exact.angular_momenta == (0, 1, 1)
    assert rough.energies == pytest.approx(exact.energies, abs=1e-7)
    assert 1e-9 < rough.residuals.max() < 1e-3


@pytest.mark.parametrize("tolerance", [-1, np.nan, np.inf, "1e-6", 1j])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(ValueError, match="the tolerance must be an energy"):
        lowest_levels(*hubbard(4), 1, tolerance=tolerance)


def test_too_many_vectors_are_refused_before_the_matrix_is_made():
    b = Oscillator("b", range(14))
    with pytest.raises(LimitError, match="finding 100,000 levels among 20,058,300 states"):
        lowest_levels(b.number(0), Sector({b: 14}), 100_000)


@pytest.mark.parametrize("count", [1, 2])
def test_a_search_reports_its_progress(monkeypatch, count):
    seen = []
    monkeypatch.setattr(solver, "long_work", lambda *_: nullcontext(seen.append))
    lowest_states(counting(three_rings()[0], []), count)
    assert seen == sorted(seen) and 0 < seen[0] < 0.2 and 0.9 < seen[-1] <= 1
