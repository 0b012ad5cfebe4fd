from dataclasses import replace

import pytest

from bosonfock.dynamics import chebyshev, evolution, observables, thermal
from crosscheck.selftests import dynamics


def with_smaller_error_bars(result):
    values, errors = result
    return values, errors / 5


@pytest.mark.parametrize(
    ("owner", "function", "change", "failing"),
    [
        (chebyshev, "_coefficients", lambda x: x.conj(), "evolve"),
        (chebyshev, "_terms", lambda x: (x[0] - 6, x[1]), "evolve"),
        (evolution, "_by_diagonalising", lambda x: (x[0].conj(), x[1]), "evolve"),
        (dynamics, "strength_function", lambda x: replace(x, values=x.values[::-1]), "strength_function"),
        (dynamics, "strength_function", lambda x: replace(x, error=0), "strength_function"),
        (thermal, "_exact", lambda x: replace(x, floor=x.floor + 1e-6), "thermal_averages"),
        (thermal, "_sampled", lambda x: replace(x, means=1.1 * x.means), "thermal_averages by sampling"),
        (thermal, "_random_vector", lambda x: x * (1 + 1e-6), "thermal_averages by sampling"),
        (thermal, "_with_errors", with_smaller_error_bars, "thermal_averages by sampling"),
        (dynamics, "expectation", lambda x: x.conj(), "expectation"),
        (dynamics, "one_body_density", lambda x: x.T, "one_body_density"),
        (observables, "_chosen", lambda x: x[::-1], "entanglement"),
    ],
)
def test_a_planted_error_fails_its_check(monkeypatch, owner, function, change, failing):
    original = getattr(owner, function)
    monkeypatch.setattr(owner, function, lambda *x, **y: change(original(*x, **y)))
    assert not next(check for check in dynamics.simulations() if check.name == failing).passed
