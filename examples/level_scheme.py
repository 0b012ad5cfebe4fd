"""A level scheme of the O(6) limit of IBM-1. Usage: python level_scheme.py [PICTURE]"""

import sys
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure


def draw(levels: Mapping[int, Sequence[float]], title: str, path: str) -> None:
    """A column of levels for each L."""
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.subplots()
    for column, energies in enumerate(levels.values()):
        axes.hlines(energies, column - 0.35, column + 0.35, color="black")
    axes.set_xticks(range(len(levels)), [str(l) for l in levels])
    axes.set(xlabel="$L$", ylabel="energy above the ground state", title=title)
    figure.savefig(path, dpi=130)
    print(f"wrote {path}")


def o6_levels(bosons: int) -> dict[int, np.ndarray]:
    from ibm1_limits import HAMILTONIANS, L, d, s

    from bosonfock import Sector, matrix

    levels = {}
    for l in range(2 * bosons + 1):
        # With M = L, the states of that L are those with the lowest eigenvalue of L.L.
        sector = Sector({(s, d): bosons}, M=l)
        values, vectors = np.linalg.eigh(matrix(L.dot(L), sector).toarray())
        states = vectors[:, values < l * (l + 1) + 1]
        if states.size:
            levels[l] = np.linalg.eigvalsh(states.T @ matrix(HAMILTONIANS["O(6)"], sector) @ states)
    return levels


if __name__ == "__main__":
    draw(o6_levels(4), "IBM-1, O(6) limit, 4 bosons", sys.argv[1] if len(sys.argv) > 1 else "o6_levels.png")
