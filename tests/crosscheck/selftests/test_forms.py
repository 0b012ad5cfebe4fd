"""Planted errors. One in a single method must show in the comparison, and one in both in the relations."""

import pytest

import bosonfock
import so5vcs
from crosscheck.selftests import forms
from crosscheck.selftests.pairs import close

IRREPS = so5vcs.IrrepMatrices, so5vcs.SubgroupMatrices, bosonfock.FockIrrep, bosonfock.FockSubgroupIrrep
COUPLINGS = so5vcs.Coupling, bosonfock.FockCoupling


def passes(name):
    return close(name, forms.PAIRS[name]()).passed


def scaled(**factors):
    return lambda matrices: {name: factors.get(name, 1) * x for name, x in matrices.items()}


def roots_exchanged(matrices):
    if "E1" not in matrices:
        return matrices
    return {name: matrices[name[0] + str(3 - int(name[1]))] for name in matrices}


def axis_1_reversed(matrices):
    """This keeps every commutator."""
    return scaled(L12=-1, L13=-1, L14=-1, L15=-1)(matrices)


def negated(matrices):
    return {name: -x for name, x in matrices.items()}


@pytest.mark.parametrize(
    ("owners", "function", "change", "failing"),
    [
        (IRREPS[:1], "generators", scaled(L24=1 + 1e-8), "generators"),
        (IRREPS[3:], "generators", scaled(E1=-1, F1=-1), "generators"),
        (IRREPS[1::2], "generators", scaled(O3=-1), "one meaning in every basis"),
        (IRREPS, "generators", scaled(L13=-1), "relations of L_ab"),
        (IRREPS, "generators", axis_1_reversed, "relations of L_ab"),
        ([bosonfock], "generators", scaled(L45=-1), "relations of L_ab"),
        (IRREPS, "generators", roots_exchanged, "Chevalley's relations"),
        (IRREPS, "generators", scaled(E2=-1, F2=-1), "Chevalley's relations"),
        ([bosonfock], "generators", scaled(H2=0.5), "Chevalley's relations"),
        (IRREPS[1:2], "gamma_matrices", scaled(Gamma2=-1), "gamma_matrices"),
        (IRREPS, "gamma_matrices", negated, "relations of the gamma matrices"),
        (IRREPS, "gamma_matrices", scaled(Gamma5=1.001), "relations of the gamma matrices"),
        (COUPLINGS[1:], "full", lambda x: -x, "full couplings"),
        (COUPLINGS, "full", lambda x: -x, "relations of full couplings"),
        ([so5vcs], "load", lambda x: {name: matrix.conj() for name, matrix in x.items()}, "exports"),
    ],
)
def test_a_planted_error_fails_its_check(monkeypatch, owners, function, change, failing):
    for owner in owners:
        original = getattr(owner, function)
        monkeypatch.setattr(owner, function, lambda *x, own=original, **y: change(own(*x, **y)))
    assert not passes(failing)


@pytest.mark.parametrize("basis", ["so5cg", "u2"])
def test_a_full_coupling_that_keeps_a_basis_of_its_own_fails(monkeypatch, basis):
    rotated = so5vcs.Coupling._block_over_states

    def as_stored(coupling, levels):
        return coupling._block(levels).astype(float) if coupling.basis == basis else rotated(coupling, levels)

    monkeypatch.setattr(so5vcs.Coupling, "_block_over_states", as_stored)
    assert not passes("full couplings, exact and of the tree")
