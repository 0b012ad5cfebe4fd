from math import inf, sqrt

import pytest

import crosscheck
from crosscheck.fitting.problem.variables import read_variables
from crosscheck.models.reading import read_model

SU3 = sqrt(7) / 2
IBM1 = {"model": "ibm1", "bosons": 4, "levels": {0: 2, 2: 2, 4: 1}}


@pytest.mark.parametrize(
    ("start", "in_file", "given", "wanted"),
    [
        ({"kappa": -0.02}, {}, {}, (-inf, 0)),
        ({"kappa": 1e-17}, {}, {}, (-inf, 0)),
        ({"kappa": 0.02}, {}, {}, (-inf, inf)),
        ({"eps": 0.5}, {}, {}, (0, inf)),
        ({"chi": -1.323}, {}, {}, (-SU3, SU3)),
        ({"chi": -1.5}, {}, {}, (-inf, inf)),
        ({"chi": -1.5}, {"chi": [-2, 0]}, {}, (-2, 0)),
        ({"chi": -1}, {"chi": [-2, 0], "c0": [0, 1]}, {"chi": (None, 3)}, (-inf, 3)),
    ],
)
def test_the_range_is_that_given_or_the_files_or_the_physical_one(start, in_file, given, wanted):
    variables = read_variables(read_model(IBM1 | {"hamiltonian": start, "bounds": in_file}), start, given, {})
    assert (*variables.lower, *variables.upper) == wanted


def test_the_quadrupole_force_stays_attractive_unless_the_user_says_otherwise(made_up):
    repulsive = IBM1 | {"hamiltonian": {"eps": 0.5, "kappa": 0.02}}
    attractive, data = IBM1 | {"hamiltonian": {"eps": 0.5, "kappa": -0.02}}, made_up(repulsive)

    def fit(source, vary="eps kappa", **options):
        return crosscheck.fit(source, data, vary, starts=2, method="vcs", **options)

    assert fit(attractive).parameters["kappa"] <= 0
    assert fit(attractive, bounds={"kappa": (None, None)}).parameters["kappa"] == pytest.approx(0.02)
    assert "starts kappa outside the physical range" in str(fit(repulsive))
    assert "its tie takes kappa outside its range" in str(fit(attractive, "eps", tie={"kappa": "eps / 25"}))


def test_156sm_is_a_rotor_with_an_attractive_force(write):
    # The levels are ENSDF's.
    rows = "0,0\n2,75.89\n4,249.71\n6,517.07\n8,871.57\n0,1068\n2,1441\n4,1509.22"
    source = {"model": "ibm1", "bosons": 12, "levels": {0: 2, 2: 3, 4: 2, 6: 1, 8: 1}}
    source["hamiltonian"] = {"eps": 0.5, "kappa": -0.02, "chi": -1.0}
    fit = crosscheck.fit(
        source, write(f"L,energy (keV)\n{rows}"), "eps kappa chi", bounds={"chi": (-1.323, 0)}
    )
    assert fit.passed and fit.parameters["kappa"] == pytest.approx(-0.0216, abs=1e-4)
