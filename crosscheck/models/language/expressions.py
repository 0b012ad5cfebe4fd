"""An operator as a tree, as it stands on paper. Each method evaluates the tree in its own way.

A `Number` is a constant, a parameter, or arithmetic on those. A `Tensor` is an operator of some rank; rank 0 is a
scalar. Both have Python's arithmetic, so the parser and a user's function build trees alike. Equal nodes are
not recognised as such: a method keeps what it has worked out by the identity of the node.
"""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Generic, Self, TypeAlias, TypeVar

from so5support.aliases import LabelLike
from so5support.halves import doubled, half, whole

from .space import Group, Particle, Space

Parameters: TypeAlias = Mapping[str, float]
Operand: TypeAlias = "Expression | float"
Value = TypeVar("Value")

#: Beyond this size, the squares of a number leave the range of doubles.
LARGEST_NUMBER = 1e100

_STAYS_A_SYMBOL = "a parameter stays a symbol, so that it can be varied: use only + - * / and ** on it"
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "+": lambda *terms: math.fsum(terms),
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "sqrt": math.sqrt,
    # What they all have: the one nearest to 0, if they have one sign.
    "common": lambda *values: sorted((0.0, min(values), max(values)))[1],
}


@dataclass(eq=False, repr=False)
class Expression:
    """A number or a tensor."""

    #: Where it was written, for a message.
    place: str = field(default="", kw_only=True)

    # Makes numpy's numbers defer to the arithmetic here.
    __array_ufunc__ = None

    @property
    def operands(self) -> tuple[Expression, ...]:
        return ()

    @cached_property
    def depends_on(self) -> frozenset[str]:
        """The names of the parameters in it."""
        own = [self.name] if isinstance(self, Parameter) else []
        return frozenset(own).union(*[x.depends_on for x in self.operands])

    def __add__(self, other: Operand) -> Expression:
        return total([self, as_expression(other)])

    def __mul__(self, other: Operand) -> Expression:
        return _product(self, as_expression(other))

    def __rmul__(self, other: float) -> Expression:
        return _product(as_expression(other), self)

    __radd__ = __add__

    def __neg__(self) -> Expression:
        return _product(Constant(-1.0), self)

    def __pos__(self) -> Expression:
        return self

    def __sub__(self, other: Operand) -> Expression:
        return self + -as_expression(other)

    def __rsub__(self, other: float) -> Expression:
        return as_expression(other) - self

    def __truediv__(self, other: Operand) -> Expression:
        if not isinstance(divisor := as_expression(other), Number):
            raise ValueError("only a number can divide")
        if isinstance(self, Number):
            return Arithmetic("/", (self, divisor))
        return _product(Arithmetic("/", (Constant(1.0), divisor), place=divisor.place), self)

    def __rtruediv__(self, other: float) -> Expression:
        return as_expression(other) / self

    def __pow__(self, other: Operand) -> Expression:
        if not isinstance(exponent := as_expression(other), Number):
            raise ValueError("only a number can be an exponent")
        if isinstance(self, Number):
            return Arithmetic("**", (self, exponent))
        if as_tensor(self).two_k:
            raise ValueError("only a scalar has powers; a tensor has dot and couple")
        power: Expression = Identity()
        for _ in range(whole(fixed_value(exponent, "a power"), "the power of an operator")):
            power = self if isinstance(power, Identity) else power * self
        return power

    def __float__(self) -> float:
        raise ValueError(_STAYS_A_SYMBOL)

    def couple(self, other: Operand, rank: LabelLike) -> Tensor:
        """[A x B]^k."""
        first, second, two_k = as_tensor(self), as_tensor(other), doubled(rank, "a rank")
        if two_k not in range(abs(first.two_k - second.two_k), first.two_k + second.two_k + 1, 2):
            raise ValueError(f"ranks {first.rank} and {second.rank} cannot couple to {half(two_k)}")
        return Coupled(two_k, first, second)

    def dot(self, other: Operand) -> Tensor:
        """The sum over q of (-1)^q A_q B_-q; for a half-integer rank k the phase is (-1)^(k+q)."""
        first, second = as_tensor(self), as_tensor(other)
        if first.two_k != second.two_k:
            raise ValueError(f"dot needs equal ranks, and these are {first.rank} and {second.rank}")
        return Dot(0, first, second)

    def adjoint(self) -> Tensor:
        """(-1)^q A_-q†; for a half-integer rank k the phase is (-1)^(k-q)."""
        return Adjoint(as_tensor(self).two_k, as_tensor(self))


class Number(Expression):
    def value(self, parameters: Parameters) -> float:
        raise NotImplementedError

    def __bool__(self) -> bool:
        raise ValueError(_STAYS_A_SYMBOL)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, numbers.Real):
            raise ValueError(_STAYS_A_SYMBOL)
        return self is other

    __hash__ = Expression.__hash__


@dataclass(eq=False, repr=False)
class Constant(Number):
    number: float

    def value(self, parameters: Parameters) -> float:
        return self.number


@dataclass(eq=False, repr=False)
class Parameter(Number):
    name: str

    def value(self, parameters: Parameters) -> float:
        return parameters[self.name]


@dataclass(eq=False, repr=False)
class Arithmetic(Number):
    function: str
    arguments: tuple[Number, ...]

    @property
    def operands(self) -> tuple[Expression, ...]:
        return self.arguments

    def value(self, parameters: Parameters) -> float:
        values = [argument.value(parameters) for argument in self.arguments]
        try:
            result = _FUNCTIONS[self.function](*values)
        except (ValueError, ArithmeticError):
            result = math.nan
        if not abs(result) < LARGEST_NUMBER:
            shown = (
                f"sqrt({values[0]:g})"
                if self.function == "sqrt"
                else f" {self.function} ".join(f"{x:g}" for x in values)
            )
            raise ValueError(
                f"{self.place or 'a term'}: {shown} is not a real number under {LARGEST_NUMBER:g}"
            )
        return result


@dataclass(eq=False, repr=False)
class Tensor(Expression):
    #: Twice its rank.
    two_k: int

    @property
    def rank(self) -> LabelLike:
        return half(self.two_k)


@dataclass(eq=False, repr=False)
class Identity(Tensor):
    two_k: int = 0


@dataclass(eq=False, repr=False)
class Creator(Tensor):
    """b†."""

    particle: Particle


@dataclass(eq=False, repr=False)
class Annihilator(Tensor):
    """b~, with b~_m = (-1)^(j-m) b_-m."""

    particle: Particle


@dataclass(eq=False, repr=False)
class Count(Tensor):
    """The number of these particles."""

    particles: Group


@dataclass(eq=False, repr=False)
class AngularMomentum(Tensor):
    """That of these particles."""

    particles: Group


@dataclass(eq=False, repr=False)
class Only(Tensor):
    """The projector on the states in which these groups, by their places in the space, hold `number` particles."""

    groups: tuple[int, ...]
    number: int


@dataclass(eq=False, repr=False)
class Sum(Tensor):
    terms: tuple[Tensor, ...]

    @property
    def operands(self) -> tuple[Expression, ...]:
        return self.terms


@dataclass(eq=False, repr=False)
class Scaled(Tensor):
    factor: Number
    tensor: Tensor

    @property
    def operands(self) -> tuple[Expression, ...]:
        return self.factor, self.tensor


@dataclass(eq=False, repr=False)
class Binary(Tensor):
    """A product, in which `second` acts first."""

    first: Tensor
    second: Tensor

    @property
    def operands(self) -> tuple[Expression, ...]:
        return self.first, self.second


class Coupled(Binary):
    """See `Expression.couple`. With a scalar it is the plain product."""


class Dot(Binary):
    """See `Expression.dot`."""


@dataclass(eq=False, repr=False)
class Adjoint(Tensor):
    """See `Expression.adjoint`."""

    tensor: Tensor

    @property
    def operands(self) -> tuple[Expression, ...]:
        return (self.tensor,)


class NodeValues(Generic[Value]):
    """A value for each node at one set of parameters. That of `earlier` holds if no parameter in it differs."""

    def __init__(self, parameters: Parameters, earlier: Self | None) -> None:
        self.parameters: Parameters = parameters
        self._known: dict[Tensor, Value] = {}
        self._earlier = earlier._known if earlier else {}
        before = earlier.parameters if earlier else {}
        self._changed = {name for name, value in parameters.items() if value != before.get(name)}

    def __call__(self, node: Tensor) -> Value:
        if node not in self._known:
            holds = node in self._earlier and self._changed.isdisjoint(node.depends_on)
            self._known[node] = self._earlier[node] if holds else self._of(node)
        return self._known[node]

    def _of(self, node: Tensor) -> Value:
        raise NotImplementedError


def dag(particle: Particle) -> Tensor:
    return Creator(particle.two_j, particle)


def til(particle: Particle) -> Tensor:
    return Annihilator(particle.two_j, particle)


def u(created: Particle, removed: Particle, rank: LabelLike) -> Tensor:
    return dag(created).couple(til(removed), rank)


def n(*particles: Particle) -> Tensor:
    return Count(0, particles)


def angular_momentum(*particles: Particle) -> Tensor:
    return AngularMomentum(2, particles)


def sqrt(radicand: Operand, place: str = "") -> Number:
    if not isinstance(number := as_expression(radicand), Number):
        raise ValueError("sqrt takes a number, not an operator")
    return Arithmetic("sqrt", (number,), place=place)


def projector(space: Space, numbers: tuple[int, ...]) -> Tensor:
    """The projector on the configuration in which the groups hold these numbers, among several."""
    varying = [i for i, values in enumerate(zip(*space.configurations, strict=True)) if len(set(values)) > 1]
    return as_tensor(reduce(operator.mul, (Only(0, (i,), numbers[i]) for i in varying)))


def as_expression(value: object) -> Expression:
    if isinstance(value, Expression):
        return value
    # SymPy says so of sqrt(2).
    if not (isinstance(value, numbers.Real) or getattr(value, "is_real", False)):
        raise ValueError(f"an operator or a real number was expected, got {value!r}")
    if not -LARGEST_NUMBER < value < LARGEST_NUMBER:  # type: ignore[operator]
        raise ValueError(f"a number must be finite, and under {LARGEST_NUMBER:g} in size")
    return Constant(float(value))  # type: ignore[arg-type]


def as_tensor(value: Operand) -> Tensor:
    """A tensor as it is, or a number times the identity."""
    given = as_expression(value)
    if isinstance(given, Number):
        return Scaled(0, given, Identity(), place=given.place)
    assert isinstance(given, Tensor)
    return given


def fixed_value(number: Expression, name: str) -> float:
    """The value of a number that must not depend on the parameters. `name` is what an error calls it."""
    if not isinstance(number, Number) or number.depends_on:
        raise ValueError(f"{name} must be a plain number")
    return number.value({})


def total(terms: list[Expression]) -> Expression:
    if numbers_alone := [x for x in terms if isinstance(x, Number)]:
        if len(numbers_alone) == len(terms):
            return Arithmetic("+", tuple(numbers_alone))
        # The 0 with which `sum` starts goes with any rank.
        terms = [x for x in terms if not (isinstance(x, Constant) and x.number == 0)]
    # Adding one term at a time must not make the tree deep.
    tensors = [y for x in terms for y in (x.terms if isinstance(x, Sum) and not x.place else [as_tensor(x)])]
    for tensor in tensors:
        if tensor.two_k != tensors[0].two_k:
            raise ValueError(f"terms of the ranks {tensors[0].rank} and {tensor.rank} cannot be added")
    return Sum(tensors[0].two_k, tuple(tensors))


def _product(first: Expression, second: Expression) -> Expression:
    if isinstance(first, Number) and isinstance(second, Number):
        return Arithmetic("*", (first, second))
    if isinstance(second, Number):
        first, second = second, first
    tensor = as_tensor(second)
    if isinstance(first, Number):
        return Scaled(tensor.two_k, first, tensor)
    other = as_tensor(first)
    if other.two_k and tensor.two_k:
        raise ValueError(
            f"* needs a scalar, and the ranks are {other.rank} and {tensor.rank}; use dot or couple"
        )
    return Coupled(other.two_k or tensor.two_k, other, tensor)
