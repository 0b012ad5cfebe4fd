import pytest

from crosscheck.models.language.space import Particle
from crosscheck.models.vcs import orbits
from crosscheck.models.vcs.orbits import Orbit
from so5support.errors import ConstructionError


def orbit(two_j, fermion):
    return Orbit(Particle("a", two_j, 1, fermion))


@pytest.mark.parametrize(
    ("two_j", "fermion", "number", "two_ls"),
    [
        (7, True, 3, [3, 5, 7, 9, 11, 15]),
        (7, True, 4, [0, 4, 4, 8, 8, 10, 12, 16]),
        (3, True, 5, []),
        (6, False, 3, [2, 6, 6, 8, 10, 12, 14, 18]),
        (2, False, 5, [2, 6, 10]),
    ],
)
def test_the_multiplets_are_those_of_the_shell_model_s_tables(two_j, fermion, number, two_ls):
    own = orbit(two_j, fermion)
    assert [x for x in own.two_ls((number,)) for _ in range(own.dim((number,), x))] == two_ls


@pytest.mark.parametrize("two_j", [5, 7])
def test_a_state_of_seniority_one_has_racah_s_fractional_parentage(two_j):
    """For j^3 with J = j: (2j - 1) / (3 (2j + 1)) on the pair, and 4 (2K + 1) / (3 (4 j^2 - 1)) on each other K."""
    own = orbit(two_j, fermion=True)
    for k in range(0, two_j, 2):
        expected = 4 * (2 * k + 1) / (3 * (two_j**2 - 1)) if k else (two_j - 1) / (3 * (two_j + 1))
        reduced = own.creator(own.orbit, 2, two_j, 2 * k).item()
        assert reduced**2 / (3 * (two_j + 1)) == pytest.approx(expected)


def test_a_wrong_6j_symbol_is_noticed(monkeypatch):
    right = orbits.six_j
    monkeypatch.setattr(orbits, "six_j", lambda *x: 1.001 * right(*x))
    with pytest.raises(ConstructionError, match="no projector"):
        orbit(5, fermion=True).dim((3,), 5)
