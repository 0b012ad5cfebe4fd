import so5vcs
from so5vcs import Irrep


def test_kronecker_products():
    assert so5vcs.kronecker((0, 0.5), (0, 0.5)) == {Irrep(0, 0): 1, Irrep(0, 1): 1, Irrep(1, 0): 1}
    assert (
        sum(x.dim * n for x, n in so5vcs.kronecker((7, 2.5), (3, 4)).items())
        == Irrep(7, 2.5).dim * Irrep(3, 4).dim
    )
