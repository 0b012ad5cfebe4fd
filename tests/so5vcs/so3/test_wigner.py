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
