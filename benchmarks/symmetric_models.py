"""Models with symmetries, and ground-state energies that QuSpin, XDiag, FuzzifiED or the literature give for them."""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt

from bosonfock import Operator, Orbital, Oscillator, Sector, Symmetry, Tensor


@dataclass(frozen=True)
class Model:
    hamiltonian: Operator
    #: Builds the symmetries and the sector, which is part of the work that is timed.
    sector: Callable[[], Sector]
    energy: float


def moving(places: list[int], *species: Oscillator | Orbital) -> Symmetry:
    return Symmetry({x.create(i): x.create(place) for x in species for i, place in enumerate(places)})


def hopping(bonds: list[tuple[int, int]], *species: Oscillator | Orbital) -> Operator:
    forward = sum((x.create(i) * x.annihilate(j) for x in species for i, j in bonds), Operator())
    return -forward - forward.adjoint()


def ring(sites: int) -> list[tuple[int, int]]:
    return [(i, (i + 1) % sites) for i in range(sites)]


def bosons(sites: int) -> Model:
    b = Oscillator("b", range(sites))
    repulsion = sum(2 * b.number(i) * (b.number(i) - 1) for i in range(sites))

    def sector() -> Sector:
        shift, mirror = moving([j for _, j in ring(sites)], b), moving(list(range(sites))[::-1], b)
        return Sector({b: sites}, symmetries=[(shift, 1), (mirror, 1)])

    return Model(
        hopping(ring(sites), b) + repulsion, sector, {11: -10.152011544285, 13: -11.958389588892}[sites]
    )


def _hubbard(
    sites: int, bonds: list[tuple[int, int]], moves: list[tuple[list[int], int]], energy: float
) -> Model:
    up, down = Orbital("up", range(sites)), Orbital("down", range(sites))
    repulsion = sum(4 * up.number(i) * down.number(i) for i in range(sites))

    def sector() -> Sector:
        symmetries = [(moving(places, up, down), eigenvalue) for places, eigenvalue in moves]
        return Sector({up: sites // 2, down: sites // 2}, symmetries=symmetries)

    return Model(hopping(bonds, up, down) + repulsion, sector, energy)


def fermion_ring() -> Model:
    return _hubbard(12, ring(12), [([j for _, j in ring(12)], -1)], -6.920353562419)


def hubbard_square() -> Model:
    """A step along x, a quarter turn and a reflection generate the 128 motions of the 4 x 4 torus."""

    def places(move: Callable[[int, int], tuple[int, int]]) -> list[int]:
        return [4 * (x % 4) + y % 4 for x, y in (move(*divmod(site, 4)) for site in range(16))]

    along_x, along_y = places(lambda x, y: (x + 1, y)), places(lambda x, y: (x, y + 1))
    turn, mirror = places(lambda x, y: (y, -x)), places(lambda x, y: (y, x))
    bonds = [*enumerate(along_x), *enumerate(along_y)]
    return _hubbard(16, bonds, [(along_x, 1), (turn, 1), (mirror, 1)], -13.621854821)


def _pair_energy(first: Orbital, second: Orbital, j: int) -> Operator:
    pairs = Tensor.creators(first).couple(Tensor.creators(second), j)
    return sum((pair * pair.adjoint() for pair in pairs), Operator())


def _half_turn(*species: Orbital) -> Symmetry:
    """The rotation by π about y."""
    return Symmetry(
        {x.create(m): (-1) ** k * x.create(-m) for x in species for k, m in enumerate(x.labels[::-1])}
    )


def ising() -> Model:
    a, b = Orbital.spherical("a", "11/2"), Orbital.spherical("b", "11/2")
    flips = sum(a.create(m) * b.annihilate(m) for m in a.labels)
    hamiltonian = 9.5 * _pair_energy(a, b, 11) + 2 * _pair_energy(a, b, 10) - 3.16 * (flips + flips.adjoint())

    def sector() -> Sector:
        both_ways = [(a, b, 1), (b, a, -1)]
        exchange = Symmetry({x.create(m): y.create(m) for x, y, _ in both_ways for m in a.labels})
        holes = Symmetry({x.create(m): sign * y.annihilate(m) for x, y, sign in both_ways for m in a.labels})
        return Sector({(a, b): 12}, M=0, symmetries=[(exchange, 1), (_half_turn(a, b), 1), (holes, 1)])

    return Model(hamiltonian, sector, -18.688683997894)


def quantum_hall() -> Model:
    c = Orbital.spherical("c", 12)
    hamiltonian = sum(_pair_energy(c, c, 24 - m) / (2 * sqrt(m)) for m in range(1, 24, 2))
    return Model(hamiltonian, lambda: Sector({c: 9}, M=0, symmetries=[(_half_turn(c), 1)]), 14.074357483329)
