"""Each method alone, from the expressions to its numbers, against closed forms."""

from importlib import import_module
from math import pi, sqrt

import numpy as np
import pytest

from crosscheck.models.bohr import Basis
from crosscheck.models.description import Multipole
from crosscheck.models.language.space import Spin
from crosscheck.models.reading import read_model
from so5support.runtime.progress import ignore

pytestmark = pytest.mark.parametrize("method", ["fock", "vcs"])
E2, N = Multipole(electric=True, rank=2), 5


def part_of(method, name):
    return import_module(f"crosscheck.models.{method}.{name}")


def ibm1(**hamiltonian):
    return read_model(
        {"model": "ibm1", "bosons": N, "levels": {0: 1, 2: 1}, "hamiltonian": hamiltonian, "e2": {"e": 1}}
    )


def solved(method, **hamiltonian):
    model = ibm1(**hamiltonian)
    return part_of(method, "solver").ParticleSolver(model).solve(model, 0.0, ignore)


def solved_bohr(method, beta_max, **hamiltonian):
    source = {
        "model": "bohr",
        "levels": {0: 2, 2: 1},
        "hamiltonian": {"mass": 1, **hamiltonian},
        "e2": {"e": 1},
    }
    model = read_model(source)
    return part_of(method, "bohr").BohrSolver(model).solve(model, Basis(3, 24, 0.0, beta_max), model.levels)


def test_the_rotor_has_the_rate_and_the_moment_of_su3(method):
    rotor = solved(method, kappa=-1, chi=-sqrt(7) / 2)
    assert rotor.strengths(E2, Spin(4), Spin(0)).item() == pytest.approx(N * (2 * N + 3) / 5)
    assert rotor.moments(E2, Spin(4)).item() == pytest.approx(-sqrt(16 * pi / 40) * 2 / 7 * (4 * N + 3))


def test_the_gamma_soft_nucleus_has_the_rate_and_the_seniority_of_o6(method):
    soft = solved(method, kappa=-1)
    assert soft.strengths(E2, Spin(4), Spin(0)).item() == pytest.approx(N * (N + 4) / 5)
    assert soft.content(Spin(4)) == [{"(1,0)": pytest.approx(1)}]


def test_the_energy_surface_of_the_d_bosons_energy_is_n_beta_squared_over_its_norm(method):
    beta = np.array([0.0, 0.5, 2.0])
    found = part_of(method, "surface").Surface(ibm1(eps=1)).matrices(np.arctan(beta), np.full(3, 0.4))
    assert found.ravel() == pytest.approx(N * beta**2 / (1 + beta**2))


def test_the_harmonic_bohr_model_has_five_halves_and_whole_quanta(method):
    vibrator = solved_bohr(method, 7.0, beta2=0.5)
    assert [*vibrator.found[Spin(0)].energies, *vibrator.found[Spin(4)].energies] == pytest.approx(
        [2.5, 4.5, 3.5]
    )
    assert vibrator.strengths(E2, Spin(4), Spin(0))[0, 0] == pytest.approx(0.5)


def test_the_square_well_has_the_zeros_of_spherical_bessel_functions(method):
    found = solved_bohr(method, 1.0, well=1).found
    zeros = np.sqrt(2 * np.r_[found[Spin(0)].energies, found[Spin(4)].energies])
    assert zeros == pytest.approx([4.493409, 7.725252, 5.763459], abs=1e-6)
