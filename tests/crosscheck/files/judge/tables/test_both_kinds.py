import numpy as np
import pytest

import crosscheck
import so5vcs
from crosscheck import ladder
from crosscheck.compare.blocks import linked_pairs

from ...coupling_samples import REPEATED_L, rows_of
from ...irrep_samples import diagnosis, table

KINDS = {
    "elements": lambda: table(so5vcs.irrep(2, 1.5), np.random.default_rng(0)),
    "coefficients": lambda: rows_of(REPEATED_L, 0),
}


@pytest.mark.parametrize("kind", KINDS)
def test_five_wrong_entries_are_each_named(kind):
    rows = KINDS[kind]()
    wrong = range(3, len(rows), len(rows) // 5)
    for index in wrong:
        rows[index][-1] += 1e-3
    text = diagnosis(crosscheck.check(rows))
    assert text.count("diagnosis") == len(wrong) == 5
    assert all(f"record {index + 1}" in text for index in wrong)


@pytest.mark.parametrize("kind", KINDS)
def test_a_tiny_scale_does_not_loosen_every_entry(kind):
    rows = [[*row[:-1], f"{row[-1]:.7f}"] for row in KINDS[kind]()]
    assert not crosscheck.check(rows, scale=1e-200)


def test_a_wrong_entry_is_named_in_a_complex_basis():
    rep, random = so5vcs.irrep(2, 1), np.random.default_rng(0)
    changes = {l: np.linalg.qr(random.normal(size=(n, n, 2)) @ [1, 1j])[0] for l, n in rep.branching.items()}
    blocks = {(x, y): changes[x] @ rep.reduced(x, y) @ changes[y].conj().T for x, y in linked_pairs(rep)}
    assert crosscheck.check(blocks)
    blocks[5, 3][1, 0] *= 1j
    text = diagnosis(crosscheck.check(blocks))
    assert (text.count("diagnosis"), "<Lp=5, alphap=2||O||L=3, alpha=1>" in text) == (1, True)


def test_a_wrong_entry_of_the_superalgebra_is_named_in_a_skewed_basis():
    rep, random = ladder.irrep("osp54", (1, 1, 0, 0)), np.random.default_rng(0)
    changes = {l: np.eye(n) + random.normal(size=(n, n)) / 5 for l, n in rep.branching.items()}
    blocks = {
        (k, x, y): changes[x] @ rep.reduced(k, x, y) @ np.linalg.inv(changes[y])
        for k in rep.ranks
        for x, y in linked_pairs(rep, k)
    }
    assert not crosscheck.check(blocks, algebra="osp54").failures
    blocks[3, 3, 1][0, 0] += 0.01
    text = diagnosis(crosscheck.check(blocks, algebra="osp54"))
    assert (text.count("diagnosis"), "<Lp=3, alphap=1||u3||L=1, alpha=1>" in text) == (1, True)


def test_short_values_are_exact_where_the_right_ones_are_as_short():
    assert crosscheck.check([(1, 1, 1, 1, "1.0")], algebra="su3")
    assert not crosscheck.check([(1, 1, 1, 1, "1.1")], algebra="su3")
    with pytest.raises(ValueError, match="too few digits"):
        crosscheck.check([(2, 1, 2, 1, "-8.4")])


def test_a_coupling_with_the_trivial_irrep_passes_although_its_blocks_tell_no_states_apart():
    assert crosscheck.check(rows_of(((3, 2), (0, 0), (3, 2)), 1))


@pytest.mark.parametrize(
    ("factor", "words"), [(2, "u3 is 2 times what it should be"), (0, "u3 has none of its")]
)
def test_one_generator_that_is_off_by_a_factor_is_named(factor, words):
    rep = ladder.irrep("so7", (2, 1, 0))
    blocks = {
        (k, x, y): rep.reduced(k, x, y) * (factor if k == 3 else 1)
        for k in (1, 3, 5)
        for x, y in linked_pairs(rep, k)
    }
    assert words in diagnosis(crosscheck.check(blocks, algebra="so7"))


def test_a_convention_does_not_hide_a_forbidden_entry():
    rows = [[*row[:-1], 2 * row[-1]] for row in KINDS["elements"]()]
    text = diagnosis(crosscheck.check([*rows, [0.5, 1, 6.5, 1, 0.1]]))
    assert ("--scale 2" in text, "forbids" in text) == (True, True)
