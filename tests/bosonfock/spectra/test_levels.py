from collections import Counter
from math import sqrt

import numpy as np
import pytest

import so5vcs
from bosonfock import Orbital, Oscillator, Sector, Tensor, lowest_levels, matrix, reduced_elements
from bosonfock.spectra import solver as module

s, d = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2)
up, down = Tensor.creators, Tensor.annihilators
Q = up(s).couple(down(d), 2) + up(d).couple(down(s), 2) - sqrt(7) / 2 * up(d).couple(down(d), 2)
L = sqrt(10) * up(d).couple(down(d), 1)
BOSONS = 12
SECTOR = Sector({(s, d): BOSONS}, M=0)
#: It is -C(lambda, mu) / 2, so all L of one su(3) irrep are degenerate.
SU3 = -Q.dot(Q) - 3 / 8 * L.dot(L)


@pytest.fixture(autouse=True, params=[0, 10_000], ids=["lanczos", "dense"])
def solver(request, monkeypatch):
    monkeypatch.setattr(module, "DENSE_STATES", request.param)


def test_no_degenerate_level_is_missed():
    levels = lowest_levels(d.number(), SECTOR, 9)
    expected = [
        (n, l)
        for n in range(5)
        for l in sorted(l for v in range(n, -1, -2) for l in Counter(so5vcs.branching(v, 0)).elements())
    ]
    assert list(zip(levels.energies.round(9), levels.angular_momenta, strict=True)) == expected[:10]
    assert levels.vectors.T @ levels.vectors == pytest.approx(np.eye(10), abs=1e-12)
    assert levels.residuals.max() < 1e-9


def test_a_whole_su3_irrep_comes_when_one_level_is_asked_for():
    levels = lowest_levels(SU3, SECTOR, 1)
    assert levels.angular_momenta == tuple(range(0, 2 * BOSONS + 1, 2))
    assert levels.energies == pytest.approx([-BOSONS * (2 * BOSONS + 3)] * (BOSONS + 1))


def test_the_levels_of_one_l_are_found_however_high_they_lie():
    levels = lowest_levels(SU3 - 3 * L.dot(L), SECTOR, 2, L=2)
    casimirs = [lam * lam + mu * mu + lam * mu + 3 * (lam + mu) for lam, mu in ((24, 0), (20, 2), (20, 2))]
    assert levels.energies == pytest.approx([-casimir / 2 - 18 for casimir in casimirs])
    assert (levels.angular_momenta, levels.sector) == ((2, 2, 2), Sector({(s, d): BOSONS}, M=2))


def test_reduced_elements_have_their_closed_forms_from_any_m():
    band = lowest_levels(SU3, SECTOR, 1)
    elements = reduced_elements(Q, band, band)
    for i, l in enumerate(range(0, 2 * BOSONS, 2)):
        strength = (
            3 * (l + 2) * (l + 1) * (2 * BOSONS - l) * (2 * BOSONS + l + 3) / (4 * (2 * l + 3) * (2 * l + 5))
        )
        assert elements[i, i + 1] ** 2 / (2 * l + 5) == pytest.approx(strength)
    # At M = 0 the Clebsch-Gordan coefficient of these vanishes.
    assert reduced_elements(L, band, band) == pytest.approx(
        np.diag([sqrt(l * (l + 1) * (2 * l + 1)) for l in band.angular_momenta]), abs=1e-8
    )
    assert abs(reduced_elements(Q, lowest_levels(SU3, SECTOR, 1, L=6), band)[0]) == pytest.approx(
        abs(elements[3]), abs=1e-8
    )


def test_a_fermion_tensor_leads_between_sectors():
    """One hole in a full shell has the strength 2j + 1."""
    c = Orbital.spherical("c", "7/2")
    full, hole = (lowest_levels(c.number(), Sector({c: n}, M=m), 1) for n, m in ((8, 0), (7, "1/2")))
    assert reduced_elements(up(c), full, hole)[0, 0] ** 2 == pytest.approx(8)


def test_a_complex_operator_that_is_no_scalar_has_levels_without_l():
    hop = 1j * d.create(0) * s.annihilate(0)
    hamiltonian = d.number() + hop + hop.adjoint()
    levels = lowest_levels(hamiltonian, SECTOR, 3)
    assert levels.energies == pytest.approx(
        np.linalg.eigvalsh(matrix(hamiltonian, SECTOR).toarray())[: len(levels)]
    )
    assert set(levels.angular_momenta) == {None}
    with pytest.raises(ValueError, match="scalar operator"):
        reduced_elements(Q, levels, levels)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lowest_levels(d.create(0) * s.annihilate(0), SECTOR, 1), "not hermitian"),
        (lambda: lowest_levels(Q[0], SECTOR, 1, L=2), "not a scalar"),
        (lambda: lowest_levels(d.number(), SECTOR, 1, L=1), "there are 0 levels with L = 1"),
        (lambda: lowest_levels(d.number(), SECTOR, 10**6), "were asked for"),
        (lambda: lowest_levels(d.number(), Sector({d: 4}, charges=[(d.number(0), 1)]), 1, L=2), "charge"),
        (lambda: lowest_levels(1, Sector({Orbital("c", "xy"): 1}), 1, L=0), "give the angular_momentum"),
        (lambda: lowest_levels(d.number(), SECTOR, 1, angular_momentum=2 * L), "no angular momentum"),
        (
            lambda: reduced_elements(Tensor([Q[0]]), *[lowest_levels(d.number(), SECTOR, 1)] * 2),
            "does not transform",
        ),
    ],
)
def test_what_has_no_such_levels_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
