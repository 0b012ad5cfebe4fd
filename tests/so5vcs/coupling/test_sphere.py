import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure

import so5vcs
from crosscheck.selftests.sphere import by_quadrature
from so5vcs import gamma_distribution, harmonic_function

GAMMA = sympy.Symbol("gamma")
NODES, WEIGHTS = np.polynomial.legendre.leggauss(60)
ANGLES, STEPS = (NODES + 1) * np.pi / 6, WEIGHTS * np.pi / 6


@pytest.mark.parametrize("t", [1, 2, 5])
def test_the_scalar_harmonics_are_legendre_polynomials_of_cos_3_gamma(t):
    expected = np.sqrt(3 * (2 * t + 1)) / (4 * np.pi) * np.polynomial.Legendre.basis(t)(np.cos(3 * ANGLES))
    assert abs(harmonic_function(3 * t, 0)(0, ANGLES, 1, 2, 3)) == pytest.approx(abs(expected), abs=1e-13)


def test_the_quadrupole_is_bohrs():
    unit = sympy.sqrt(15) / (4 * sympy.pi)
    side = unit * sympy.sin(GAMMA) / sympy.sqrt(2)
    assert harmonic_function(1, 2).to_sympy() == {-2: side, 0: unit * sympy.cos(GAMMA), 2: side}


def test_expressions_are_exact_where_they_can_be():
    assert harmonic_function(6, 6).to_sympy(0).has(sympy.Float)
    assert not harmonic_function(6, 6, exact=True).to_sympy(0).has(sympy.Float)
    assert not harmonic_function(6, 4).to_sympy(0).has(sympy.Float)


def test_a_harmonic_with_a_repeated_l_gives_its_elements_by_quadrature():
    ((_, integral, element),) = by_quadrature(3, 6, 6, 2, 3, (6, 0))
    assert abs(element) > 0.001
    assert integral == pytest.approx(element, abs=1e-13)


def test_harmonics_of_high_seniority_stay_orthonormal():
    functions = np.array(
        [harmonic_function(v, 12, alpha).intrinsic(ANGLES) for v in (21, 24) for alpha in (1, 2, 3)]
    )
    gram = np.einsum("agk,bgk,g->ab", functions, functions, STEPS * np.sin(3 * ANGLES)) * 8 * np.pi**2 / 25
    assert gram == pytest.approx(np.eye(6), abs=1e-13)


def test_a_distribution_is_normalised_and_has_the_mean_of_cos_3_gamma():
    density = gamma_distribution(0, {(0, 1): 4, (3, 1): 3}, ANGLES)
    element = 4 * np.pi / 3 * so5vcs.harmonic(3, 0, v=3, L=0).reduced(0, 0).item()
    assert density @ STEPS == pytest.approx(1)
    assert density * np.cos(3 * ANGLES) @ STEPS == pytest.approx(2 * 0.8 * 0.6 * element)


def test_the_plot_shows_that_distribution(run, tmp_path):
    ax = so5vcs.plots.gamma_distribution(0, {(0, 1): 1}, ax=Figure().subplots())
    degrees, density = ax.lines[0].get_data()
    assert density == pytest.approx(1.5 * np.sin(3 * np.radians(degrees)), abs=1e-12)
    assert run("so5vcs", "plot", "gamma", 6, 0, "--l", 6, "-o", "g.png").status == 0
    assert (tmp_path / "g.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: harmonic_function(2, 3), "no harmonic"),
        (lambda: harmonic_function(61, 2), "stop at v = 60"),
        (lambda: harmonic_function(22, 2, exact=True), "stop at v = 20"),
        (lambda: harmonic_function(1, 2)(3, 0, 0, 0, 0), "no M = 3"),
        (lambda: harmonic_function(1, 2).intrinsic(1j), "real numbers"),
        (lambda: gamma_distribution(0, [1, 2], 0), "mapping"),
        (lambda: gamma_distribution(0, {}, 0), "not all zero"),
        (lambda: gamma_distribution(0, {(0, 1): [1, 2], (3, 1): 1}, 0), "same number"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "arguments", ["gamma 6 0", "gamma 1 1 --l 2", "gamma 2 0 --l 3", "weights 1 0 --l 2"]
)
def test_a_bad_plot_gets_one_line(refused, arguments):
    assert "error" in refused("so5vcs", "plot", *arguments.split(), "-o", "g.png")
