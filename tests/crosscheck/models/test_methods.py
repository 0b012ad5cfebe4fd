"""Which methods run, and what they keep from one set of parameters to the next."""

from pathlib import Path

import pytest

from crosscheck import model
from crosscheck.models.fock import solver as fock
from crosscheck.models.language import constants
from so5support.errors import PrecisionError

HAMILTONIAN = {"eps": 0.4, "kappa": -0.03, "chi": -0.9, "c2": 0.02}
IBM1 = {"model": "ibm1", "bosons": 3, "levels": {0: 2, 2: 2}, "hamiltonian": HAMILTONIAN, "e2": {"e": 1}}


@pytest.mark.parametrize(
    ("method", "ran"),
    [("so5vcs", "vcs"), ("BosonFock", "fock"), ("VCS", "vcs"), ("fock, so5vcs", "vcs, fock")],
)
def test_a_method_is_spelled_as_in_any_other_call(run, method, ran):
    assert model(IBM1, method).report.notes[0] == f"methods: {ran}"
    Path("m.toml").write_text('model = "ibm1"\nbosons = 2\nlevels = {0 = 1}\nhamiltonian = {eps = 1}')
    result = run("crosscheck", "model", "m.toml", "--method", method)
    assert result.status == 0 and f"methods: {ran}\n" in result.out


@pytest.mark.parametrize("method", ["ladder", "", 3])
def test_any_other_method_is_refused(method):
    with pytest.raises(ValueError, match="must be among vcs, fock"):
        model(IBM1, method)


def test_no_method_that_was_asked_for_drops_out(monkeypatch):
    def lost(*arguments, **named):
        raise PrecisionError("no digits are left")

    monkeypatch.setattr(fock, "lowest_states", lost)
    with pytest.raises(PrecisionError, match="no digits are left"):
        model(IBM1, "vcs,fock")


@pytest.mark.parametrize(
    "changes", [{"kappa": -3e6}, {"chi": 0.0}, {"eps": 0.0, "pairing": 2.0}, {"offset": 1e9}]
)
def test_varied_parameters_meet_the_checks_and_tolerances_of_a_new_model(changes):
    varied = model(IBM1, "vcs").vary(c2=7.0).vary(**changes, c2=0.02)
    new = model(IBM1 | {"hamiltonian": HAMILTONIAN | changes}, "vcs")
    assert varied.levels[-1].energy == pytest.approx(new.levels[-1].energy, rel=1e-12)
    assert varied._observed.resolution == pytest.approx(new._observed.resolution, rel=1e-9, abs=0)
    assert [(x.name, x.passed, x.tolerance) for x in varied.report.checks] == [
        (x.name, True, pytest.approx(x.tolerance, rel=1e-9, abs=0)) for x in new.report.checks
    ]


def test_a_slip_that_only_the_varied_parameters_show_fails(monkeypatch):
    """The terms that are linear in the numbers of bosons are lost, and at first there is none."""
    monkeypatch.setattr(constants, "_without_common_energies", lambda *_: {})
    first = model(IBM1 | {"hamiltonian": {"kappa": -0.03}}, "vcs")
    assert not first.report.failures
    assert [check.name for check in first.vary(eps=0.4).report.failures] == ["H as written"]


def test_varied_parameters_that_make_h_unhermitian_are_refused():
    source = {
        "model": "general",
        "levels": {0: 1},
        "particles": {"s": "0+", "d": "2+"},
        "numbers": {"s + d": 2},
    }
    source |= {"parameters": {"x": 0}, "operators": {"H": "n(d) + x * dot(u(d, s, 2), u(d, s, 2))"}}
    first = model(source, "vcs")
    with pytest.raises(ValueError, match="not hermitian"):
        first.vary(x=0.1)
