from collections import Counter
from fractions import Fraction as F

import sympy

from so5vcs import SignedRoot


def test_signed_roots():
    for x in (SignedRoot(F(-3, 5)), SignedRoot(F(9, 4)), SignedRoot(0), SignedRoot(F(10**5000 + 1, 3))):
        assert SignedRoot.parse(str(x)) == x
    assert SignedRoot(-4) == -2
    assert hash(SignedRoot(-4)) == hash(-2)
    assert sympy.sympify(SignedRoot(F(-3, 5))) == -sympy.sqrt(15) / 5
    assert Counter([SignedRoot(2), SignedRoot(F(2))]).most_common(1)[0][1] == 2
