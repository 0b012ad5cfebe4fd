from fractions import Fraction
from math import sqrt

import pytest

import so5vcs
from crosscheck import ladder
from crosscheck.lie import ALGEBRAS, SO5, Algebra, from_dynkin, labels_with_top, labels_within, read_label

AXES = [tuple(int(i == j) for j in range(4)) for i in range(4)]
SO9 = Algebra(
    "so9",
    label_names=("w1", "w2", "w3", "w4"),
    ranks=(3, 5, 7),
    weights=(*AXES, (0, 0, 0, 0), *(tuple(-x for x in axis) for axis in reversed(AXES))),
)


@pytest.mark.parametrize("algebra", [*ALGEBRAS.values(), SO9], ids=lambda algebra: algebra.name)
def test_the_character_agrees_with_the_product_formula_for_the_dimension(algebra):
    labels = list(labels_within(algebra, 5000))
    assert len(set(labels)) == len(labels) > 15
    assert [label.dim for label in labels] == [round(label.rough_dim) for label in labels]


@pytest.mark.parametrize("algebra", ALGEBRAS.values(), ids=ALGEBRAS)
def test_the_two_lists_of_labels_agree(algebra):
    box = list(labels_within(algebra, None, [range(13)] * len(algebra.label_names)))
    for two_l in range(25):
        assert labels_with_top(algebra, two_l) == sorted(x for x in box if x.top_two_l == two_l)


@pytest.mark.parametrize(
    ("name", "dynkin", "text", "stem", "dim"),
    [
        ("so5", (1, 3), "(1,3/2)", "1_3", 64),
        ("su3", (4, 2), "(4,2)", "su3_4_2", 60),
        ("g2", (1, 1), "(2,1)", "g2_2_1", 64),
        ("so7", (0, 0, 1), "(1,1,1)", "so7_1_1_1", 35),
    ],
)
def test_a_label_is_read_as_it_is_printed(name, dynkin, text, stem, dim):
    label = from_dynkin(ALGEBRAS[name], dynkin)
    assert (str(label), label.file_stem, label.dim) == (text, stem, dim)
    assert read_label(name, text) == read_label(name, label) == read_label(name, label.numbers) == label


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("so7", ("1/2",) * 3, "spinor irrep of so7"),
        ("g2", (1, 2), "needs u1 >= u2"),
        ("su3", "42", "needs 2 labels"),
        ("su3", (1, 0.5), "mu must be a whole number"),
        ("so5", (1, 0.3), "f must be a multiple of 1/2"),
        ("e8", (1,), "must be one of"),
    ],
)
def test_what_is_no_irrep_is_refused(name, given, message):
    with pytest.raises(ValueError, match=message):
        read_label(name, given)


def test_the_size_of_a_generator_is_that_of_the_octupole_matrices():
    octupole = so5vcs.irrep(1, Fraction(1, 2)).generators()["O0"].toarray()
    assert read_label(SO5, (1, 0.5)).generator_size == pytest.approx(sqrt((octupole**2).sum() / 16))


def test_a_description_is_all_that_the_ladder_needs_of_a_new_algebra(monkeypatch):
    monkeypatch.setitem(ALGEBRAS, "so9", SO9)
    assert sorted(label.dim for label in labels_within(SO9, 130)) == [1, 9, 36, 44, 84, 126]
    rep = ladder.irrep("so(9)", "2000")
    assert dict(rep.branching) == {2: 1, 4: 1, 6: 1, 8: 1}  # Two g bosons, less the pair with L = 0.
    assert rep.error < 1e-13
