from scipy.sparse import vstack

import bosonfock

from ..irrep_samples import named_lines


def test_a_fortran_exponent_in_matrix_market_counts(check):
    entries = vstack(list(bosonfock.generators(1, 0).values())).tocoo()
    lines = [
        f"{i + 1} {j + 1} {x:+.15E}".replace("E", "D")
        for i, j, x in zip(entries.row, entries.col, entries.data, strict=True)
    ]
    head = [" %%MatrixMarket matrix coordinate real general", f"50 5 {len(lines)}"]
    assert check("\r\n".join(head + lines))
    lines[20] = lines[20].replace("D+00", "D+03")
    assert named_lines(check("\n".join(head + lines))) == [23]
