from itertools import product

import numpy as np
import pytest

from bosonfock import Orbital, Oscillator, Sector, linear_operator, matrix, set_backend
from bosonfock.engine.matrix_free import choice
from bosonfock.engine.matrix_free.choice import cheapest_map
from bosonfock.engine.matrix_free.stored import StoredMatrix


@pytest.fixture(autouse=True)
def compiled():
    before = set_backend("compiled")
    yield
    set_backend(before)


def hops(species):
    sites = len(species.labels)
    return sum(species.create(i) * species.annihilate((i + 1) % sites) for i in range(sites))


b = Oscillator("b", range(10))
BOSONS = hops(b) + hops(b).adjoint() + b.number(0) ** 2, Sector({b: 9})


def test_one_species_is_stored_and_two_are_not():
    up, down = Orbital("up", range(10)), Orbital("down", range(10))
    both = hops(up) + hops(down)
    fermions = both + both.adjoint() + up.number(0) * down.number(1), Sector({up: 5, down: 5})
    for (operator, sector), stored in ((BOSONS, True), (fermions, False)):
        chosen, expected = cheapest_map(operator, sector), matrix(operator, sector)
        vector = np.cos(np.arange(sector.dim))
        assert isinstance(chosen, StoredMatrix) == stored
        assert abs(chosen @ vector - expected @ vector).max() < 1e-12
        assert abs(chosen.diagonal() - expected.diagonal()).max() < 1e-12


def test_a_matrix_that_would_not_fit_is_not_stored(monkeypatch):
    monkeypatch.setattr(choice, "memory_bytes", lambda: 10**6)
    assert not isinstance(cheapest_map(*BOSONS), StoredMatrix)


@pytest.mark.parametrize("much_used", [False, True])
def test_a_stored_matrix_multiplies_as_scipy_does(much_used):
    entries = matrix(hops(b), BOSONS[1])
    stored, vector = StoredMatrix(entries, much_used=much_used), np.cos(np.arange(2 * entries.shape[1]))[::2]
    for given in (vector, vector[:, None], np.column_stack([vector, 1j * vector])):
        assert abs(stored @ given - entries @ given).max() < 1e-12
    assert abs(stored.H @ vector - entries.T @ vector).max() < 1e-12
    assert (stored.tocsr() != entries).nnz == 0
    with pytest.raises(ValueError, match="mismatch"):
        stored @ vector[1:]


def test_a_product_by_species_is_right_where_columns_of_coefficients_are_equal():
    """As in a molecule, with a charge that cuts the rows into blocks of unequal numbers."""
    up, down = Orbital("up", [0, 1, 2, 3, 4]), Orbital("down", [0, 1, 2, 3, 4])
    pairs = list(product(range(4), repeat=2))
    e = {(p, q): sum(x.create(p) * x.annihilate(q) for x in (up, down)) for p, q in pairs}
    integral = {(x, y): np.cos(sum(x) ** 2 + x[0] * x[1] * (1 + sum(y)) + y[0] * y[1]) for x in e for y in e}
    operator = sum(value * e[x] * e[y] for (x, y), value in integral.items())
    sector = Sector({up: 2, down: 3}, charges=[(up.number(4) + down.number(4), 1)])
    images = linear_operator(operator, sector) @ np.eye(sector.dim)
    assert images == pytest.approx(matrix(operator, sector).toarray(), abs=1e-12)
