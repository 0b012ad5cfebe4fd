from math import inf, sqrt
from pathlib import Path

import pytest

from crosscheck import model
from crosscheck.models.results import surface as results
from crosscheck.models.vcs import surface as vcs


def surface(bosons, **hamiltonian):
    return model(
        {"model": "ibm1", "bosons": bosons, "levels": {0: 1}, "hamiltonian": hamiltonian}, "vcs"
    ).surface()


@pytest.mark.parametrize(
    ("hamiltonian", "beta", "gamma"),
    [
        ({"eps": 1}, 0, None),
        ({"eps": -1}, inf, None),
        ({"pairing": 1e-20}, 1, None),
        ({"kappa": -1, "chi": -sqrt(7) / 2}, sqrt(2), 0),
        ({"kappa": -1, "chi": sqrt(7) / 2}, sqrt(2), 60),
    ],
)
def test_the_minimum_of_each_limit(hamiltonian, beta, gamma):
    found = surface(100, **hamiltonian)
    assert found.report.verdict.startswith("PASS")
    assert (found.beta, found.gamma) == (pytest.approx(beta, abs=0.01), gamma and pytest.approx(gamma))


def test_a_term_in_cos_squared_3_gamma_makes_it_triaxial():
    def cubic_squared(ops):
        return ops.Q.couple(ops.Q, 2).dot(ops.Q) ** 2

    source = {"model": "ibm1", "bosons": 6, "levels": {0: 1}, "hamiltonian": {"pairing": 1, "mine": 1e-5}}
    found = model(source, "vcs", terms={"mine": cubic_squared}).surface()
    assert (found.report.passed, found.gamma) == (True, pytest.approx(30, abs=1e-3))


def test_a_slip_in_one_method_fails(monkeypatch):
    right = vcs.Surface.matrices
    monkeypatch.setattr(vcs.Surface, "matrices", lambda *x: right(*x) * (1 + 1e-8))
    assert not surface(4, eps=1, kappa=-0.1)


def test_a_slip_after_the_matrices_fails(monkeypatch):
    right = results._lowest
    monkeypatch.setattr(results, "_lowest", lambda *x: right(*x) + 1e-8)
    assert not surface(4, eps=1, kappa=-0.1)


@pytest.mark.parametrize("offset", [-1e10, 3e7, 2**30 - 1])
def test_a_large_constant_changes_no_verdict(offset):
    assert surface(4, eps=1.1, kappa=-0.13, offset=offset)


def test_the_command_draws_it_and_prints_its_minimum(run, refused):
    Path("m.toml").write_text('model = "ibm1"\nbosons = 6\nlevels = {0 = 1}\nhamiltonian = {pairing = 1}')
    assert (
        "lowest at beta = 1.0000 and any gamma"
        in run("crosscheck", "model", "m.toml", "--surface", "s.svg").out
    )
    assert "energy above the minimum" in Path("s.svg").read_text(encoding="utf-8")
    Path("m.toml").write_text('model = "ibfm"\nbosons = 1\nlevels = {"3/2" = 1}\nhamiltonian = {eps = 1}')
    assert "no other particles" in refused("crosscheck", "model", "m.toml", "--surface", "s.svg")
