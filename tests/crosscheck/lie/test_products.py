import numpy as np
import pytest

import so5vcs
from crosscheck import ladder
from crosscheck.lie import ALGEBRAS, from_dynkin, products, read_label
from so5support.errors import LimitError


def test_the_product_of_two_octets():
    assert ladder.kronecker("su3", "1 1", (1, 1)) == {(0, 0): 1, (0, 3): 1, (1, 1): 2, (2, 2): 1, (3, 0): 1}


def test_a_product_of_g2_is_that_of_lie():
    # LiE 2.2.2: 64 x 27, in Dynkin labels.
    g2 = ALGEBRAS["g2"]
    found = products.kronecker(from_dynkin(g2, (1, 1)), from_dynkin(g2, (2, 0)))
    twice = {(1, 1), (2, 0), (2, 1), (3, 0)}
    once = {(0, 1), (0, 2), (1, 0), (1, 2), (3, 1), (4, 0)}
    assert {x.dynkin: n for x, n in found.items()} == dict.fromkeys(twice, 2) | dict.fromkeys(once, 1)


@pytest.mark.parametrize("pair", [((2, 1), (1, "3/2")), ((0, "1/2"), (3, 0))])
def test_so5_agrees_with_coherent_states(pair):
    assert ladder.kronecker("so5", *pair) == {tuple(x): n for x, n in so5vcs.kronecker(*pair).items()}


@pytest.mark.parametrize("name", ["su4", "su7", "so7", "so9", "sp6", "sp8", "g2", "g2/su3"])
def test_a_product_has_all_the_states_of_each_m(name):
    def states_by_m(label):
        return np.array(
            [
                sum(n for two_l, n in label.counts.items() if two_l >= abs(m) and (two_l - m) % 2 == 0)
                for m in range(-label.top_two_l, label.top_two_l + 1)
            ]
        )

    algebra = ALGEBRAS[name]
    middle = [0] * (len(algebra.label_names) - 2)
    first, second = from_dynkin(algebra, [1, *middle, 1]), from_dynkin(algebra, [0, *middle, 2])
    top = first.top_two_l + second.top_two_l
    found = sum(
        n * np.pad(states_by_m(x), top - x.top_two_l) for x, n in products.kronecker(first, second).items()
    )
    assert found.tolist() == np.convolve(states_by_m(first), states_by_m(second)).tolist()


def test_two_huge_factors_are_refused_and_one_is_not():
    with pytest.raises(LimitError, match="one factor must have at most 100,000"):
        ladder.kronecker("su3", (60, 60), (60, 60))
    assert len(ladder.kronecker("su3", (6000, 6000), (1, 0))) == 3


def test_dynkin_labels_come_back():
    assert read_label("so7", "3/2 1/2 1/2").dynkin == (1, 0, 1)
    assert read_label("g2", (3, 1)).dynkin == (2, 1)
