import json
from pathlib import Path

import numpy as np
import pytest
import sparse
from scipy.io import mmwrite, savemat
from scipy.sparse import coo_array, csr_array, save_npz

import crosscheck
import so5vcs

from ..matrix_samples import chevalley, with_error

NAMED = chevalley(1, 0)
STACK = np.array(list(NAMED.values()))


def write_everywhere(named):
    stack = np.array(list(named.values()))
    cells = np.empty((1, 6), object)
    cells[0] = list(stack)
    np.savez("named.npz", dim=5, title="mine", **named)
    np.savez("unnamed.npz", *stack)
    np.savez("stacks.npz", E=stack[:2], F=stack[2:4], H=stack[4:])
    np.save("stack.npy", stack)
    np.save("nested.npy", stack.reshape(3, 2, 5, 5))
    np.save("rows.npy", stack.reshape(30, 5))
    save_npz("scipy.npz", csr_array(stack.reshape(30, 5)))
    sparse.save_npz("sparse.npz", sparse.COO(stack))
    savemat("named.mat", named | {"dim": 5, "weights": np.arange(5.0)})
    savemat("struct.mat", {"rep": named})
    savemat("pages.mat", {"G": np.moveaxis(stack, 0, 2)})
    savemat("five_pages.mat", {"G": np.moveaxis(stack[:5], 0, 2)})
    savemat("cells.mat", {"G": cells})
    mmwrite("stack.mtx", coo_array(stack.reshape(30, 5)))
    Path("named.json").write_text(json.dumps({name: x.round(9).tolist() for name, x in named.items()}))
    Path("list.json").write_text(json.dumps(stack.tolist()))
    Path("folder").mkdir(exist_ok=True)
    for name, x in named.items():
        mmwrite(f"folder/{name}.mtx", coo_array(x))
    return sorted(Path().iterdir())


def test_every_container_passes_and_shows_a_wrong_entry(run):
    for path in write_everywhere(NAMED):
        result = run("crosscheck", "file", path, "--irrep", "1,0")
        assert result.status == 0, result
    paths = write_everywhere(with_error(NAMED, "F1", (1, 3), 1e-3))
    assert len(paths) == 17
    for path in paths:
        result = run("crosscheck", "file", path)
        assert (result.status, "[1, 3] (row 2, column 4" in result.out) == (1, True), result


def test_what_is_no_matrix_is_left_out_with_a_note():
    assert "left out: dim, name" in str(crosscheck.check(NAMED | {"dim": 5, "name": "mine"}))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (NAMED | {"F2": np.eye(4)}, r"F2 has shape \(4, 4\), and E1 has \(5, 5\)"),
        ([np.ones((2, 3))], "must be square"),
        ([[[1, 2], [3]]], "differ in length"),
        ([np.eye(2), None], r"matrices\[1\]"),
        ({"dim": 5}, "no matrices"),
        (np.ones((2, 3, 4)), "must stack square matrices"),
        ([np.array([["a", "b"], ["c", "d"]])], "'a'"),
    ],
)
def test_what_cannot_be_a_set_of_matrices_is_refused(source, message):
    with pytest.raises(ValueError, match=message):
        crosscheck.check(source)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([np.broadcast_to(1.0, (6_001, 6_001))], "dense matrices are read up to dimension 6,000"),
        ([coo_array((100_001, 100_001))], "sparse matrices are read up to dimension 100,000"),
        ([np.eye(2)] * 1_001, "up to 1,000 matrices"),
        (np.broadcast_to(1.0, (10**9, 2, 2)), "up to 1,000 matrices"),
    ],
)
def test_sizes_past_the_limits_are_refused(source, message):
    with pytest.raises(so5vcs.LimitError, match=message):
        crosscheck.check(source)


def test_the_saved_basis_turns_our_generators_into_theirs(run):
    np.savez("mine.npz", **NAMED)
    assert run("crosscheck", "file", "mine.npz", "--save-basis", "u.npz").status == 0
    saved, ours = np.load("u.npz"), so5vcs.irrep(1, 0).generators()
    combined = np.tensordot(saved["combinations"], [ours[name].toarray() for name in saved["ours"]], 1)
    assert list(saved["theirs"]) == list(NAMED)
    assert abs(saved["U"] @ combined @ np.linalg.inv(saved["U"]) - STACK).max() < 1e-12
    np.savez("mine.npz", **with_error(NAMED, "F1", (1, 3), 1e-3))
    assert "u.npz was not written" in run("crosscheck", "file", "mine.npz", "--save-basis", "u.npz").out
