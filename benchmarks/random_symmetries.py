"""Random models with a random symmetry, whose sectors' spectra together must make the whole one."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from bosonfock import Operator, Orbital, Oscillator, Sector, SectorError, Symmetry, matrix


def _random_model(seed: int) -> tuple[Operator, dict, Symmetry, int]:
    """H, the numbers of particles, U, and a power of U that commutes with every operator."""
    random = np.random.default_rng(seed)
    b, c = Oscillator("b", range(random.integers(1, 5))), Orbital("c", range(random.integers(2, 7)))
    has_holes, has_pairing = random.random(2) < (0.4, 0.3)
    images = {}
    for species in (b, c):
        for mode, place in enumerate(random.permutation(len(species.labels))):
            # Holes in some modes only keep no number of fermions, so they need the sector of all numbers.
            is_hole = species is c and has_holes and (not has_pairing or random.random() < 0.5)
            image = species.annihilate(place) if is_hole else species.create(place)
            images[species.create(mode)] = 1j ** int(random.choice([0, 0, 2, 1])) * image
    symmetry = Symmetry(images)

    modes = len(c.labels)
    fermions = [modes // 2, (modes + 1) // 2] if has_holes else [int(random.integers(1, modes))]
    numbers = {b: [0, 1, 2] if has_pairing else int(random.integers(1, 4))}
    numbers[c] = range(modes + 1) if has_pairing else fermions

    def factor() -> Operator:
        species = (b, c)[random.integers(2)]
        first, second = random.integers(len(species.labels), size=2)
        makes_pair = has_pairing and random.random() < 0.3
        return species.create(first) * (species.create(second) if makes_pair else species.annihilate(second))

    seed_term = sum(complex(*random.normal(size=2)) * factor() * factor() + factor() for _ in range(4))
    creators = [*images]
    turned, terms = [symmetry.transform(x) for x in creators], [seed_term]
    while turned != creators:
        turned = [symmetry.transform(x) for x in turned]
        terms.append(symmetry.transform(terms[-1]))
    forward = sum(terms) / len(terms)
    return forward + forward.adjoint(), numbers, symmetry, len(terms)


def _spectrum(hamiltonian: Operator, sector: Sector) -> np.ndarray:
    return np.linalg.eigvalsh(matrix(hamiltonian, sector).toarray())


def survey(seeds: Iterable[int]) -> tuple[int, float]:
    """The number of sectors, and the largest difference between energies."""
    sectors, worst = 0, 0.0
    for seed in seeds:
        hamiltonian, numbers, symmetry, order = _random_model(seed)
        parts = []
        # With holes, that power of U is a fourth root of unity, and otherwise 1.
        for k in range(4 * order):
            with suppress(SectorError):  # Were a sector refused wrongly, its levels would be missing.
                sector = Sector(numbers, symmetries=[(symmetry, np.exp(2j * np.pi * k / (4 * order)))])
                parts.append(_spectrum(hamiltonian, sector))
        together, whole = np.sort(np.concatenate(parts)), _spectrum(hamiltonian, Sector(numbers))
        if len(together) != len(whole):
            raise SystemExit(f"seed {seed}: the sectors have {len(together)} levels, not {len(whole)}")
        sectors, worst = sectors + len(parts), max(worst, float(abs(together - whole).max()))
    return sectors, worst
