"""osp(5/4): d bosons with a j = 3/2 orbital. Its supercommutators close, and its states fall into so(5) irreps."""

from collections import Counter
from itertools import product
from math import sqrt

import numpy as np

import so5vcs
from bosonfock import Operator, Orbital, Oscillator, Sector, Tensor, matrix

d, a = Oscillator.spherical("d", 2), Orbital.spherical("a", "3/2")
up, down = Tensor.creators, Tensor.annihilators
#: The irreps of 0, 1, 2 ... fermions.
FERMIONS = [[(0, 0)], [(0, "1/2")], [(0, 0), (1, 0)], [(0, "1/2")], [(0, 0)]]

# so(5) of the bosons and sp(4) of the fermions; and what turns one kind into the other.
even = [x for kind in (d, a) for rank in (1, 3) for x in up(kind).couple(down(kind), rank)]
odd = [up(d)[m] * down(a)[mu] + up(a)[mu] * down(d)[m] for m in d.labels for mu in a.labels]


def outside(operators: list[Operator], basis: list[Operator]) -> float:
    """The largest coefficient that is left when each is fitted by the basis."""
    monomials = list({monomial for x in basis + operators for monomial in x.terms})
    known, wanted = (
        np.array([[x.terms.get(m, 0) for x in part] for m in monomials]) for part in (basis, operators)
    )
    return abs(known @ np.linalg.lstsq(known, wanted)[0] - wanted).max()


def irreps(particles: int) -> Counter:
    """What so5vcs predicts for the sum of the two algebras, once the Casimir operator has confirmed it."""
    predicted = Counter()
    for fermions, labels in enumerate(FERMIONS[: particles + 1]):
        for v, label in product(range(particles - fermions, -1, -2), labels):
            predicted.update(so5vcs.kronecker((v, 0), label))
    l = sqrt(10) * up(d).couple(down(d), 1) - sqrt(5) * up(a).couple(down(a), 1)
    o = sqrt(10) * up(d).couple(down(d), 3) + sqrt(5) * up(a).couple(down(a), 3)
    found = np.linalg.eigvalsh(matrix(l.dot(l) + o.dot(o), Sector({(d, a): particles})).toarray())
    np.testing.assert_allclose(
        found, sorted(float(x.casimir) for x in predicted.elements() for _ in range(x.dim)), atol=1e-11
    )
    return predicted


if __name__ == "__main__":
    left = outside([x.anticommutator(y) for x, y in product(odd, odd)], even)
    print(f"{{odd, odd}} lies among the {len(even)} even generators, but for at most {left:.0e}")
    left = outside([x.commutator(y) for x, y in product(even, odd)], odd)
    print(f"[even, odd] lies among the {len(odd)} odd generators, but for at most {left:.0e}")
    for particles in (1, 2, 3):
        content = " + ".join(f"{n} {x}" if n > 1 else str(x) for x, n in irreps(particles).items())
        print(f"N = {particles}: {content}")
