"""Decompositions and shapes: the methods agree, and a slip in either shows."""

import pickle
import warnings

import pytest
import tomli_w

from crosscheck import model
from crosscheck.cli import main
from crosscheck.models.fock import solver as fock
from crosscheck.models.vcs import chains
from crosscheck.selftests import observables as limits
from crosscheck.selftests.pairs import close

TERMS = {"eps": 0.5, "kappa": -0.05, "chi": -0.9}
IBM1 = {"model": "ibm1", "bosons": 4, "levels": {"0": 2, "2": 1}, "hamiltonian": TERMS, "e2": {"e": 0.1}}
IBM2 = {
    "model": "ibm2",
    "bosons_nu": 2,
    "bosons_pi": [1, 3],
    "levels": {2: 1},
    "hamiltonian": {"eps": 0.5, "kappa": -0.1, "chi_nu": -1, "w": 0.1},
    "e2": {"e_nu": 0.1, "e_pi": [0.1, 0.2]},
}
IBFM = IBM1 | {"model": "ibfm", "bosons": 2, "levels": {"3/2": 1}, "hamiltonian": TERMS | {"gamma": 0.1}}
BOHR = {"model": "bohr", "levels": {0: 1, 2: 1}, "e2": {"e": 1}, "basis": {"tolerance": 0.01}}


@pytest.fixture(scope="module")
def result():
    return model(IBM1)


@pytest.mark.parametrize("source", [IBM2, IBFM], ids=["ibm2 with mixing", "ibfm"])
def test_the_methods_agree_and_the_weights_add_up(source):
    result = model(source)
    level = result.levels[0]
    with warnings.catch_warnings(action="error"):
        weights = {x: result.decomposition(x, level) for x in ("u5", "su3", "su3bar", "o6")}
        assert result.shape(level).beta is None
    assert [sum(x.values()) for x in weights.values()] == pytest.approx([1] * 4)
    assert sum(n_d * x for n_d, x in weights["u5"].items()) == pytest.approx(level.n_d)


def test_irreps_with_one_casimir_value_are_one_entry():
    """(6,0) and (5,3) of O(6) both have 60."""
    source = IBM2 | {"bosons_nu": 4, "bosons_pi": 4, "e2": {}, "hamiltonian": {"eps": 0.5, "kappa": -0.1}}
    with warnings.catch_warnings(action="error"):
        assert ((6, 0), (5, 3)) in model(source).decomposition("o6", (2, 1))


def test_q2_is_the_sum_of_all_rates_from_the_level():
    result = model(IBM1 | {"bosons": 2, "levels": {0: 1, 2: 2}})
    assert result.shape((0, 1)).q2 == pytest.approx(
        sum(result.strength("E2", (0, 1), (2, i)) for i in (1, 2))
    )


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_shape_is_prolate_where_the_quadrupole_moment_is_negative(sign):
    bohr = BOHR | {"hamiltonian": {"mass": 4, "beta4": 1, "beta1_cos": 2 * sign}}
    for source in (bohr, IBM1 | {"hamiltonian": TERMS | {"chi": sign}}):
        result = model(source, "vcs")
        assert sign * (result.shape((0, 1)).gamma - 30) > 3 and sign * result.moment("E2", (2, 1)) > 0


def test_a_pickled_result_gives_the_same(result):
    assert pickle.loads(pickle.dumps(result)).decomposition("su3", (2, 1)) == result.decomposition(
        "su3", (2, 1)
    )


def test_a_slip_in_one_method_gives_a_warning_and_fails_the_command(result, monkeypatch, tmp_path, capsys):
    (path := tmp_path / "model.toml").write_text(tomli_w.dumps(IBM1))
    words = [
        "model",
        str(path),
        "--nuclide=152Sm",
        "--observable=B(E2; 2_1 -> 0_1)",
        "--decomposition=su3",
        "--shapes",
    ]
    assert main(words) == 0
    printed = capsys.readouterr().out
    assert f"{result.decomposition('su3', (0, 1))[8, 0]:.1%} (8,0)" in printed and "gamma (deg)" in printed

    decomposition, invariants = fock.ParticleSolution.decomposition, fock.ParticleSolution.invariants
    monkeypatch.setattr(
        fock.ParticleSolution, "decomposition", lambda x, _, spin: decomposition(x, "su3bar", spin)
    )
    monkeypatch.setattr(
        fock.ParticleSolution, "invariants", lambda *given: [1.0001 * x for x in invariants(*given)]
    )
    with pytest.warns(UserWarning, match="methods differ .* weights in SU.3."):
        result.decomposition("su3", (0, 1))
    with pytest.warns(UserWarning, match="methods differ .* q[23]"):
        result.shape((0, 1))
    assert main(words) == 1
    assert not close("", limits._rotor("fock")).passed


def test_a_method_that_is_out_of_reach_is_named(result, monkeypatch):
    expected = result.decomposition("su3", (0, 1))
    monkeypatch.setattr(chains, "MAX_STATES", 1)
    with pytest.warns(UserWarning, match="by one method alone: vcs"):
        assert result.decomposition("su3", (0, 1)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("source", "algebra", "message"),
    [
        (IBM1, "so5", "one of u5, su3"),
        (IBM1 | {"n_d_max": 3}, "su3", "a cut on the bosons"),
        (BOHR | {"hamiltonian": {"mass": 1, "beta2": 1}}, "u5", "this model has none"),
    ],
)
def test_a_model_without_such_irreps_is_refused(source, algebra, message):
    with pytest.raises(ValueError, match=message):
        model(source, "vcs").decomposition(algebra, (0, 1))
