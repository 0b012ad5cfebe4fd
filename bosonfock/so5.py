"""so(5) as boson operators, after sections III and IV of Turner, Rowe and Repka."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import factorial, pi, sqrt
from types import MappingProxyType
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy.linalg import expm
from scipy.sparse import csr_array

from so5support.aliases import Array, LabelLike
from so5support.halves import doubled, v_and_two_f, whole
from so5support.runtime.machine import require_memory

from .engine.matrices import matrices
from .engine.operators import Operator, total
from .engine.oscillators import Oscillator, Species
from .engine.sector import Sector
from .engine.tensors import Tensor

__all__ = [
    "cartan_generators",
    "casimir",
    "casimir_on",
    "d",
    "eta",
    "generators_on",
    "highest_grade_creator",
    "p",
    "quartic_casimir",
    "rotated_creators",
    "tensor_generators",
    "to_dp",
    "to_eta_zeta",
    "zeta",
]

eta = Oscillator.spherical("η", 2)
zeta = Oscillator.spherical("ζ", "3/2")
d = Oscillator.spherical("d", 2)
p = Oscillator.spherical("p", "3/2")

OCTUPOLE_RANK = 3
#: What each of L and O adds to 2M.
TWO_M_STEPS = {"L0": 0, "L+": 2, "L-": -2} | {
    f"O{nu}": 2 * nu for nu in range(-OCTUPOLE_RANK, OCTUPOLE_RANK + 1)
}

Form: TypeAlias = Literal["tensor", "cartan", "cartesian", "chevalley"]

_FRAMES = {"eta-zeta": (eta, zeta), "dp": (d, p)}
#: Entries of a 9 x 9 matrix exponential below this are its rounding.
_EXPM_NOISE = 1e-14
#: Components of a generator along others below this are rounding.
_COMPONENT_NOISE = 1e-13


def _frame(modes: str) -> tuple[Oscillator, Oscillator]:
    if modes not in _FRAMES:
        raise ValueError(f"modes must be 'dp' or 'eta-zeta', got {modes!r}")
    return _FRAMES[modes]


def one_body(operator: Operator, modes: str) -> Array:
    """The 9 x 9 matrix h of an operator sum of h_ij b†_i b_j."""
    five, four = _frame(modes)
    order = five.modes + four.modes
    h = np.zeros((9, 9))
    for ((up,), (down,)), value in operator.terms.items():
        h[order.index(up), order.index(down)] = value
    return h


@cache
def _cartan() -> Mapping[str, Operator]:
    def e(i: int, j: int) -> Operator:
        return eta.create(i) * eta.annihilate(j)

    def z(two_i: int, two_j: int) -> Operator:
        return zeta.create(Fraction(two_i, 2)) * zeta.annihilate(Fraction(two_j, 2))

    raising = {
        "S": e(1, -2) + e(2, -1) - z(3, -3),
        "T": e(-1, -2) + e(2, 1) + z(1, -1),
        "X": sqrt(2) * (e(2, 0) - e(0, -2)) + z(1, -3) - z(3, -1),
        "F": sqrt(2) * (e(1, 0) + e(0, -1)) + z(3, 1) + z(-1, -3),
    }
    operators = {
        "X0": e(2, 2) - e(-2, -2) + (z(3, 3) + z(1, 1) - z(-1, -1) - z(-3, -3)) / 2,
        "F0": e(1, 1) - e(-1, -1) + (z(3, 3) - z(1, 1) + z(-1, -1) - z(-3, -3)) / 2,
    }
    for name, operator in raising.items():
        operators |= {f"{name}+": operator, f"{name}-": operator.adjoint()}
    return MappingProxyType(operators)


@cache
def rotation() -> Array:
    """The one-boson matrix of exp(pi/4 (S+ - S-)): column M holds d†_M, then p†_M, over eta† and zeta†."""
    matrix: Array = expm(pi / 4 * one_body(_cartan()["S+"] - _cartan()["S-"], "eta-zeta"))
    matrix[abs(matrix) < _EXPM_NOISE] = 0
    matrix.flags.writeable = False
    return matrix


def _images(columns: Array, modes: str) -> tuple[list[Operator], list[Operator]]:
    creators = [x.create(label) for x in _frame(modes) for label in x.labels]
    images = [total(c * creator for c, creator in zip(column, creators, strict=True)) for column in columns.T]
    return images[:5], images[5:]


def rotated_creators() -> tuple[Tensor, Tensor]:
    """The tensors d† and p†, written in eta† and zeta†.

    >>> rotated_creators()[0][2]
    -0.707107 η†[-1] + 0.707107 η†[2]
    """
    five, four = _images(rotation(), "eta-zeta")
    return Tensor(five), Tensor(four)


def to_dp(operator: Operator) -> Operator:
    """The same operator, with eta and zeta written in d and p."""
    five, four = _images(rotation().T, "dp")
    return operator.substitute(eta, five).substitute(zeta, four)


def to_eta_zeta(operator: Operator) -> Operator:
    """The same operator, with d and p written in eta and zeta."""
    five, four = _images(rotation(), "eta-zeta")
    return operator.substitute(d, five).substitute(p, four)


@cache
def cartan_generators(modes: str = "eta-zeta") -> Mapping[str, Operator]:
    """The boson operators "X0", "F0", "S+", "S-", "T+", "T-", "X+", "X-", "F+" and "F-".

    Args:
        modes: "dp", or "eta-zeta" for the bosons before the rotation.

    Raises:
        ValueError: for other `modes`.
    """
    if _frame(modes) == (eta, zeta):
        return _cartan()
    return MappingProxyType({name: to_dp(operator) for name, operator in _cartan().items()})


@cache
def tensor_generators(modes: str = "dp") -> Mapping[str, Operator]:
    """The boson operators "L0", "L+", "L-" and "O-3" ... "O3".

    L = sqrt(10) [d† x d~]^1 - sqrt(5) [p† x p~]^1 and O = sqrt(10) [d† x d~]^3 + sqrt(5) [p† x p~]^3.
    These are the paper's operators; it couples right to left, which changes the sign of the d terms.

    Args:
        modes: "dp", or "eta-zeta" for the bosons before the rotation.

    Raises:
        ValueError: for other `modes`.

    >>> tensor_generators()["L0"].terms[d.modes[-1:], d.modes[-1:]]
    2.0
    """
    if _frame(modes) == (eta, zeta):
        return MappingProxyType(
            {name: to_eta_zeta(operator) for name, operator in tensor_generators().items()}
        )

    def bilinear(oscillator: Oscillator, rank: int) -> Tensor:
        return Tensor.creators(oscillator).couple(Tensor.annihilators(oscillator), rank)

    l = sqrt(10) * bilinear(d, 1) - sqrt(5) * bilinear(p, 1)
    o = sqrt(10) * bilinear(d, OCTUPOLE_RANK) + sqrt(5) * bilinear(p, OCTUPOLE_RANK)
    operators = {"L0": l[0], "L+": -sqrt(2) * l[1], "L-": sqrt(2) * l[-1]}
    return MappingProxyType(
        operators | {f"O{nu}": component for nu, component in enumerate(o, -OCTUPOLE_RANK)}
    )


def components(operator: Operator, basis: Mapping[str, Operator]) -> dict[str, complex]:
    """The factor of each element of `basis` in a one-body operator.

    Their one-boson matrices must be orthogonal under the trace, as those of L and O and the Cartan ones are.
    """
    factors = {}
    for name, element in basis.items():
        overlap = sum(
            value.conjugate() * operator.terms.get(term, 0) for term, value in element.terms.items()
        )
        if abs(overlap) > _COMPONENT_NOISE:
            factors[name] = overlap / float(sum(abs(value) ** 2 for value in element.terms.values()))
    return factors


def _cartesian_creators() -> list[Operator]:
    """The operators that create an eta boson along each of the five axes."""
    up = eta.create
    in_planes = [-up(2) - up(-2), 1j * (up(2) - up(-2)), up(-1) - up(1), 1j * (up(1) + up(-1))]
    return [*(creator / sqrt(2) for creator in in_planes), up(0)]


def _cartesian() -> dict[str, Operator]:
    """L_ab is the generator that acts on the eta bosons as -i (b†_a b_b - b†_b b_a)."""
    eta_parts = {
        name: Operator((term, value) for term, value in x.terms.items() if term[0][0] in eta.modes)
        for name, x in _cartan().items()
    }
    operators = {}
    for (a, first), (b, second) in combinations(enumerate(_cartesian_creators(), 1), 2):
        factors = components(-1j * (first * second.adjoint() - second * first.adjoint()), eta_parts)
        operators[f"L{a}{b}"] = total(factor * _cartan()[name] for name, factor in factors.items())
    return operators


def _chevalley() -> dict[str, Operator]:
    """The commutators of T+ and F+ give the other raising generators, so theirs are the simple roots."""
    simple = {1: _cartan()["T+"], 2: _cartan()["F+"]}
    return (
        {f"E{i}": e for i, e in simple.items()}
        | {f"F{i}": e.adjoint() for i, e in simple.items()}
        | {f"H{i}": e.commutator(e.adjoint()) for i, e in simple.items()}
    )


def require_form(form: object, argument: str = "form") -> None:
    if not isinstance(form, str) or form not in get_args(Form):
        raise ValueError(f"{argument} must be 'tensor', 'cartan', 'cartesian' or 'chevalley', got {form!r}")


def generators_in_form(form: Form, modes: str) -> Mapping[str, Operator]:
    """The boson operators of one of the four forms in docs/conventions.md."""
    if form in ("tensor", "cartan"):
        return (tensor_generators if form == "tensor" else cartan_generators)(modes)
    return _in_derived_form(form, modes)


@cache
def _in_derived_form(form: Form, modes: str) -> Mapping[str, Operator]:
    operators = _cartesian() if form == "cartesian" else _chevalley()
    if _frame(modes) == (d, p):
        operators = {name: to_dp(operator) for name, operator in operators.items()}
    return MappingProxyType(operators)


@cache
def casimir(modes: str = "dp") -> Operator:
    """The quadratic Casimir operator, L.L + O.O.

    Args:
        modes: "dp", or "eta-zeta" for the bosons before the rotation.

    Raises:
        ValueError: for other `modes`.
    """
    return _sum_of_squares(tensor_generators(modes))


def _sum_of_squares(g: Mapping[str, Operator]) -> Operator:
    return total((0.5 if name in ("L+", "L-") else 1) * g[name] * g[name].adjoint() for name in g)


def five_vector(g: Mapping[str, Operator]) -> list[Operator]:
    """The components A of the 5-vector W, from generators in Cartan's form, with W.W = the sum of A† A."""
    w = g["X0"] * g["F0"] + g["F0"] + g["S-"] * g["S+"] - g["T-"] * g["T+"]
    return [w, *(g[name].commutator(w) / sqrt(2) for name in ("X+", "X-", "F+", "F-"))]


@cache
def quartic_casimir(modes: str = "dp") -> Operator:
    """The quartic Casimir operator W.W, for the 5-vector W whose component of weight zero is S^2 - T^2.

    Args:
        modes: "dp", or "eta-zeta" for the bosons before the rotation.

    Raises:
        ValueError: for other `modes`.
    """
    # An invariant is the same polynomial in d and p as in eta and zeta.
    return total(x.adjoint() * x for x in five_vector(generators_on(_frame(modes), "cartan")))


def carries_so5(species: object) -> bool:
    """Whether it has spin 2, and so the irrep (1,0), or spin 3/2, and so (0,1/2)."""
    return isinstance(species, Species) and species.labels in (d.labels, p.labels)


def generators_on(species: Species | Iterable[Species], form: Form = "tensor") -> dict[str, Operator]:
    """The generators, summed over your own oscillators and orbitals of spin 2 and 3/2.

    The tensor form is the formula for d and p, and the other forms are those for eta and zeta. So in each form
    the two generators of weight zero are sums of number operators, and can be the charges of a sector.

    Args:
        species: one, or several, such as the sites of a chain.
        form: "tensor", "cartan", "cartesian" or "chevalley".

    Raises:
        ValueError: for another spin, a species that comes twice, or another `form`.

    >>> from bosonfock import Orbital
    >>> generators_on(Orbital.spherical("c", "3/2"))["O3"].chop(1e-9)
    2.23607 c†[3/2] c[-3/2]
    """
    require_form(form)
    listed = list(species) if isinstance(species, Iterable) and not isinstance(species, str) else [species]
    for one in listed:
        if not carries_so5(one):
            raise ValueError(
                f"so(5) acts on spherical oscillators and orbitals of spin 2 or 3/2; got {one!r}"
            )
    if not listed or len(set(listed)) < len(listed):
        raise ValueError("the generators need at least one oscillator or orbital, and none twice")
    return {
        name: Operator(
            (((one.modes[up.position],), (one.modes[down.position],)), value)
            for one in listed
            for ((up,), (down,)), value in operator.terms.items()
            if up.oscillator.labels == one.labels
        )
        for name, operator in generators_in_form(form, "dp" if form == "tensor" else "eta-zeta").items()
    }


def casimir_on(species: Species | Iterable[Species]) -> Operator:
    """`casimir` for the `generators_on` these species. On two sites of a chain it gives their exchange.

    Raises:
        ValueError: as `generators_on` does.
    """
    return _sum_of_squares(generators_on(species))


def highest_grade_creator(v: LabelLike, f: LabelLike, m: LabelLike) -> Operator:
    """The operator that makes |(vf)m> from the vacuum.

    Raises:
        ValueError: for a bad label, or an m that is not one of -f ... f.

    >>> highest_grade_creator(1, "1/2", "1/2")
    ζ†[3/2] η†[2]
    """
    n_eta, n_zeta = v_and_two_f(v, f)
    two_m = doubled(m, "m", signed=True)
    if two_m not in range(-n_zeta, n_zeta + 1, 2):
        raise ValueError(f"m must be one of -f ... f, got {m}")
    up, down = (n_zeta + two_m) // 2, (n_zeta - two_m) // 2
    creator = zeta.create("3/2") ** up * zeta.create("1/2") ** down * eta.create(2) ** n_eta
    return creator / (sqrt(factorial(up)) * sqrt(factorial(down)) * sqrt(factorial(n_eta)))


def sector_of(n_eta: LabelLike, n_zeta: LabelLike, modes: str = "dp") -> Sector:
    five, four = _frame(modes)
    return Sector({five: whole(n_eta, "n_eta"), four: whole(n_zeta, "n_zeta")})


def generators(
    n_eta: LabelLike, n_zeta: LabelLike, *, basis: Form = "tensor", modes: str = "dp"
) -> dict[str, csr_array]:
    """The generators on a whole sector, over the modes "dp" or "eta-zeta".

    The rows are the states of `Sector({d: n_eta, p: n_zeta})`, or of its like in eta and zeta.

    Args:
        n_eta: the number of bosons with five modes.
        n_zeta: the number with four modes.
        basis: their form: "tensor", "cartan", "cartesian" or "chevalley", as in `FockIrrep.generators`.

    Raises:
        ValueError: for a bad number of bosons, `basis` or `modes`.
        LimitError: if the matrices would not fit in memory.

    >>> generators(2, 1)["O3"].shape
    (60, 60)
    """
    require_form(basis, "basis")
    operators = generators_in_form(basis, modes)
    sector = sector_of(n_eta, n_zeta, modes)
    shifts = sum(1 + sum(up != down for up, down in x.terms) for x in operators.values())
    per_shift = 15 if basis == "cartesian" else 9  # Its entries are complex.
    require_memory(per_shift * shifts * sector.dim, f"the generators on a sector of {sector.dim:,} states")
    return dict(zip(operators, matrices(list(operators.values()), sector), strict=True))
