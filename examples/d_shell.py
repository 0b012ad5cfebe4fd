"""The atomic d shell, classified by so(5): each term's irrep, and a reduced element of Racah's unit tensor."""

from collections import Counter
from math import sqrt

import so5vcs
from bosonfock import Orbital, Sector, Tensor, lowest_levels, reduced_elements

LETTERS = "SPDFGHI"
#: The irreps of 0, 1, 2 ... electrons of one spin.
ONE_SPIN = [(0, 0), (1, 0), (0, 1), (0, 1), (1, 0), (0, 0)]


def unit_tensor(rank: int, *orbitals: Orbital) -> Tensor:
    """U^k, whose reduced element for one electron is 1."""
    first, *others = (Tensor.creators(x).couple(Tensor.annihilators(x), rank) for x in orbitals)
    return sum(others, first) * (2 * rank + 1) ** -0.5


def multiplets(n_up: int, n_down: int) -> Counter:
    """(L, irrep) -> how often it occurs among the states with M_S = (n_up - n_down) / 2."""
    if n_down < 0 or n_up > 5:
        return Counter()
    up, down = Orbital.spherical("d↑", 2), Orbital.spherical("d↓", 2)
    l, o = (sqrt(10 * (2 * k + 1)) * unit_tensor(k, up, down) for k in (1, 3))
    sector = Sector({up: n_up, down: n_down}, M=0)
    levels = lowest_levels(l.dot(l) + o.dot(o), sector, sector.dim)
    irreps = so5vcs.kronecker(ONE_SPIN[n_up], ONE_SPIN[n_down])
    by_casimir = {label.casimir: label for label in irreps}
    found = Counter(
        (L, by_casimir[round(value)])
        for L, value in zip(levels.angular_momenta, levels.energies, strict=True)
    )
    predicted = {
        (L, label): n * copies for label, copies in irreps.items() for L, n in so5vcs.branching(label).items()
    }
    assert found == predicted, "so5vcs predicts other multiplets"
    return found


def terms(electrons: int) -> list[str]:
    """Those of spin S are the multiplets at M_S = S that do not go on to M_S = S + 1."""
    return [
        f"{electrons - 2 * down + 1}{LETTERS[int(L)]}{label}"
        for down in range(electrons // 2 + 1)
        for L, label in sorted(
            (multiplets(electrons - down, down) - multiplets(electrons - down + 1, down - 1)).elements(),
            key=str,
        )
    ]


def triplet_p_element(l: int) -> float:
    """<3P||U^2||3P> for two electrons."""
    up = Orbital.spherical("up", l)
    level = lowest_levels(up.number(), Sector({up: 2}), 1, L=1)
    return reduced_elements(unit_tensor(2, up), level, level).item()


if __name__ == "__main__":
    for electrons in range(1, 6):
        found = terms(electrons)
        print(f"d^{electrons} has {len(found)} terms:", *found)
    # Nielson and Koster's tables have -0.916515138991 and -0.801783725737.
    print(f"<3P||U^2||3P> is {triplet_p_element(2):.12f} in d^2, and {triplet_p_element(3):.12f} in f^2")
