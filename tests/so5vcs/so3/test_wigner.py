import numpy as np
import pytest
import wignernj

from so5vcs.so3 import wigner


def test_6j_symbols_match_an_outside_library():
    rng = np.random.default_rng(0)
    for top in [3, 8, 40, 800] * 40:
        a, b = map(int, rng.integers(0, top + 1, 2))
        c = abs(a - b) + 2 * int(rng.integers(min(a, b) + 1))
        cp, bp = (abs(x + 2 * int(rng.integers(-3, 4))) for x in (c, b))
        expected = wignernj.wigner6j(*(x / 2 for x in (a, b, c, 6, cp, bp)))
        assert wigner.six_j_rank3(*map(np.array, (a, b, c, cp, bp))) == pytest.approx(
            expected, abs=1e-14 / (c + 1)
        )
        assert wigner.signed_root(wigner.six_j_square(a, b, c, 6, cp, bp)) == pytest.approx(
            expected, rel=1e-14
        )


@pytest.mark.parametrize("triad", [(0, 0, 0), (3, 4, 5), (40, 31, 21), (1100, 1, 1101)])
def test_a_table_has_the_single_coefficients_also_where_binomials_overflow(triad):
    two_j1, two_j2, two_j = triad
    two_m1s, two_m2s = range(-two_j1, two_j1 + 1, 2), range(-two_j2, two_j2 + 1, 2)
    singles = [[wigner.cg(two_j1, x, two_j2, y, two_j) for y in two_m2s] for x in two_m1s]
    assert wigner.cg_table(*triad) == pytest.approx(np.array(singles), rel=1e-14, abs=0)
