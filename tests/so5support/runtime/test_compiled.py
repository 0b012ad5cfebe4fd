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
def test_a_damaged_cache_is_replaced(cache, files, kept):
    (path,) = cache.rglob(files)
    path.write_bytes(path.read_bytes()[:kept])
    assert compiled(twice)(3) == 6
    mended = compiled(twice)
    assert (mended(4), len(mended.stats.cache_hits)) == (8, 1)


def test_a_cache_that_cannot_be_written_does_not_stop_the_run(cache):
    (path,) = cache.rglob("*.nbi")
    path.unlink()
    path.mkdir()
    assert compiled(twice)(3) == 6
