"""The values of symmetric sectors meet dense projectors in `crosscheck.selftests.symmetries`."""

import pickle
from fractions import Fraction
from math import comb

import numpy as np
import pytest

import bosonfock
from bosonfock import Orbital, Oscillator, Sector, SectorError, Symmetry, linear_operator, matrix
from bosonfock.engine.symmetry import orbits

SITES = 6
b = Oscillator("b", range(SITES))
up, down = Orbital("u", range(SITES)), Orbital("d", range(SITES))


def moving(place, *species):
    return Symmetry({x.create(i): x.create(place(i) % SITES) for x in species for i in range(SITES)})


def hopping(x):
    forward = sum(x.create((i + 1) % SITES) * x.annihilate(i) for i in range(SITES))
    return -forward - forward.adjoint()


def momentum(k):
    return np.exp(2j * np.pi * k / SITES)


shift, mirror = moving(lambda i: i + 1, b), moving(lambda i: -i, b)
holes = Symmetry({x.create(i): (-1) ** i * x.annihilate(i) for x in (up, down) for i in range(SITES)})
hubbard = hopping(up) + hopping(down) + 4 * sum(up.number(i) * down.number(i) for i in range(SITES))


@pytest.fixture(autouse=True, params=["numpy", "compiled"])
def backend(request, monkeypatch):
    monkeypatch.setattr(orbits, "_PIECE", 50)
    monkeypatch.setattr(orbits, "_FIRST_ROOM", 2)
    before = bosonfock.set_backend(request.param)
    yield
    bosonfock.set_backend(before)


@pytest.mark.parametrize("k", range(SITES))
def test_one_boson_with_a_momentum_has_the_energy_of_its_band(k):
    sector = Sector({b: 1}, symmetries=[(shift, momentum(k))])
    assert matrix(hopping(b), sector).toarray() == pytest.approx(-2 * np.cos(2 * np.pi * k / SITES))
    # U takes site i to i + 1, so the amplitude on site i + 1 is that on i over the eigenvalue.
    amplitudes = sector.expand([1])[::-1]
    assert amplitudes[1:] * momentum(k) == pytest.approx(amplitudes[:-1])


def test_the_momenta_share_out_the_whole_spectrum():
    h = hubbard + hopping(b) + sum(b.number(i) * up.number(i) for i in range(SITES))
    numbers, step = {up: 2, b: 1, down: 1}, moving(lambda i: i + 1, b, up, down)
    parts = [Sector(numbers, symmetries=[(step, momentum(k))]) for k in range(SITES)]
    together = np.sort(np.concatenate([np.linalg.eigvalsh(matrix(h, x).toarray()) for x in parts]))
    assert together == pytest.approx(np.linalg.eigvalsh(matrix(h, Sector(numbers)).toarray()), abs=1e-12)


def test_a_group_too_large_to_list_leaves_one_state_for_each_partition():
    swap = Symmetry({b.create(0): b.create(1), b.create(1): b.create(0)})
    assert Sector({b: 6}, symmetries=[(shift, 1), (swap, 1)]).dim == 11
    alternating = Sector({b: comb(SITES, 2)}, symmetries=[(shift, -1), (swap, -1)])
    assert alternating.occupations().tolist() == [list(range(SITES))]


def test_an_eigenvalue_that_is_real_but_for_rounding_gives_a_real_matrix():
    sector = Sector({b: 3}, symmetries=[(shift, np.exp(1j * np.pi))])
    assert sector == Sector({b: 3}, symmetries=[(shift, -1)]) != sector.plain == Sector({b: 3})
    assert matrix(hopping(b), sector).dtype == linear_operator(hopping(b), sector).dtype == float
    assert pickle.loads(pickle.dumps(sector)) == sector


def test_hubbards_hamiltonian_keeps_particles_and_holes_at_half_filling_only():
    assert holes.transform(hubbard) != hubbard
    half = [Sector({up: 3, down: 3}, symmetries=[(holes, sign)]) for sign in (1, -1)]
    together = np.sort(np.concatenate([np.linalg.eigvalsh(matrix(hubbard, x).toarray()) for x in half]))
    assert together == pytest.approx(np.linalg.eigvalsh(matrix(hubbard, half[0].plain).toarray()), abs=1e-12)
    with pytest.raises(SectorError, match="breaks <Symmetry"):
        matrix(hubbard, Sector({up: [2, 4], down: [2, 4]}, symmetries=[(holes, 1)]))


def test_a_term_that_vanishes_on_the_sector_breaks_nothing():
    sector = Sector({b: 2}, symmetries=[(shift, 1)])
    three_body = b.create(0) ** 3 * b.annihilate(0) ** 3
    assert abs(matrix(hopping(b) + three_body, sector) - matrix(hopping(b), sector)).max() == 0


@pytest.mark.parametrize("build", [matrix, linear_operator, lambda *x: bosonfock.lowest_levels(*x, 1)])
@pytest.mark.parametrize("size", [1, 1e-9, Fraction(1, 2)])
def test_an_operator_that_breaks_a_symmetry_is_refused_by_a_term(build, size):
    with pytest.raises(SectorError, match=r"b†\[2\] b\[2\] breaks"):
        build(hopping(b) + size * b.number(2), Sector({b: 3}, symmetries=[(shift, 1)]))
    with pytest.raises(SectorError, match=r"u†\[2\] u\[2\] breaks"):
        build(hubbard + size * up.number(2), Sector({up: 3, down: 3}, symmetries=[(holes, 1)]))


def test_a_large_penalty_hides_no_breaking_term():
    hard_core = 1e20 * sum(b.create(i) ** 2 * b.annihilate(i) ** 2 for i in range(SITES))
    with pytest.raises(SectorError, match=r"3.14159 b†\[2\] b\[2\] breaks.*`chop` removes"):
        matrix(hopping(b) + hard_core + np.pi * b.number(2), Sector({b: 3}, symmetries=[(shift, 1)]))


def test_an_operator_must_lead_to_the_eigenvalues_of_the_target():
    wave = sum(momentum(-i) * b.create(i) for i in range(SITES))
    start = Sector({b: 2}, symmetries=[(shift, 1)])
    assert matrix(wave, start, Sector({b: 3}, symmetries=[(shift, momentum(1))])).nnz
    with pytest.raises(SectorError, match="does not lead to the target's eigenvalue"):
        matrix(wave, start, Sector({b: 3}, symmetries=[(shift, momentum(-1))]))
    with pytest.raises(SectorError, match="though the sector has not"):
        matrix(1, Sector({b: 3}, symmetries=[(shift, 1)]), _even(3))
    # Two bosons at rest are even, whether that is asked for or not.
    assert matrix(1, start, _even(2)).toarray() == pytest.approx(np.eye(start.dim))


def _even(count):
    return Sector({b: count}, symmetries=[(shift, 1), (mirror, 1)])


@pytest.mark.parametrize(
    ("symmetries", "error", "words"),
    [
        ([(shift, 0.5)], ValueError, "number of size 1"),
        ([(shift, "1")], ValueError, "number of size 1"),
        ([shift], ValueError, "pairs"),
        (shift, ValueError, "pairs"),
        ((shift, 1), ValueError, "pairs"),
        ([(shift, np.exp(0.3j))], SectorError, "no state"),
        ([(shift, momentum(1)), (mirror, 1)], SectorError, "no state"),
        ([(holes, 1)], SectorError, "not a mode of the sector"),
    ],
)
def test_eigenvalues_that_no_state_can_have_are_refused(symmetries, error, words):
    with pytest.raises(error, match=words):
        Sector({b: 3}, symmetries=symmetries)


def test_a_symmetry_that_leaves_the_sector_is_refused():
    with pytest.raises(SectorError, match="leaves the sector"):
        Sector({b: 2}, M=3, symmetries=[(shift, 1)])
    with pytest.raises(SectorError, match="leaves the sector"):
        Sector({up: 2, down: 3}, symmetries=[(holes, 1)])


@pytest.mark.parametrize(
    ("images", "words"),
    [
        ({b.create(0): b.create(1)}, r"none goes to b\[0\]"),
        ({b.create(0): 2 * b.create(0)}, "number of size 1"),
        ({b.create(0): b.create(0) + b.create(1)}, "a phase times one creator"),
        ({b.create(0): b.annihilate(0)}, "only fermions have holes"),
        ({b.create(0): up.create(0), up.create(0): b.create(0)}, "other statistics"),
        ({up.annihilate(0): up.create(0)}, "must be one creator"),
        ({0: 1}, "must be one creator"),
        ([1, 0], "a mapping"),
    ],
)
def test_a_map_that_is_no_symmetry_is_refused(images, words):
    with pytest.raises(ValueError, match=words):
        Symmetry(images)


def test_a_vector_of_the_wrong_sector_is_refused():
    sector = _even(3)
    with pytest.raises(SectorError, match="got the shape"):
        sector.expand(np.ones(sector.plain.dim))
    with pytest.raises(SectorError, match="got the shape"):
        sector.project(np.ones(sector.dim))


@pytest.mark.parametrize("k", range(SITES))
@pytest.mark.parametrize("flux", [np.pi / 2, np.pi / 6, np.pi / 3])
def test_hops_that_cancel_leave_no_rounding_to_refuse(k, flux):
    forward = np.exp(1j * flux) * sum(up.create((i + 1) % SITES) * up.annihilate(i) for i in range(SITES))
    sector = Sector({up: 2}, symmetries=[(moving(lambda i: i + 1, up), momentum(k))])
    band = 2 * np.cos(flux + 2 * np.pi * np.arange(SITES) / SITES)
    expected = sorted(band[p] + band[q] for q in range(SITES) for p in range(q) if (p + q) % SITES == k)
    levels = bosonfock.lowest_levels(forward + forward.adjoint(), sector, 2)
    assert levels.energies[:2] == pytest.approx(expected[:2], abs=1e-13)
