import pickle
from decimal import Decimal
from fractions import Fraction
from fractions import Fraction as F
from math import sqrt

import numpy as np
import pytest
import sympy
from scipy.spatial.transform import Rotation

from bosonfock import Operator, Oscillator, Sector, SectorError, Tensor, matrix, so5
from bosonfock.engine import operators

b = Oscillator("b", [1, 2])
up, down = b.create(1), b.annihilate(1)


def test_products_are_normal_ordered():
    assert down**2 * up**2 == up**2 * down**2 + 4 * up * down + 2
    assert down.commutator(up) == 1
    assert down.commutator(b.create(2)) == 0
    assert up * down != down * up


def test_a_tiny_coefficient_survives_but_rounding_does_not():
    assert (down * up + 1e-14 * b.annihilate(2) * b.create(2) - down * up).terms[
        b.modes[1:], b.modes[1:]
    ] == 1e-14
    assert up + 1e-14 * down != up
    assert (1 + 1e-14) * up != up
    assert not 0.1 * up + 0.2 * up - 0.3 * up


def test_coefficients_of_every_kind():
    assert (up / 3).terms[b.modes[:1], ()] == F(1, 3)
    assert np.float64(2) * up == up * np.int32(2) == up + up
    assert (2j * up).adjoint() == -2j * down
    with pytest.raises(ValueError, match="finite"):
        up * float("nan")
    with pytest.raises(ValueError, match="finite"):
        (1e200 * up) * (1e200 * up)
    with pytest.raises(TypeError):
        up * "2"


def test_text_and_latex():
    operator = F(1, 2) * up**2 * b.annihilate(2) - 1e-14 * down
    assert str(operator) == "-1e-14 b[1] + 1/2 b†[1]^2 b[2]"
    assert operator._repr_latex_() == r"$-1\times10^{-14} b_{1} + \tfrac{1}{2} (b^\dagger_{1})^{2} b_{2}$"
    assert str(up - up) == "0"
    assert Oscillator("x$", ["\\a}"]).create("\\a}").latex() == r"x\$^\dagger_{\backslash{}a\}}"


def test_labels_are_values():
    assert so5.p.create(1.5) == so5.p.create("3/2") == pickle.loads(pickle.dumps(so5.p.create(F(3, 2))))
    assert Oscillator("q", [("x", 1), None]).number() != 0
    with pytest.raises(ValueError, match="no mode 3"):
        b.create(3)
    with pytest.raises(ValueError, match="twice"):
        Oscillator("b", [1, 1.0])


def test_a_change_of_modes_keeps_commutators_and_undoes_itself():
    g = so5.cartan_generators()
    assert so5.to_dp(g["X+"]).commutator(so5.to_dp(g["X-"])) == 2 * so5.to_dp(g["X0"])
    assert so5.to_eta_zeta(so5.to_dp(g["S+"] * g["T-"])) == g["S+"] * g["T-"]
    mixed = [(up + 1j * b.create(2)) / sqrt(2), (up - 1j * b.create(2)) / sqrt(2)]
    assert b.number().substitute(b, mixed) == b.number()


def test_the_rotated_operators_have_the_papers_closed_forms():
    (d, p), r = so5.rotated_creators(), sqrt(0.5)
    assert so5.eta.create(2) == r * (d[2] + d[-1])
    assert so5.eta.create(-1) == r * (d[-1] - d[2])
    assert so5.zeta.create(1.5) == r * (p[1.5] - p[-1.5])
    assert so5.zeta.create(0.5) == p[0.5]


def test_coupled_tensors_transform_with_their_rank():
    d, p, l = Tensor.creators(so5.d), Tensor.annihilators(so5.p), so5.tensor_generators()
    t = d.couple(p, "5/2")
    assert l["L+"].commutator(t["1/2"]) == sqrt(8) * t["3/2"]
    assert l["L-"].commutator(d.dot(d)) == 0
    assert Tensor.creators(so5.p).dot(p) == so5.p.number()
    assert d.couple(d, 0)[0] == d.dot(d) / sqrt(5)
    with pytest.raises(ValueError, match="cannot couple"):
        d.couple(p, 1)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((0, 1), (np.int64(0), np.int64(1))),
        (("x", (1.5, 2)), (np.str_("x"), ("3/2", 2.0))),
        ((F(1, 2), 1), (sympy.Rational(1, 2), sympy.Integer(1))),
        ("up", np.str_("up")),
        (frozenset([1, 9]), frozenset([9.0, 1])),
        (1j, np.complex128(1j)),
    ],
)
def test_equal_labels_name_one_mode(first, second):
    one, other = Oscillator("q", [first]), Oscillator("q", [second])
    assert (one, hash(one)) == (other, hash(other))
    assert one.annihilate(second).commutator(other.create(first)) == 1


@pytest.mark.parametrize(
    "two",
    [
        np.uint8(2),
        np.array(2.0),
        np.array(2, dtype=np.uint16),
        sympy.sqrt(2) ** 2,
        sympy.Float(2),
        Decimal(2),
    ],
    ids=repr,
)
def test_a_number_of_any_kind_acts_as_its_value(two):
    n = b.number()
    assert [n - two, two - n, n + two, two * n, n * two, n / two] == [
        n - 2,
        2 - n,
        n + 2,
        2 * n,
        2 * n,
        n / 2,
    ]
    assert two * Tensor([n]) == Tensor([n]) * two == Tensor([2 * n])
    assert Operator([(((), ()), two)] * 200) == 400


def test_irrational_and_complex_numbers_of_sympy_are_coefficients():
    assert sympy.sqrt(2) * up == up * sqrt(2)
    assert up * (1 + sympy.I * sympy.pi) == (1 + 1j * np.pi) * up
    for other in (sympy.Symbol("x"), np.ones(2), None):
        with pytest.raises(TypeError):
            up * other


@pytest.mark.parametrize("l", [1, 2, 4])
@pytest.mark.parametrize("angles", [(0, 0.1, 0), (0, 1e-3, 0), (0.3, 1.2, -0.7), (0, np.pi / 2, 0)])
def test_l_squared_is_the_same_about_tilted_axes(l, angles):
    d = Oscillator.spherical("d", l)
    spherical = sqrt(l * (l + 1) * (2 * l + 1) / 3) * Tensor.creators(d).couple(Tensor.annihilators(d), 1)
    xyz = [
        (spherical[-1] - spherical[1]) / sqrt(2),
        1j * (spherical[-1] + spherical[1]) / sqrt(2),
        spherical[0],
    ]
    axes = Rotation.from_euler("ZYZ", angles).as_matrix()
    tilted = sum(sum(c * x for c, x in zip(axis, xyz, strict=True)) ** 2 for axis in axes)
    assert tilted == spherical.dot(spherical)
    assert np.linalg.eigvalsh(matrix(tilted, Sector({d: 3}, M=0)).toarray())[-1] == pytest.approx(
        3 * l * (3 * l + 1)
    )
    with pytest.raises(SectorError):
        matrix(tilted + 1e-9 * d.create(1) * d.annihilate(0), Sector({d: 3}, M=0))


def test_an_operator_is_an_immutable_hashable_value():
    table = {up * down: "n", 0.1 * up + 0.2 * up: "sum", up - up: "zero", up**0: "one"}
    assert [table[key] for key in (down * up - 1, 0.3 * up, 0, 1)] == ["n", "sum", "zero", "one"]
    with pytest.raises(AttributeError):
        up._terms = {}
    with pytest.raises(TypeError):
        up.terms[(), ()] = 1


def test_chop_drops_what_is_no_larger_than_the_threshold():
    operator = up + 1e-3 * down - 1e-9j * up * down
    assert [operator.chop(x) for x in (0, 1e-6, 1e-3, 1)] == [operator, up + 1e-3 * down, up, 0]


def test_tensors_can_be_divided_and_summed():
    up = Tensor.creators(Oscillator.spherical("d", 2))
    assert sum([up, up / 2, up / Fraction(1, 3)]) == 4.5 * up
    with pytest.raises(TypeError):
        up + 1


def test_substitute_takes_a_mapping_and_names_what_it_cannot_take():
    old, new = Oscillator("old", ["x", "y"]), Oscillator("new", [1, 2])
    images = {"y": new.create(1), "x": 2 * new.create(2)}
    assert old.number("x").substitute(old, images) == 4 * new.number(2)
    for bad, message in (
        ({"x": new.create(1)}, "needs 2 sums"),
        ({"z": 1}, "no mode z"),
        ([1, 2], "needs 2"),
    ):
        with pytest.raises(ValueError, match=message):
            old.number().substitute(old, bad)


def test_a_long_sum_meets_each_term_once(monkeypatch):
    modes = Oscillator("long", range(3000))
    met, original = [], operators._add_to
    monkeypatch.setattr(operators, "_add_to", lambda x, y: met.append(len(y)) or original(x, y))
    assert dict(sum(modes.number(i) for i in range(3000)).terms) == dict(modes.number().terms)
    assert sum(met) == 2999


@pytest.mark.parametrize("looked_at", [False, True])
def test_a_sum_is_the_same_whether_or_not_its_parts_were_looked_at(looked_at):
    n = Oscillator("one", [0]).number()
    large = 0.5 * n + 1e20 * n
    nothing = large - 1e20 * n
    first, second = nothing + 0.25 * n, nothing + 3
    assert not looked_at or (large and not nothing)
    assert (first, second, large) == (0.25 * n, 3, 1e20 * n)
