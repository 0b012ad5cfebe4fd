import pytest

from crosscheck.models.fock.sectors import Sectors
from crosscheck.models.language.space import Cut, Particle, Space, Spin

S, P, D = (Particle(name, 2 * l, (-1) ** l, fermion=False) for l, name in enumerate("spd"))
F = Particle("f", 7, -1, fermion=True)


@pytest.mark.parametrize(
    ("space", "spin", "states"),
    [
        (Space(((S, D),), ((2,),)), Spin(0), ["s s", "s d0", "d0 d0", "d1 d-1", "d2 d-2"]),
        (Space(((S, D),), ((2,),)), Spin(8), ["d2 d2"]),
        (Space(((S, D),), ((2,),)), Spin(0, -1), []),
        (Space(((S, D),), ((2,),), (Cut((D,), 1),)), Spin(0), ["s s", "s d0"]),
        (Space(((S, P),), ((2,),)), Spin(0), ["s s", "p0 p0", "p1 p-1"]),
        (Space(((S, P),), ((1,), (2,))), Spin(2, -1), ["p1", "s p1"]),
        (Space(((F,),), ((2,),)), Spin(8), ["f7/2 f1/2", "f5/2 f3/2"]),
    ],
)
def test_the_states_of_one_m_and_parity_are_those_that_can_be_written_down(space, spin, states):
    sectors = Sectors(space)
    assert sectors.dim(sectors.of_spin(spin)) == len(set(sectors.labels(spin))) == len(states)


def test_an_orbit_has_room_for_2j_plus_1_fermions():
    sectors = Sectors(Space(((F,),), ((2,),)))
    assert [n for n in range(-1, 11) if sectors.has_room((n, n))] == list(range(9))
