import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import mmread
from scipy.sparse import csr_array

import so5vcs

STORED = Path(__file__).parents[1] / "stored"
FORMS = "tensor", "cartan", "cartesian", "chevalley"


def assert_equal(found, expected):
    assert list(found) == list(expected)
    assert all((found[name] != x).nnz == 0 and found[name].dtype == x.dtype for name, x in expected.items())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("basis", "suffix"), [("so3", "mtx"), ("so4", "npz"), ("u2", "mtx")])
@pytest.mark.parametrize("label", [(1, 1), (0, 0)])
def test_the_command_writes_generators_that_load_back_equal(run, label, basis, suffix, form):
    assert run("so5vcs", "table", *label, "--basis", basis, "--form", form, "-o", f"x.{suffix}").status == 0
    rep = so5vcs.irrep(label) if basis == "so3" else so5vcs.subgroup_irrep(label, basis=basis)
    assert_equal(so5vcs.load(f"x.{suffix}"), rep.generators(form))


def test_an_npz_file_keeps_the_irrep_beside_its_generators(tmp_path):
    so5vcs.save(rep := so5vcs.exact_irrep(1, 1), path := tmp_path / "x.npz", form="cartesian")
    assert so5vcs.load(path) == rep
    with np.load(path) as archive:
        assert json.loads(archive["header"].item())["form"] == "cartesian"
        stored = csr_array(tuple(archive[f"L13_{part}"] for part in ("data", "indices", "indptr")))
    assert (stored != rep.generators("cartesian")["L13"]).nnz == 0


@pytest.mark.parametrize(
    ("form", "version", "count"), [(None, 1, 10), ("tensor", 1, 10), ("chevalley", 2, 6)]
)
def test_only_l_and_o_are_written_as_version_1(tmp_path, form, version, count):
    """Readers of version 1 may take the names for granted."""
    so5vcs.save(so5vcs.irrep(1, 0), path := tmp_path / "x.mtx", form=form)
    assert json.loads(path.read_text().splitlines()[1][1:])["version"] == version
    assert mmread(path, spmatrix=False).shape == (5 * count, 5)


def test_a_subgroup_irrep_is_saved_in_the_cartan_form_by_default(tmp_path):
    so5vcs.save(rep := so5vcs.subgroup_irrep(1, 0, basis="u2"), tmp_path / "x.mtx")
    assert_equal(so5vcs.load(tmp_path / "x.mtx"), rep.generators())


def test_stored_generators_of_version_2_still_open():
    cartesian = so5vcs.load(STORED / "generators_v2_cartesian.mtx")
    assert np.linalg.eigvalsh(cartesian["L13"].toarray()) == pytest.approx([-0.5, -0.5, 0.5, 0.5])
    assert so5vcs.load(STORED / "generators_v2_so4.npz")["H2"].diagonal().tolist() == [0, 0, -2, 2, 0]


@pytest.mark.parametrize(
    ("right", "wrong"), [('"E2", ', ""), ('"chevalley"', '"cartan"'), ("\n30 5 ", "\n35 5 ")]
)
def test_a_stack_that_contradicts_its_header_is_refused(tmp_path, right, wrong):
    so5vcs.save(so5vcs.irrep(1, 0), path := tmp_path / "x.mtx", form="chevalley")
    path.write_text(path.read_text().replace(right, wrong))
    with pytest.raises(ValueError, match="does not hold the square matrices"):
        so5vcs.load(path)


@pytest.mark.parametrize(
    ("name", "change"),
    [("E1_indices", lambda x: x + 5), ("E1_data", lambda x: x * np.nan), ("H1_indptr", lambda x: x[:-1])],
)
def test_damaged_csr_arrays_are_refused(tmp_path, name, change):
    with np.load(STORED / "generators_v2_so4.npz") as archive:
        np.savez(tmp_path / "x.npz", **{**archive, name: change(archive[name])})
    with pytest.raises(ValueError, match="not a whole"):
        so5vcs.load(tmp_path / "x.npz")


@pytest.mark.parametrize(
    ("result", "name", "form", "message"),
    [
        (lambda: so5vcs.irrep(1, 0), "x.json", "chevalley", "cannot hold full generators"),
        (lambda: so5vcs.irrep(1, 0), "x.mtx", "", "form must be"),
        (lambda: so5vcs.couple((1, 0), (1, 0), (0, 0)), "x.npz", "cartesian", "have no generators"),
        (lambda: so5vcs.subgroup_irrep(1, 0, basis="u2"), "x.csv", None, "use npz or mtx"),
    ],
)
def test_a_form_is_never_silently_left_out(tmp_path, result, name, form, message):
    with pytest.raises(ValueError, match=message):
        so5vcs.save(result(), tmp_path / name, form=form)
    assert not list(tmp_path.iterdir())
