import gzip
import io
import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import vstack

import bosonfock
from crosscheck.files.read import source

from ..irrep_samples import CLEAN, HEADER, ROWS, text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no table"),
        (HEADER.encode(), "no matrix elements"),
        (b"Lp,alphap,L,alpha\n1,1,1,1", "line 1: the header lacks"),
        (b"\x89PNG\0\0\0\r\nIHDR" + bytes(range(255)), "not text"),
        (pickle.dumps(np.eye(2)), "not text"),
        (b"PK\x03\x04broken", "damaged"),
        (b'{"reduced": [', "not valid JSON"),
        (b"[" * 100_000, "nested"),
        (b"[1, 2]", "record 1"),
        (b"%%MatrixMarket matrix coordinate real general\n50 5 99999999999\n", "more than it holds"),
        (b"%%MatrixMarket matrix coordinate real general\n9999999990 999999999 0\n", "up to dimension"),
        (text(ROWS, ".0f").encode(), "too few digits"),
    ],
    ids=lambda x: str(x)[:20],
)
def test_a_file_that_cannot_be_checked_gets_one_line(refused, content, message):
    Path("x").write_bytes(content)
    assert message in refused("crosscheck", "file", "x")


def test_limits_pickles_and_paths(refused, monkeypatch):
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("sprung"),)

    np.savez("x.npz", L0=np.array([Trap()]))
    assert "never loaded" in refused("crosscheck", "file", "x.npz")
    assert not Path("sprung").exists()
    assert "No such file" in refused("crosscheck", "file", "absent.csv")
    assert "file of its own" in refused("crosscheck", "file", "x.npz", "--json", "x.npz")
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 10)
    assert "larger than the limit" in refused("crosscheck", "file", "x.npz")


def test_more_containers_and_standard_input(run, monkeypatch):
    g, rows = bosonfock.generators(0, 3), np.array(ROWS, dtype=float)
    stack = np.array([x.toarray() for x in g.values()])
    np.save("stack.npy", stack)
    np.save("table.npy", rows)
    np.save("five.npy", vstack(list(bosonfock.generators(1, 0).values())).toarray())
    names = {name.replace("+", "p").replace("-", "m"): x for name, x in g.items()}
    savemat("named.mat", names, do_compression=True)
    savemat("struct.mat", {"so5": names})
    savemat("pages.mat", {"G": np.moveaxis(stack, 0, 2)})
    savemat("table.mat", {"T": rows})
    Path("x.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    Path("stack.npy.gz").write_bytes(gzip.compress(Path("stack.npy").read_bytes()))
    paths = list(Path().iterdir())
    assert len(paths) == 9
    for path in paths:
        assert run("crosscheck", "file", path).status == 0, path
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(path.read_bytes())))
        assert run("crosscheck", "file", "-").out.startswith("standard input: irrep"), path
        path.write_bytes(path.read_bytes()[:-40])
        result = run("crosscheck", "file", path)
        assert (result.status, result.err.count("\n")) == (2, 1), path
