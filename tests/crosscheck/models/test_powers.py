"""Powers of an operator, which neither method multiplies out."""

import pytest

from crosscheck import model
from crosscheck.models.reading import read_model
from crosscheck.models.vcs import expansion
from crosscheck.models.vcs.states import States

SD = {
    "model": "general",
    "levels": {0: 2, 2: 1},
    "particles": {"s": "0+", "d": "2+"},
    "parameters": {"chi": 0.5},
}
Q = "u(d, s, 2) + u(s, d, 2) + chi * u(d, d, 2)"
MIXED = SD | {
    "numbers": {"s + d": [2, 4]},
    "operators": {
        "Q": Q,
        "C": "dot(Q, Q) + n(d)",
        "W": "dag(s) * dag(s) * only(n(s, d), 2)",
        "H": "n(d) + C * n(d) * C / 50 + W * C + C * adjoint(W) + adjoint(W) * W + til(s) * (C * C) * dag(s) / 90",
        "E2": "Q * (C * n(d))",
        "E0": "C * C",
    },
}


def test_a_fifth_power_has_few_words_and_follows_its_parameters():
    """In the ground band of SU(3), Q.Q = N (2N + 3) - 3 L(L+1)/8."""
    source = SD | {"numbers": {"s + d": 6}, "operators": {"Q": Q, "H": "-dot(Q, Q) ** 5"}}
    stated = read_model(source)
    expanded = States(stated.space, stated.levels).expanded(stated.hamiltonian, {})
    assert sum(map(len, expanded.terms)) < 100
    result = model(source).vary(chi=7**0.5 / 2)
    assert result.passed
    assert [result.energies(l)[0] for l in (0, 2)] == pytest.approx([-(90.0**5), -(87.75**5)], rel=1e-12)


@pytest.mark.parametrize("cut", [{}, {"at_most": {"d": 2}}])
def test_vcs_multiplies_matrices_only_where_no_step_leaves_the_model(monkeypatch, cut):
    monkeypatch.setattr(expansion, "_MANY_WORDS", -1)
    assert model(MIXED | cut).passed
