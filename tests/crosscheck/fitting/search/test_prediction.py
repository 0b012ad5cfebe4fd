import numpy as np
import pytest

import crosscheck
from crosscheck.fitting.problem.joint import joined
from crosscheck.fitting.problem.options import Options
from crosscheck.fitting.problem.statement import stated
from crosscheck.fitting.search import prediction
from crosscheck.fitting.search.objective import Objective
from crosscheck.models import for_fits

MODELS = {
    "eps kappa chi e": {
        "model": "ibm1",
        "bosons": 6,
        "levels": {0: 2, 2: 2},
        "hamiltonian": {"eps": 0.5, "kappa": -0.05, "chi": -0.9},
        "e2": {"e": 0.15},
    },
    "mass beta2 beta3_cos": {
        "model": "bohr",
        "levels": {0: 1, 2: 2},
        "hamiltonian": {"mass": 3, "beta2": 1, "beta4": 1, "beta3_cos": -0.4},
        "e2": {"e": 1},
        "basis": {"v_max": 9, "radial": 20, "beta_max": 2.6, "tolerance": 0.1},
    },
}


@pytest.mark.parametrize("vary", MODELS)
def test_derivatives_from_a_few_eigenvectors_are_the_differences_in_fock_space(made_up, monkeypatch, vary):
    """The self-test has small dense matrices. These take the way of large ones."""
    monkeypatch.setattr(prediction, "_ALL_VECTORS", 0)
    monkeypatch.setattr(for_fits, "_DENSE_ELEMENTS", 0)
    source, options = MODELS[vary], Options(vary).checked()
    problem = stated(source, crosscheck.experiment(made_up(source)), options)
    start, variables = crosscheck.model(source, "fock"), problem.variables

    def values(**changed):
        observed = start.vary(**changed)._observed
        return np.array([x.scale * x.quantity.read_from(observed) for x in problem.targets.fitted])

    changes = [
        values(**{name: x + 1e-5}) - values(**{name: x - 1e-5})
        for name, x in zip(variables.names, variables.start, strict=True)
    ]
    differences = np.transpose(changes) / 2e-5 / problem.weights.total[:, None]
    assert {x.datum.symbol for x in problem.targets.fitted} == {"E", "B(E2)", "Q"}
    assert Objective(joined([problem])).jacobian(variables.start) == pytest.approx(
        differences, rel=1e-4, abs=1e-3
    )
