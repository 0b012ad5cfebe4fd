"""Every irrep and coupling is saved and loaded by the referee, whichever method built it."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import bosonfock
import crosscheck
import so5vcs
from so5support.results import CouplingResult, IrrepResult

STORED = Path(__file__).parent / "stored_results"


def saved_and_loaded(result, folder):
    crosscheck.save(result, folder / "x.npz")
    return crosscheck.load(folder / "x.npz")


@pytest.mark.parametrize(
    ("build", "ranks"),
    [
        (lambda: bosonfock.irrep(1, 1.5), [()]),
        (lambda: bosonfock.irrep(0, 0), [()]),
        (lambda: bosonfock.factored_irrep(1, 1), [()]),
        (lambda: bosonfock.subgroup_irrep(1, 1, basis="u2"), [()]),
        (lambda: bosonfock.subgroup_irrep(1, 0.5, basis="so4"), [()]),
        (lambda: bosonfock.algebra_irrep("su3", (2, 2)), [(1,), (2,)]),
        (lambda: bosonfock.algebra_irrep("g2/su3", (1, 0)), [("1'",), (2,)]),
        (lambda: bosonfock.algebra_irrep("osp54", (1, 0, 0, 0)), [("3/2",), ("3'",)]),
        (lambda: so5vcs.irrep(1, 1), [()]),
    ],
)
def test_an_irrep_loads_with_every_member(tmp_path, build, ranks):
    rep = build()
    loaded = saved_and_loaded(rep, tmp_path)
    assert isinstance(loaded, IrrepResult) and loaded.error < 1e-13
    for member in ("method", "algebra", "label", "basis", "dim", "casimir", "branching"):
        assert getattr(loaded, member) == getattr(rep, member)
    assert list(loaded.states) == rep.states
    for rank, bra, ket in product(ranks, rep.branching, rep.branching):
        assert np.array_equal(loaded.reduced(*rank, bra, ket), rep.reduced(*rank, bra, ket))
    matrices = loaded.generators()
    assert matrices.keys() == rep.generators().keys()
    assert all((matrices[key] != x).nnz == 0 for key, x in rep.generators().items())
    assert crosscheck.check(loaded) and crosscheck.check(tmp_path / "x.npz")


@pytest.mark.parametrize("package", [bosonfock, so5vcs])
@pytest.mark.parametrize("basis", ["so3", "so4", "u2"])
def test_couplings_load_with_every_member(tmp_path, package, basis):
    every = package.couple_all((1, 0), (0, 0.5), basis=basis)
    loaded = saved_and_loaded(every, tmp_path)
    for copy, (coupling,) in zip(loaded, every.values(), strict=True):
        assert isinstance(copy, CouplingResult) and copy.error < 1e-13
        assert (copy.third, copy.rho, copy.triples()) == (coupling.third, coupling.rho, coupling.triples())
        for triple in product(*map(set, zip(*coupling.triples(), strict=True))):
            assert np.array_equal(copy.block(*triple), coupling.block(*triple))
        assert np.array_equal(copy.full().todense(), coupling.full().todense())
    assert crosscheck.check(loaded)
    if package is bosonfock:
        assert crosscheck.check(tmp_path / "x.npz")


def test_labels_are_spelled_as_anywhere_and_bad_ones_are_refused(tmp_path):
    rep = bosonfock.subgroup_irrep(0, 0.5, basis="so4")
    assert saved_and_loaded(rep, tmp_path).reduced("(1/2, 0)", [0, 0.5]) == rep.reduced((0.5, 0), (0, 0.5))
    loaded = saved_and_loaded(bosonfock.algebra_irrep("su3", (1, 0)), tmp_path)
    assert loaded.reduced("2", 1.0, "1") == pytest.approx(1)
    for labels in ((1, 1), (3, 1, 1), (2, "one", 1)):
        with pytest.raises(ValueError):
            loaded.reduced(*labels)


def test_a_wrong_number_in_the_file_fails_and_a_damaged_file_is_refused(tmp_path):
    rep = bosonfock.irrep(1, 1)
    crosscheck.save(
        replace(rep, _reduced={x: 1.001 * y for x, y in rep._reduced.items()}), path := tmp_path / "x.npz"
    )
    assert crosscheck.check(path).failures
    path.write_bytes(path.read_bytes().replace(b"NUMPY", b"NUMPX", 3))
    with pytest.raises(ValueError, match="cannot load"):
        crosscheck.load(path)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("generator5_data", lambda x: 2 * x),
        ("generator5_indices", lambda x: x + 10**6),
        ("block3", lambda x: x * np.nan),
        ("block3", lambda x: x[:0]),
        ("header", lambda x: np.array(str(x).replace('"dim": 35', '"dim": 14'))),
        ("digest", lambda x: np.array("")),
    ],
)
def test_a_file_that_was_changed_is_refused(tmp_path, name, change):
    crosscheck.save(bosonfock.irrep(1, 1), path := tmp_path / "x.npz")
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {name: change(arrays[name])})
    for read in (crosscheck.load, crosscheck.check):
        with pytest.raises(ValueError, match="changed after it was saved"):
            read(path)


def test_a_file_of_version_2_opens():
    """Two vectors of su(3) couple antisymmetrically to L = 1 in one way."""
    (coupling,) = crosscheck.load(STORED / "fock_su3_coupling.npz")
    assert (coupling.algebra, coupling.third) == ("su3", (0, 1))
    assert coupling.block(1, 1, 1) == pytest.approx(1)


def test_files_of_version_1_open():
    """One d boson has <2||O||2> = sqrt(70), and two of them couple to L = 4 in one way."""
    assert crosscheck.load(STORED / "fock_irrep.npz").reduced(2, 2) == pytest.approx(70**0.5)
    (coupling,) = crosscheck.load(STORED / "fock_coupling.npz")
    assert coupling.block(2, 2, 4) == pytest.approx(1)
