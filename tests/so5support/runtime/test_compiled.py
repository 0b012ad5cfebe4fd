import os

import numba
import pytest

from so5support.runtime.compiled import compiled


def twice(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert compiled(twice)(2) == 4
    return tmp_path


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_replaced(cache, files, kept, monkeypatch, capsys):
    (path,) = cache.rglob(files)
    path.write_bytes(path.read_bytes()[:kept])
    assert compiled(twice)(3) == 6
    assert compiled(twice)(4) == 8
    monkeypatch.setattr(numba.config, "DEBUG_CACHE", 1)
    assert compiled(twice)(5) == 10
    assert "data loaded" in capsys.readouterr().out


def test_a_cache_that_cannot_be_written_does_not_stop_the_run(cache):
    (path,) = cache.rglob("*.nbi")
    path.unlink()
    path.mkdir()
    assert compiled(twice)(3) == 6


def test_a_read_only_install_with_no_folder_for_a_cache_works(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "makedirs", refuse)
    with pytest.raises(RuntimeError, match="no locator"):
        numba.njit(twice, cache=True)
    assert compiled(twice)(3) == 6
