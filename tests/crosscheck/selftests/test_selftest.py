import json
from dataclasses import replace

import pytest

import bosonfock
import so5vcs
from crosscheck.models.vcs import bohr, eigenvalues
from crosscheck.selftests import matrices, modes, shells, spectra
from crosscheck.selftests import run as selftest


@pytest.mark.parametrize("group", selftest.GROUPS)
def test_every_check_of_a_group_holds(group):
    checks = list(selftest.run_group(group))
    assert checks and [check for check in checks if not check.passed] == []


def test_workers_give_the_report_of_one_process_in_its_order(run, tmp_path, monkeypatch):
    monkeypatch.setattr(
        selftest, "GROUPS", {x: selftest.GROUPS[x] for x in ("textbook", "fermions", "engine")}
    )
    result = run(
        "crosscheck", "selftest", "--workers", 2, "--junit", "r.xml", "--html", "r.html", "--json", "r.json"
    )
    assert result.status == 0, result.out
    (stored,) = json.loads((tmp_path / "r.json").read_text())["reports"]
    alone = selftest.selftest().checks
    assert [(x["section"], x["name"]) for x in stored["checks"]] == [(x.section, x.name) for x in alone]
    assert "textbook: paper_route" in (tmp_path / "r.xml").read_text()


def test_a_worker_that_dies_fails_its_group(monkeypatch):
    monkeypatch.setattr(selftest, "GROUPS", {"import os; os._exit(3)": None})
    monkeypatch.setattr(selftest, "_run_in_a_worker", exec)
    (check,) = selftest.selftest(workers=2).checks
    assert not check.passed and "the worker process was killed, or crashed" in check.where


@pytest.mark.parametrize("workers", [0, -1, 1.5, None])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(ValueError, match="workers must"):
        selftest.selftest(workers=workers)


def scaled(factor):
    return lambda value: value * factor


@pytest.mark.parametrize(
    ("group", "owner", "function", "change", "failing"),
    [
        ("engine", bosonfock.Tensor, "dot", scaled(-1), "Tensor and stack"),
        ("content", so5vcs, "clebsch_gordan", abs, "so5vcs.clebsch_gordan"),
        ("Fock space", bosonfock.FockIrrep, "state", scaled(-1), "state and generators"),
        (
            "Fock space",
            bosonfock,
            "generators",
            lambda g: {x: y.T for x, y in g.items()},
            "state and generators",
        ),
        ("precision", so5vcs.SignedRoot, "__float__", scaled(1 + 1e-9), "exact_irrep"),
        ("files", so5vcs, "certify", lambda x: replace(x, casimir=x.casimir / 2), "certify"),
        ("tensors", so5vcs, "p_dagger", lambda x: replace(x, strength=-x.strength), "d_dagger and p_dagger"),
        ("harmonics", so5vcs, "harmonic", lambda x: replace(x, _alpha=1), "harmonic"),
        (
            "SO5CG",
            so5vcs.coupling.monomial_basis,
            "rotations",
            lambda x: {l: abs(y) for l, y in x.items()},
            "so5cg_coupling",
        ),
        ("low L", so5vcs.coupling.low_l, "quadrupole", abs, "d_dagger"),
        ("Bohr model", bohr.Radial, "power", scaled(1.001), "both methods"),
        ("Bohr model", bohr.Radial, "power", scaled(1.001), "closed forms"),
        ("any matrices", bosonfock, "decompose", lambda x: x[1:], "irreps"),
        ("any matrices", matrices, "block_diag", scaled(1.001), "change_of_basis and combinations"),
        (
            "spectra",
            eigenvalues,
            "lowest",
            lambda x: x._replace(values=x.values + 1e-6),
            "subspace iteration",
        ),
        ("textbook", so5vcs, "m_matrix", scaled(1.001), "m_matrix"),
        ("wave functions", so5vcs.WaveFunction, "__call__", lambda x: x.conj(), "Multiplet and WaveFunction"),
        ("fermions", bosonfock.Operator, "anticommutator", scaled(-1), "Orbital and Operator"),
        ("shells", shells, "reduced_elements", scaled(-1), "the d shell"),
        ("shells", shells, "matrix", scaled(1.001), "proton-neutron pairing"),
        ("shells", bosonfock.Operator, "anticommutator", lambda x: x + 1e-6, "osp(5/4)"),
        ("compiled fermions", modes, "linear_operator", scaled(-1), "matrix and linear_operator"),
        ("spectra", spectra, "lowest_levels", lambda x: replace(x, vectors=-x.vectors), "lowest_levels"),
        (
            "spectra",
            spectra,
            "lowest_states",
            lambda x: replace(x, energies=x.energies[:-1]),
            "lowest_states by Lanczos' method alone",
        ),
        ("spectra", spectra, "reduced_elements", scaled(-1), "reduced_elements"),
        ("chains", so5vcs.SubgroupMatrices, "reduced", abs, "reduced matrices"),
        (
            "coupling in chains",
            so5vcs.coupling.copies.ChainCopies,
            "standard_copies",
            scaled(-1),
            "couple in u2",
        ),
        (
            "exact coupling",
            so5vcs.coupling.copies,
            "standard_copies",
            scaled(-1),
            "exact (1,3/2) x (0,1) in so3",
        ),
        ("recoupling", so5vcs, "racah_u", lambda x: x.swapaxes(0, 2), "racah_u"),
        ("recoupling", so5vcs, "conjugation_phase", abs, "exchange_phase and conjugation_phase"),
        ("functions", so5vcs.HarmonicFunction, "__call__", lambda x: x.conj(), "harmonic_function"),
        (
            "functions",
            so5vcs,
            "harmonic",
            lambda x: replace(x, strength=-x.strength),
            "quadrature against harmonic",
        ),
        ("functions", so5vcs, "gamma_distribution", scaled(1.001), "gamma_distribution"),
        ("content", so5vcs, "branching", lambda x: 1 / 0, "it broke off"),
    ],
)
def test_a_planted_error_fails_its_check(monkeypatch, group, owner, function, change, failing):
    original = getattr(owner, function)
    monkeypatch.setattr(owner, function, lambda *x, **y: change(original(*x, **y)))
    assert failing in (check.name for check in selftest.run_group(group) if not check.passed)
