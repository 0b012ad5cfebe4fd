from math import sqrt
from pathlib import Path

import numpy as np
import pytest
import sparse
from scipy.io import mmwrite
from scipy.sparse import save_npz, vstack

import bosonfock
import so5vcs
from crosscheck.compare.blocks import linked_pairs
from crosscheck.testing import assert_so5_irrep

from ..irrep_samples import FOCK


def test_generators_pass_in_every_container(run):
    g = bosonfock.generators(0, 6)
    np.savez("dense.npz", **FOCK)
    np.savez("single.npz", **{name: x.astype(np.float32) for name, x in FOCK.items()})
    np.savez("stack.npz", np.array(list(FOCK.values())))
    np.savez(
        "spherical.npz", L1=-FOCK["L+"] / sqrt(2), **{name: x for name, x in FOCK.items() if name != "L+"}
    )
    save_npz("scipy.npz", vstack(list(g.values())))
    sparse.save_npz("sparse.npz", sparse.COO(np.array(list(FOCK.values()))))
    Path("folder").mkdir()
    for name, x in g.items():
        mmwrite(f"folder/{name}.mtx", x, precision=8)
    for path in Path().iterdir():
        assert run("crosscheck", "file", path).status == 0, path
    assert len(list(Path().iterdir())) == 7


def test_the_assertion_takes_objects_and_blocks_and_says_why():
    rep = bosonfock.irrep(2, 1)
    assert assert_so5_irrep(rep).irrep == so5vcs.Irrep(2, 1)
    blocks = {(x, y): rep.reduced(x, y) * 1j ** int(x - y) for x, y in linked_pairs(rep)}
    assert assert_so5_irrep(blocks, 2, 1)
    blocks[5, 3][1, 0] = np.nan
    with pytest.raises(
        AssertionError, match=r"<Lp=5, alphap=2\|\|O\|\|L=3, alpha=1> is not a finite number, but should be"
    ):
        assert_so5_irrep(blocks, 2, 1)
