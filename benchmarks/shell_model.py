"""20Ne and 28Si in the sd shell: `python benchmarks/shell_model.py usdb.int`. Put `taskset -c 0` first for one core.

The file is the USDB interaction of Brown and Richter, as BIGSTICK distributes it.
"""

import sys
import time
from functools import cache, partial
from pathlib import Path

import measure
import numpy as np

from bosonfock import Operator, Orbital, Sector, Tensor, clebsch_gordan, linear_operator, lowest_levels

#: Twice the isospin projection -> the orbits, in the file's numbering.
ORBITS = {
    two_tz: {number: Orbital.spherical(f"{name}{j}", j) for number, j in enumerate(("3/2", "5/2", "1/2"), 1)}
    for two_tz, name in ((1, "π"), (-1, "ν"))
}
#: Valence protons, which are as many as the neutrons; and the lowest energies that KSHELL finds.
NUCLEI = {"20Ne": (2, [-40.47233, -38.72564, -36.29706]), "28Si": (6, [-135.86073, -133.92904, -131.25355])}


@cache
def pair(a: int, b: int, j: int, t: int, tz: int) -> Tensor:
    """Creates a normalised antisymmetric pair."""
    first, *others = (
        clebsch_gordan(0.5, x / 2, 0.5, y / 2, t, tz)
        * Tensor.creators(ORBITS[x][a]).couple(Tensor.creators(ORBITS[y][b]), j)
        for x in ORBITS
        for y in ORBITS
        if x + y == 2 * tz
    )
    return sum(others, first) * (1 + (a == b)) ** -0.5


def hamiltonian(path: Path, mass: int) -> Operator:
    header, *rows = (
        line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "!"
    )
    one_body = sum(
        float(header[number]) * x.number() for orbits in ORBITS.values() for number, x in orbits.items()
    )
    two_body = Operator()
    for *labels, value in rows[: int(header[0])]:
        a, b, c, d, j, t = map(int, labels)
        term = sum(
            x * y.adjoint()
            for tz in range(-t, t + 1)
            for x, y in zip(pair(a, b, j, t, tz), pair(c, d, j, t, tz), strict=True)
        )
        two_body += float(value) * (term if (a, b) == (c, d) else term + term.adjoint())
    return one_body + (18 / mass) ** 0.3 * two_body


def main(path: Path) -> None:
    measure.heading("nucleus", "states", "energies", "J", "s, one product", "s, three levels")
    for name, (valence, published) in NUCLEI.items():
        operator = hamiltonian(path, 16 + 2 * valence)
        sector = Sector({tuple(orbits.values()): valence for orbits in ORBITS.values()}, M=0)
        product = partial(linear_operator(operator, sector).dot, np.ones(sector.dim))
        (seconds,) = measure.best_times({"": product}, 5).values()
        start = time.perf_counter()
        levels = lowest_levels(operator, sector, 3)
        np.testing.assert_allclose(levels.energies, published, rtol=0, atol=5.1e-6)
        energies, spins = (
            ", ".join(f"{x:.5f}" for x in levels.energies),
            ", ".join(map(str, levels.angular_momenta)),
        )
        measure.row(name, f"{sector.dim:,}", energies, spins, seconds, time.perf_counter() - start)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]))
