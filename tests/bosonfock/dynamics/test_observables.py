import numpy as np
import pytest

from bosonfock import Orbital, Oscillator, Sector, entanglement, expectation, matrix, one_body_density

up, down, b = Orbital("up", range(3)), Orbital("down", range(3)), Oscillator("b", range(3))


def made_by(creators, sector):
    """The state that an operator makes from the vacuum."""
    vacuum = Sector({group: 0 for group, _ in sector._groups})
    return matrix(creators, vacuum, sector).toarray()[:, 0]


@pytest.mark.parametrize("numbers", [{up: 1, down: 1}, {down: 1, up: 1}, {(up, down): 2}])
def test_fermions_in_orbitals_of_their_own_have_the_sum_of_their_entropies(numbers):
    sector = Sector(numbers)
    state = made_by((up.create(0) + up.create(1)) * (down.create(0) - down.create(1)), sector)
    assert entanglement(sector, state, {up: [0], down: [0]}).entropy == pytest.approx(np.log(4))
    assert entanglement(sector, state, {up: [0], down: [1]}).entropy == pytest.approx(np.log(4))
    assert entanglement(sector, state, up).entropy == pytest.approx(0, abs=1e-14)


def test_two_fermions_that_share_no_mode_are_not_entangled_however_their_modes_interleave():
    sector = Sector({(up, down): 2})
    state = made_by((up.create(0) + up.create(2)) * (up.create(1) + down.create(0)), sector)
    assert entanglement(sector, state, {up: [0, 2]}).entropy == pytest.approx(0, abs=1e-14)


def test_a_condensate_has_one_natural_orbital_and_a_binomial_spectrum():
    sector, orbital = Sector({b: 3}), np.array([0.6, 0.48j, -0.64])
    state = made_by(sum(x * b.create(i) for i, x in enumerate(orbital)) ** 3, sector)
    columns = np.column_stack([state, np.eye(10)[0]])
    densities = one_body_density(sector, columns)
    assert densities == pytest.approx(3 * np.array([np.outer(orbital.conj(), orbital), np.diag([0, 0, 1])]))
    found = entanglement(sector, columns, sector.modes[:1])
    binomial = np.array([3 * 0.36 * 0.64**2, 0.64**3, 3 * 0.36**2 * 0.64, 0.36**3])
    assert found.spectrum == pytest.approx(np.array([binomial, [1, 0, 0, 0]]))
    assert found.renyi(1) == pytest.approx([-binomial @ np.log(binomial), 0])
    assert found.renyi(1e9) == pytest.approx([-np.log(binomial[0]), 0], abs=1e-8)
    assert expectation(b.number(0), sector, columns) == pytest.approx([3 * 0.36, 0])


def test_more_modes_than_an_integer_has_bits_are_kept_apart():
    c = Orbital("c", range(140))
    sector = Sector({c: 2})
    state = made_by((c.create(0) + c.create(139)) * (c.create(66) + 2 * c.create(135)), sector)
    assert np.linalg.eigvalsh(one_body_density(sector, state))[-3:] == pytest.approx([0, 1, 1])
    assert entanglement(sector, state, {c: range(70)}).spectrum[:4] == pytest.approx([0.4, 0.4, 0.1, 0.1])


def test_the_vacuum_and_an_empty_part_have_nothing():
    assert not one_body_density(Sector({b: 0}), [1]).any()
    for modes in ([], b):
        assert entanglement(Sector({b: 1}), [1, 2, 3], modes).entropy == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        ([0, 1], "give the modes as"),
        (0, "give the modes as"),
        ({b: 0}, "give the modes as"),
        (up, "not a mode of"),
        ({b: [7]}, "no mode 7"),
    ],
)
def test_what_names_no_modes_is_refused(modes, message):
    with pytest.raises(ValueError, match=message):
        entanglement(Sector({b: 1}), [1, 2, 3], modes)


def test_a_term_that_changes_the_number_of_particles_has_the_value_zero():
    x = Oscillator("x", [0, 1])
    assert expectation(x.create(0) + x.number(0), Sector({x: 1}), [3, 4]) == pytest.approx(0.64)


def test_renyis_entropy_keeps_its_digits_at_every_order():
    x = Oscillator("x", [0, 1])
    found = entanglement(Sector({x: 1}), [3, 4], {x: [0]})
    assert found.renyi(1 - 1e-14) == pytest.approx(-0.64 * np.log(0.64) - 0.36 * np.log(0.36), abs=1e-13)
    assert found.renyi(1.2) == pytest.approx(np.log(0.64**1.2 + 0.36**1.2) / -0.2, abs=1e-14)
    assert found.renyi(np.inf) == pytest.approx(-np.log(0.64))
    assert entanglement(Sector({x: 1}), [1, 1e-16], {x: [0]}).renyi(0.1) == 0
