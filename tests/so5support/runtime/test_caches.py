import numpy as np

from so5support.runtime.caches import cache_arrays


def test_a_cache_keeps_what_fits_its_bytes_and_no_more():
    built = []

    @cache_arrays(megabytes=1)
    def blocks(kilobytes):
        built.append(kilobytes)
        return {"only": np.zeros(kilobytes * 1000, dtype=np.uint8)}

    for kilobytes in (400, 500, 400, 2000, 2000, 400, 300, 500):
        blocks(kilobytes)
    assert built == [400, 500, 2000, 2000, 300, 500]
