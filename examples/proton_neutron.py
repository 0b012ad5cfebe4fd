"""IBM-2: with proton and neutron d bosons, irreps with two rows (f > 0) appear."""

from collections import Counter
from math import sqrt

import numpy as np

from bosonfock import Oscillator, Sector, Tensor, matrix
from so5vcs import Irrep

protons, neutrons = Oscillator.spherical("dπ", 2), Oscillator.spherical("dν", 2)


def generator(rank: int) -> Tensor:
    first, second = (Tensor.creators(x).couple(Tensor.annihilators(x), rank) for x in (protons, neutrons))
    return sqrt(10) * (first + second)


def irreps(n_protons: int, n_neutrons: int) -> dict[Irrep, int]:
    """Each irrep with its multiplicity, from the eigenvalues of the Casimir operator."""
    l, o = generator(1), generator(3)
    casimir = matrix(l.dot(l) + o.dot(o), Sector({protons: n_protons, neutrons: n_neutrons}))
    states = Counter(np.linalg.eigvalsh(casimir.toarray()).round().tolist())
    # The Young diagram has rows of v + f and f boxes. With so few bosons, the Casimir value tells which.
    total = n_protons + n_neutrons
    labels = (Irrep(v, f) for f in range(total // 2 + 1) for v in range(total % 2, total - 2 * f + 1, 2))
    return {x: states[x.casimir] // x.dim for x in labels if states[x.casimir]}


if __name__ == "__main__":
    for numbers in ((1, 1), (2, 1), (2, 2)):
        content = " + ".join(f"{count} {x}" if count > 1 else str(x) for x, count in irreps(*numbers).items())
        print(f"{numbers[0]} proton and {numbers[1]} neutron d bosons: {content}")
