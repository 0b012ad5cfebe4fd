from itertools import islice

import numpy as np
import pytest

import crosscheck
from crosscheck.fitting.problem.joint import joined
from crosscheck.fitting.problem.options import Options
from crosscheck.fitting.problem.statement import stated
from crosscheck.fitting.search.objective import Objective
from crosscheck.fitting.search.starts import starting_points


@pytest.mark.parametrize(
    "start", [{"eps": 0.58, "kappa_l": 0.005, "c0": x} for x in (0, 1.4e-17, -1e-9, 1e-5)] + [{"eps": 0}]
)
def test_a_start_at_zero_or_nearly_ends_where_linear_regression_does(write, start):
    data = write("L,energy (keV)\n0+,0\n2+,558.5\n0+,1134.5\n2+,1209.7\n4+,1283.7")
    source = {"model": "ibm1", "bosons": 2, "levels": {0: 2, 2: 2, 4: 1}, "hamiltonian": start}
    fit = crosscheck.fit(source, data, "eps kappa_l c0", theory_error="20 keV", starts=1)
    # The columns are n_d, L(L+1), and the pairs with L = 0.
    best = np.linalg.lstsq([[1, 6, 0], [2, 0, 1], [2, 6, 0], [2, 20, 0]], [0.5585, 1.1345, 1.2097, 1.2837])[0]
    assert fit.passed and list(fit.parameters.values()) == pytest.approx(best, rel=1e-5)
    assert (fit.chi_squared, fit.errors["c0"]) == pytest.approx((8.58, 0.0354), rel=1e-3)


def test_a_model_whose_every_parameter_is_zero_is_fitted(transitional, made_up):
    empty = transitional | {"hamiltonian": {}, "e2": {}}
    fit = crosscheck.fit(empty, made_up(transitional), "eps kappa chi e", bounds={"e": (0, 1)})
    assert fit.passed and fit.parameters == pytest.approx(
        {"eps": 0.5, "kappa": -0.05, "chi": -0.9, "e": 0.15}
    )


def test_an_intruder_starts_among_the_measured_levels(write):
    hamiltonian = {"eps": [0.9, 0.2], "kappa": [0, -0.04], "chi": -1, "offset": [0, 9]}
    source = {"model": "ibm1", "bosons": [2, 4], "levels": {0: 2, 2: 1}, "hamiltonian": hamiltonian}
    data = crosscheck.experiment(write("L,energy (MeV)\n0,0\n2,0.8\n0,1"))
    options = Options("kappa_2 offset_2").checked()
    intruder = {"model": "ibm1", "bosons": 4, "levels": {0: 1}, "hamiltonian": {"eps": 0.2, "chi": -1}}
    alone = crosscheck.model(intruder, "fock")
    for kappa, offset in islice(
        starting_points(Objective(joined([stated(source, data, options)])), 0), 1, 12
    ):
        assert -0.26 < alone.vary(kappa=kappa).energies(0)[0] + offset < 0.76
