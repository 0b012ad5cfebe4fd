import pickle
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array, eye_array

import bosonfock
from bosonfock import Orbital, Oscillator, Sector, SectorError, Tensor, linear_operator, matrix
from bosonfock.engine import assembly
from bosonfock.engine.matrix_free.removal import ByRemoval
from bosonfock.engine.matrix_free.species import BySpecies

c = Orbital("c", range(4))
up, down = [c.create(i) for i in range(4)], [c.annihilate(i) for i in range(4)]


@pytest.fixture(params=["numpy", "compiled"], scope="module")
def backend(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(assembly, "THREADED_WORK", 20)
        patch.setattr(assembly, "cores", lambda: 3)
        before = bosonfock.set_backend(request.param)
        yield request.param
        bosonfock.set_backend(before)


def test_the_signs_that_are_easily_got_wrong():
    assert down[1] * down[0] + down[0] * down[1] == 0 == down[0].anticommutator(down[1])
    assert down[2].anticommutator(up[2]) == 1
    assert up[0] * up[1] * down[0] == -c.number(0) * up[1]
    assert up[0] * up[0] == 0 != down[1].commutator(down[0])
    spin = Orbital("c", [(0, "↑"), (1, "↓")])
    hop = spin.create((0, "↑")) * spin.annihilate((1, "↓"))
    assert hop.adjoint() == -spin.annihilate((0, "↑")) * spin.create((1, "↓"))
    assert str(up[0] * up[1] * down[2] * down[3]) == "-c†[0] c†[1] c[3] c[2]"


def test_orbitals_anticommute_with_each_other_and_commute_with_bosons():
    other, boson = Orbital("a", [0]), Oscillator("c", range(4))
    assert other.create(0).anticommutator(down[0]) == 0 == boson.create(0).commutator(down[0])
    assert boson != c == pickle.loads(pickle.dumps(c))
    with pytest.raises(ValueError, match="other statistics"):
        up[0].substitute(c, [boson.create(i) for i in range(4)])


def test_a_two_body_element_has_its_sign(backend):
    sector = Sector({c: 2})
    row, column = sector.index([[1, 0, 0, 1], [0, 1, 1, 0]])
    assert matrix(up[3] * up[0] * down[2] * down[1], sector)[row, column] == -1


def test_two_fermions_on_a_ring(backend):
    ring = Orbital("c", range(3))
    hops = sum(ring.create(i) * ring.annihilate((i + 1) % 3) for i in range(3)) / 2
    assert np.linalg.eigvalsh(matrix(hops + hops.adjoint(), Sector({ring: 2})).toarray()) == pytest.approx(
        [-1, 0.5, 0.5]
    )


def test_more_fermions_than_modes_is_an_error():
    with pytest.raises(SectorError, match=r"c has 4 mode\(s\), too few for 5 fermions"):
        Sector({c: 5})
    assert (Sector({c: 4}).dim, Sector({(c, Oscillator("s", [0])): 9}).dim) == (1, 16)
    with pytest.raises(SectorError):
        Sector({c: 2}).index([2, 0, 0, 0])


def test_a_sector_may_have_any_number_of_modes(backend):
    chain = Orbital("c", range(150))
    hops = sum(chain.create(i) * chain.annihilate((i + 75) % 150) for i in (3, 70, 100))
    sector = Sector({chain: 2})
    start, end = (sector.index(np.isin(np.arange(150), pair).astype(int)) for pair in ((120, 145), (70, 120)))
    assert (
        matrix(hops, sector)[end, start]
        == -1
        == (linear_operator(hops, sector) @ np.eye(1, sector.dim, start)[0])[end]
    )


# The sectors list these against the order of their names, by which operators sort them.
Z, B, A = Orbital("z", [-1, 0, 1]), Oscillator("b", [0]), Orbital("a", [-1, 1])
MODES = [(species, label) for species in (Z, B, A) for label in species.labels]
CUTOFF = 9


def jordan_wigner(position):
    factors = []
    for i, (species, _) in enumerate(MODES):
        size = 2 if species.fermionic else CUTOFF
        string = i < position and species.fermionic and MODES[position][0].fermionic
        factors.append(
            np.diag(np.sqrt(range(1, size)), -1)
            if i == position
            else np.diag([1, -1])
            if string
            else np.eye(size)
        )
    return reduce(np.kron, factors)


EXPLICIT = [csr_array(jordan_wigner(position)) for position in range(len(MODES))]
STATES = list(product(*(range(2 if species.fermionic else CUTOFF) for species, _ in MODES)))
UNIT = eye_array(len(STATES), format="csr")
letters = st.lists(st.tuples(st.integers(0, len(MODES) - 1), st.booleans()), max_size=5)
SECTORS = [
    lambda n, m: Sector({(Z, B, A): sum(n)}),
    lambda n, m: Sector({(Z, B, A): sum(n)}, M=m),
    lambda n, m: Sector({Z: n[0], (B, A): n[1]}),
    lambda n, m: Sector({Z: n[0], (B, A): n[1]}, M=m),
]


@pytest.mark.parametrize("make", SECTORS)
@given(letters, st.randoms(use_true_random=False), st.tuples(st.integers(1, 2), st.integers(1, 3)))
def test_random_operators_match_explicit_jordan_wigner_matrices(backend, make, word, random, numbers):
    symbol, explicit = 0, 0
    # Three orders of the same letters, which all lead to the same sector.
    for coefficient in (1, -0.5, 2j):
        random.shuffle(word)
        factors = [(MODES[i][0].create(MODES[i][1]), EXPLICIT[i]) for i, _ in word]
        factors = [
            (x, y) if creates else (x.adjoint(), y.T)
            for (x, y), (_, creates) in zip(factors, word, strict=True)
        ]
        symbol += coefficient * reduce(lambda x, y: x * y, [x for x, _ in factors], up[0] ** 0)
        explicit += coefficient * reduce(lambda x, y: x @ y, [y for _, y in factors], UNIT)
    steps = [(MODES[i], 1 if creates else -1) for i, creates in word]
    after = [
        numbers[side] + sum(step for (species, _), step in steps if (species is not Z) == side)
        for side in (0, 1)
    ]
    if min(after) < 0 or after[0] > 3:
        return
    sector, target = make(numbers, 0), make(after, sum(step * label for (_, label), step in steps))
    rows, columns = ([STATES.index(tuple(n)) for n in x.occupations().tolist()] for x in (target, sector))
    expected, free = explicit[rows][:, columns].toarray(), linear_operator(symbol, sector, target)
    assert matrix(symbol, sector, target).toarray() == pytest.approx(expected)
    assert free @ np.eye(sector.dim) == pytest.approx(expected)
    assert free.H @ (1j * np.ones(target.dim)) == pytest.approx(1j * expected.conj().sum(axis=0))


def test_a_change_of_fermion_modes_gives_the_determinant():
    mixing = np.random.default_rng(0).normal(size=(4, 4))
    images = [sum(x * creator for x, creator in zip(row, up, strict=True)) for row in mixing]
    full = up[0] * up[1] * up[2] * up[3]
    assert (full.substitute(c, images) - np.linalg.det(mixing) * full).norm() < 1e-13
    assert (full.adjoint().substitute(c, images) - np.linalg.det(mixing) * full.adjoint()).norm() < 1e-13


def test_two_fermions_of_one_j_couple_to_even_j_only():
    creators = Tensor.creators(Orbital.spherical("a", j="5/2"))
    assert [bool(creators.couple(creators, j)[0]) for j in range(6)] == [True, False] * 3


def test_each_kind_of_sector_gets_its_own_way_to_act():
    before = bosonfock.set_backend("compiled")
    ways = [type(linear_operator(Z.number(0), make((1, 2), 0))._forward) for make in SECTORS]
    bosonfock.set_backend(before)
    assert ways == [ByRemoval, ByRemoval, BySpecies, BySpecies]


def test_a_small_coupling_survives_beside_a_large_one_by_species(backend):
    x, y = Oscillator("x", range(3)), Oscillator("y", range(3))
    large = (x.number(0) + 2 * x.number(1)) * (y.number(0) + 3 * y.number(1))
    sector = Sector({x: 1, y: 1})
    assert (linear_operator(large + 1e-16 * x.number(2) * y.number(2), sector) @ np.ones(9))[
        0
    ] == pytest.approx(1e-16, abs=1e-25)


@pytest.mark.parametrize("limit", ["_MAX_CHANNELS", "_MEMORY_SHARE"])
def test_tables_that_would_be_too_large_give_way_to_rows(backend, monkeypatch, limit):
    monkeypatch.setattr(f"bosonfock.engine.matrix_free.removal.{limit}", 0)
    x = Oscillator("x", range(2))
    free = linear_operator(x.number(0), Sector({x: 2}))
    assert not isinstance(free._forward, ByRemoval)
    assert (free @ np.ones(3)).tolist() == free.tocsr().diagonal().tolist() == [0, 1, 2]
