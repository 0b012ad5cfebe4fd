"""What a user reads: the message for each kind of bad input, and how results print."""

from operator import add, eq, sub, truediv

import numpy as np
import pytest

import bosonfock
from bosonfock import LimitError, Oscillator, Sector, SectorError, Tensor, lowest_levels, matrix, so5

b, spin = Oscillator("b", [1, 2]), Oscillator.spherical("a", "1/2")
up = b.create(1)


def octupole(v):
    return bosonfock.irrep(v, 0).octupole


REFUSALS = {
    "the back end must be one of": (ValueError, lambda: bosonfock.set_backend("fast")),
    "the same oscillators": (SectorError, lambda: matrix(1, Sector({b: 1}), Sector({spin: 1}))),
    "at least one operator": (ValueError, lambda: bosonfock.stack([], Sector({b: 1}))),
    "an Operator or a number, got str": (TypeError, lambda: matrix("n", Sector({b: 1}))),
    "cannot be changed": (AttributeError, lambda: delattr(up, "_terms")),
    "must be a whole number, got -1": (ValueError, lambda: up**-1),
    "substitute takes an oscillator": (ValueError, lambda: up.substitute([up, up], b)),
    "a simple fraction": (ValueError, lambda: Sector({b: 1}, M=np.pi)),
    "with each once": (ValueError, lambda: Sector({b: 1, (b, spin): 1})),
    "must stay under": (LimitError, lambda: Sector({Oscillator("x", [0]): 10**10})),
    "this sector's number operators": (ValueError, lambda: Sector({b: 1}, charges=[(up, 1)])),
    "one Operator for each q": (ValueError, lambda: Tensor([1])),
    "use Oscillator.spherical": (ValueError, lambda: Tensor.creators(b)),
    "between the same states": (ValueError, lambda: octupole(1) + octupole(2)),
    "cannot couple to 7": (ValueError, lambda: octupole(1).couple(octupole(1), 7)),
    "does not lead to the states": (ValueError, lambda: octupole(1).couple(octupole(2), 0)),
    "on which the first acts": (ValueError, lambda: octupole(1).dot(octupole(2))),
    "M = 0 has 1 states": (ValueError, lambda: bosonfock.irrep(1, 0).apply_bosons({0: np.eye(2)})),
    "modes must be": (ValueError, lambda: so5.casimir("xy")),
    "m must be one of": (ValueError, lambda: so5.highest_grade_creator(1, 1, 2)),
    "of rank 1": (ValueError, lambda: lowest_levels(b.number(), Sector({b: 1}), 1, angular_momentum=up)),
    "3 were asked for": (ValueError, lambda: bosonfock.lowest_states(np.eye(2), 3)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_with_its_cause(message):
    error, call = REFUSALS[message]
    with pytest.raises(error, match=message):
        call()


def test_an_operator_has_no_arithmetic_with_text():
    assert not eq(up, "b")
    for operation in (add, sub, truediv):
        with pytest.raises(TypeError, match="unsupported operand"):
            operation(up, "b")


def test_results_say_what_they_are():
    assert repr(b) == "Oscillator('b', [1, 2])"
    assert repr(bosonfock.algebra_irrep("su3", (1, 1))) == "<bosonfock su3 irrep (1, 1), dimension 8>"
    assert repr(bosonfock.factored_irrep(1, 0)).startswith("<bosonfock factored irrep (1,0), dimension 5, ")
    (coupling,) = bosonfock.couple((1, 0), (1, 0), (2, 0), basis="u2")
    assert repr(coupling) == "<bosonfock coupling (1,0) x (1,0) -> (2,0) #1 in the u2 basis>"


def test_tensors_and_complex_coefficients_print():
    creators = Tensor.creators(spin)
    assert repr(creators) == "[-1/2] a†[-1/2]\n[1/2] a†[1/2]"
    assert r"T_{-1/2} &= a^\dagger_{-1/2} \\ T_{1/2} &= a^\dagger_{1/2}" in creators._repr_latex_()
    assert (repr((1 - 2j) * up), ((1 - 2j) * up).latex()) == ("(1-2j) b†[1]", r"(1-2i) b^\dagger_{1}")
