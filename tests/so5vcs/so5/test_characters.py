import pytest

import so5vcs
from so5vcs import Irrep


def test_the_branching_rules_agree_and_add_up():
    for label in (Irrep.from_dynkin(v, n) for v in range(13) for n in range(13)):
        counts = so5vcs.branching(label)
        assert sum((2 * l + 1) * n for l, n in counts.items()) == label.dim
        for rule in ["weights"] + ["williams-pursey"] * (label.f == 0) + ["0f"] * (label.v == 0):
            assert so5vcs.branching(label, rule=rule) == counts
    assert so5vcs.branching(6, 6)[0] == so5vcs.branching(4, 3.5)[0.5] == so5vcs.branching(2, 3)[1] == 2
    with pytest.raises(ValueError, match=r"for irreps \(v,0\)"):
        so5vcs.branching(1, 1, rule="williams-pursey")
