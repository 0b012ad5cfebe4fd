from fractions import Fraction
from itertools import islice, product
from math import comb, sqrt

import pytest

import so5vcs
from crosscheck.lie import (
    ALGEBRAS,
    SO5,
    algebra_named,
    from_dynkin,
    labels_with_top,
    labels_within,
    read_label,
)

SOME = [ALGEBRAS[name] for name in ("su3", "so5", "g2", "g2/su3", "so7", "su4", "sp6", "so9")]


@pytest.mark.parametrize("algebra", SOME, ids=lambda algebra: algebra.name)
def test_the_character_agrees_with_the_product_formula_for_the_dimension(algebra):
    labels = list(labels_within(algebra, 5000))
    assert len(set(labels)) == len(labels) > 15
    assert [label.dim for label in labels] == [round(label.rough_dim) for label in labels]


@pytest.mark.parametrize("algebra", SOME[:7], ids=lambda algebra: algebra.name)
def test_the_two_lists_of_labels_agree(algebra):
    box = list(labels_within(algebra, None, [range(9)] * len(algebra.label_names)))
    for two_l in range(17):
        assert labels_with_top(algebra, two_l) == sorted(x for x in box if x.top_two_l == two_l)


@pytest.mark.parametrize(
    ("name", "dynkin", "text", "stem", "dim"),
    [
        ("so5", (1, 3), "(1,3/2)", "1_3", 64),
        ("su3", (4, 2), "(4,2)", "su3_4_2", 60),
        ("g2", (1, 1), "(2,1)", "g2_2_1", 64),
        ("so7", (0, 0, 2), "(1,1,1)", "so7_2_2_2", 35),
        ("so9", (0, 0, 0, 1), "(1/2,1/2,1/2,1/2)", "so9_1_1_1_1", 16),
        ("sp8", (0, 0, 0, 1), "(1,1,1,1)", "sp8_1_1_1_1", 42),
        ("su5", (2, 2, 1, 0), "(2,2,1,0)", "su5_2_2_1_0", 2430),
        ("g2/su3", (4, 3), "(7,3)", "g2_su3_7_3", 7293),
        ("osp54", (3, 1, 0, 0), "(3,1,0,0)", "osp54_6_1_0_0", 760),
    ],
)
def test_a_label_is_read_as_it_is_printed(name, dynkin, text, stem, dim):
    label = from_dynkin(ALGEBRAS[name], dynkin)
    assert (str(label), label.file_stem, label.dim) == (text, stem, dim)
    assert read_label(name, text) == read_label(name, label) == read_label(name, label.numbers) == label


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("so7", (1, "1/2", "1/2"), "all whole or all half-integers"),
        ("sp4", ("1/2", "1/2"), "w1 must be a whole number"),
        ("osp54", (1, 0, 1, 0), "no irrep of osp54"),
        ("osp54", (0, 1, 0, 0), "no irrep of osp54"),
        ("osp54", ("1/2", 0, "1/2", 0), "no irrep of osp54"),
        ("so6", (1, 0, 0), "must be one of"),
        ("su17", (1,), "must be one of"),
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


@pytest.mark.parametrize(
    ("name", "dims"),
    [
        ("so9", [1, 9, 16, 36, 44, 84, 126, 128]),
        ("sp8", [1, 8, 27, 36, 42, 48, 120]),
        ("su16", [1, 16, 16, 120, 120]),
        # The graded powers of the 9 = 5 + 4: symmetric less their traces, and antisymmetric.
        ("osp54", [1, 9, 40, 40, 120, 120]),
    ],
)
def test_the_smallest_irreps_are_the_known_ones(name, dims):
    assert sorted(label.dim for label in labels_within(ALGEBRAS[name], 130)) == dims


def test_a_chain_is_chosen_by_its_middle_algebra():
    assert algebra_named("G2", "SU(3)") is algebra_named("g2/su3") is not algebra_named("g2", "so3")
    assert algebra_named("so7", "g2") is algebra_named("so(7)")
    with pytest.raises(ValueError, match="chain of g2 must be so3 or su3"):
        algebra_named("g2", "su2")


def test_a_row_of_osp54_has_the_states_of_n_particles_less_those_of_two_fewer():
    def states(n):
        return sum(comb(4, f) * comb(n - f + 4, 4) for f in range(min(n, 4) + 1))

    assert [read_label("osp54", (n, 0, 0, 0)).dim for n in range(8)] == [
        states(n) - states(n - 2) for n in range(8)
    ]


def test_a_label_of_osp54_is_admitted_if_its_states_are_symmetric_in_m():
    """An irrep of infinite dimension goes on growing below M = 0."""
    labels = [from_dynkin(ALGEBRAS["osp54"], x) for x in product(range(3), range(2), range(4), range(2))]
    labels = [label for label in labels if 1 < label.top_two_l < 14]
    assert 4 < sum(label.is_irrep for label in labels) < len(labels) - 4
    for label in labels:
        middle = label.top_two_l
        states = list(islice(label.algebra.roots.by_counting(label.highest_weight), middle + 3))
        assert label.is_irrep == (states[middle + 1 :] == [states[middle - 1], states[middle - 2]]), label


def test_kacs_formula_agrees_with_counting_on_typical_irreps_alone():
    roots = ALGEBRAS["osp54"].roots
    for text, typical in (("4,1,3,0", True), ("7/2,1,3/2,0", True), ("3,1,2,0", False)):
        highest = read_label("osp54", text).highest_weight
        by_kac, counted = (list(islice(x(highest), 14)) for x in (roots.by_kacs_formula, roots.by_counting))
        assert roots.is_typical(highest) == (by_kac == counted) == typical
