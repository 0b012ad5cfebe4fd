import pickle
from fractions import Fraction

import numpy as np
import pytest

import bosonfock
import so5vcs
from so5vcs import Irrep


@pytest.mark.parametrize("method", [so5vcs, bosonfock])
@pytest.mark.parametrize("function", ["kronecker", "couple_all"])
def test_a_result_keyed_by_irreps_knows_every_form_of_a_label(method, function):
    found = pickle.loads(pickle.dumps(getattr(method, function)((1, 0), (0, "1/2"))))
    _, last = found.values()
    for label in ((1, 0.5), (1, "1/2"), "(1, 1/2)", [1, Fraction(1, 2)], np.array([1, 0.5]), Irrep(1, 0.5)):
        assert label in found
        assert found[label] is found.get(label) is last
    for absent in ((1, 1), "(2, 1/2)", Irrep(0, 0), (1, 0.3), "spinor", None):
        assert absent not in found
        assert found.get(absent, 0) == 0
        with pytest.raises(KeyError):
            found[absent]


def test_an_irrep_is_its_pair_in_any_collection():
    product = so5vcs.kronecker((1, 0), (1, 0))
    assert product == bosonfock.kronecker((1, 0), (1, 0)) == {(0, 0): 1, (0, 1): 1, (2, 0): 1}
    assert all((2, 0) in irreps for irreps in (product, product.keys(), list(product), set(product)))
    assert Irrep(1, 1) != (1, 2) and Irrep(1, 1) != Irrep(1, 2)
