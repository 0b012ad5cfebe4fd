"""The ground state of H10 beside PySCF, at equal residuals. It needs the `peers` dependency group.

Ten hydrogen atoms stand 1 Å apart, in the basis STO-3G. Run it on one core, with OMP_NUM_THREADS=1. Our time is
from the written H to the level, and includes the search that shows no level is missed; PySCF makes none.
"""

import gc
from functools import cache, partial
from itertools import product

import measure
import numpy as np
from pyscf import ao2mo, fci, gto, scf

from bosonfock import Operator, Orbital, Sector, lowest_levels
from so5support.aliases import Array

ATOMS = 10
ELECTRONS = (ATOMS // 2, ATOMS // 2)
UP, DOWN = Orbital("up", range(ATOMS)), Orbital("down", range(ATOMS))
REPEATS = 5


@cache
def integrals() -> tuple[Array, Array]:
    """In the orbitals of Hartree and Fock. Those that inversion forbids are 0."""
    molecule = gto.M(atom=[("H", (0, 0, z)) for z in range(ATOMS)], basis="sto-3g", symmetry=True, verbose=0)
    field = scf.RHF(molecule).run()
    one_body = field.mo_coeff.T @ field.get_hcore() @ field.mo_coeff
    two_body = ao2mo.restore(1, ao2mo.kernel(molecule, field.mo_coeff), ATOMS)
    return one_body * (abs(one_body) > 1e-12), two_body * (abs(two_body) > 1e-12)


def written() -> Operator:
    """H = Σ h_pq E_pq + ½ Σ v_pqrs (E_pq E_rs - δ_qr E_ps), term by term as on paper."""
    h, v = integrals()
    pairs = list(product(range(ATOMS), repeat=2))
    e = {(p, q): sum(x.create(p) * x.annihilate(q) for x in (UP, DOWN)) for p, q in pairs}
    hamiltonian = sum(h[p, q] * e[p, q] for p, q in pairs) + sum(
        v[p, q, r, s] / 2 * (e[p, q] * e[r, s] - (q == r) * e[p, s])
        for (p, q), (r, s) in product(pairs, pairs)
    )
    # A sum is added up when it is first looked at, which must count in its time.
    assert isinstance(hamiltonian, Operator) and hamiltonian.terms
    return hamiltonian


def theirs(residual: float | None) -> tuple[float, Array]:
    """With PySCF's own settings, or those that ask for this residual."""
    solver = fci.direct_spin1.FCI()
    solver.verbose = 0
    if residual:
        solver.conv_tol_residual = residual
        solver.lindep = residual**2 / 10
    return solver.kernel(*integrals(), ATOMS, ELECTRONS)


def their_residual(energy: float, vector: Array) -> float:
    absorbed = fci.direct_spin1.absorb_h1e(*integrals(), ATOMS, ELECTRONS, 0.5)
    return float(
        np.linalg.norm(fci.direct_spin1.contract_2e(absorbed, vector, ATOMS, ELECTRONS) - energy * vector)
    )


def ours(unused: list[Operator], tolerance: float) -> tuple[float, float]:
    """An operator keeps what was worked out from it, so each run takes a new one."""
    levels = lowest_levels(
        unused.pop(), Sector({UP: ELECTRONS[0], DOWN: ELECTRONS[1]}), 1, tolerance=tolerance
    )
    return levels.energies[0], levels.residuals[0]


def writing() -> None:
    measure.heading("terms", "writing H, s")
    measure.row(f"{len(written().terms):,}", *measure.best_times({"": written}, REPEATS).values())


def ground_state() -> None:
    measure.heading("PySCF's residual", "ours", "energies differ by", "PySCF, s", "ours, s", "speed-up")
    for asked in (None, 1e-8, 1e-11):
        energy, vector = theirs(asked)
        residual = their_residual(energy, vector)
        job = partial(ours, [written() for _ in range(REPEATS + 1)], residual)
        gc.collect()
        our_energy, our_residual = job()
        assert our_residual <= residual and abs(our_energy - energy) < 1e-9
        their_time, our_time = measure.best_times(
            {"PySCF": partial(theirs, asked), "ours": job}, REPEATS
        ).values()
        measure.row(
            residual, our_residual, abs(our_energy - energy), their_time, our_time, their_time / our_time
        )


if __name__ == "__main__":
    measure.main([writing, ground_state])
