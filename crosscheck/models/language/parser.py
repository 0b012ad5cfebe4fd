"""From the text of an expression to its tree. Python's `ast` reads the text, which is never run."""

from __future__ import annotations

import ast
import operator
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import pi, prod
from typing import NamedTuple

from so5support.errors import LimitError
from so5support.halves import whole

from ..keys import nearest, require_distinct
from . import expressions as ex
from .expressions import Expression
from .space import Group, Particle, Space

#: The limits on one expression. All but the first count the names that it uses as written out.
MAX_CHARACTERS, MAX_DEPTH, MAX_BODIES, MAX_TERMS = 20_000, 60, 12, 200_000
_SHOWN_CHARACTERS = 60

_OPERATIONS: dict[type[ast.AST], Callable[[Expression, Expression], Expression]] = {
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
#: Function -> how it is called.
FUNCTIONS = {
    "dag": "dag(b)",
    "til": "til(b)",
    "u": "u(a, b, k)",
    "couple": "couple(A, B, k)",
    "dot": "dot(A, B)",
    "adjoint": "adjoint(A)",
    "n": "n(a, ...)",
    "L": "L(a, ...)",
    "only": "only(N, 8)",
    "sqrt": "sqrt(x)",
}


class _PlacedError(ValueError):
    """Its message has its place already."""


class _Extent(NamedTuple):
    """How large an expression is when it is written out."""

    depth: int = 1
    #: The most creation and annihilation operators in one product.
    factors: int = 0
    terms: int = 1


def _extent(expression: Expression, of_operands: list[_Extent]) -> _Extent:
    if isinstance(expression, ex.Creator | ex.Annihilator):
        return _Extent(factors=1)
    if isinstance(expression, ex.Count | ex.AngularMomentum):
        return _Extent(factors=2, terms=len(expression.particles))
    if not of_operands:
        return _Extent()
    depths, factors, terms = zip(*of_operands, strict=True)
    # The terms of a factor are added up before it multiplies anything.
    if isinstance(expression, ex.Scaled):
        return _Extent(1 + max(depths), factors[-1], sum(terms) - 1)
    if isinstance(expression, ex.Sum | ex.Arithmetic):
        return _Extent(1 + max(depths), max(factors), sum(terms))
    return _Extent(1 + max(depths), sum(factors), prod(terms))


@dataclass
class Scope:
    """The names that an expression may use."""

    space: Space
    names: dict[str, Expression]
    _extents: dict[Expression, _Extent] = field(default_factory=dict)
    #: The name that `ast` hands over -> how it was first written.
    spellings: dict[str, str] = field(default_factory=dict, init=False)

    def parse(self, text: object, name: str) -> Expression:
        """`name` is what an error calls the expression."""
        if not isinstance(text, str):
            raise ValueError(f"{name} must be an expression in quotes, got {text!r}")
        if len(text) > MAX_CHARACTERS:
            raise LimitError(f"{name} has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}")
        line = " ".join(
            part.partition("#")[0].strip() for part in text.replace("−", "-").splitlines()
        ).strip()
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(line, mode="eval")
        except SyntaxError as error:
            start = error.offset - 1 if error.offset else len(line)
            place = f"character {start + 1}, {_shortened(line[start:])!r}" if line[start:] else "its end"
            raise ValueError(f"{name}, at {place}: {error.msg}") from None
        except (RecursionError, MemoryError, ValueError):
            raise LimitError(f"{name} is nested too deeply to be read") from None
        try:
            return _Reader(self, name, line.encode()).read(tree.body, 0)
        except _PlacedError as error:
            raise ValueError(str(error)) from None

    def extent(self, expression: Expression) -> _Extent:
        if expression not in self._extents:
            self._extents[expression] = _extent(expression, [self.extent(x) for x in expression.operands])
        return self._extents[expression]


def _shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 3] + "..."


@dataclass(frozen=True)
class _Reader:
    scope: Scope
    name: str
    #: `ast` counts its places in bytes.
    line: bytes

    def _text(self, node: ast.expr) -> str:
        return self.line[node.col_offset : node.end_col_offset].decode()

    def _place(self, node: ast.expr) -> str:
        start = len(self.line[: node.col_offset].decode()) + 1
        return f"{self.name}, at character {start}, {_shortened(self._text(node))!r}"

    def _name(self, node: ast.Name) -> str:
        written = self._text(node)
        if (first := self.scope.spellings.setdefault(node.id, written)) != written:
            require_distinct([first, written])
        return node.id

    def read(self, node: ast.expr, depth: int) -> Expression:
        if depth > MAX_DEPTH:
            raise LimitError(f"{self.name} is nested more than {MAX_DEPTH} deep")
        try:
            expression = self._expression(node, depth + 1)
        except (_PlacedError, LimitError):
            raise
        except ValueError as error:
            raise _PlacedError(f"{self._place(node)}: {error}") from None
        expression.place = expression.place or self._place(node)
        extent = self.scope.extent(expression)
        for size, limit, what in (
            (extent.depth, MAX_DEPTH, "levels of nesting"),
            (extent.factors, 2 * MAX_BODIES, "creation and annihilation operators in one product"),
            (extent.terms, MAX_TERMS, "terms when it is written out"),
        ):
            if size > limit:
                raise LimitError(f"{self._place(node)}: it has {size:,} {what}, and the limit is {limit:,}")
        return expression

    def _expression(self, node: ast.expr, depth: int) -> Expression:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return ex.as_expression(number)
            case ast.Name():
                return self._named(self._name(node))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                operand = self.read(node.operand, depth)
                return -operand if isinstance(node.op, ast.USub) else operand
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(node, depth)
            case ast.BinOp(op=ast.BitXor()):
                raise ValueError("a power is written with **")
            case ast.BinOp() if type(node.op) in _OPERATIONS:
                first, second = self.read(node.left, depth), self.read(node.right, depth)
                is_power = isinstance(node.op, ast.Pow) and isinstance(first, ex.Tensor)
                if is_power and ex.fixed_value(second, "a power") > MAX_BODIES:
                    raise LimitError(f"{self._place(node)}: the power of an operator stops at {MAX_BODIES}")
                return _OPERATIONS[type(node.op)](first, second)
            case ast.Call(func=ast.Name(id=function), keywords=[]):
                return self._call(function, node.args, depth)
        raise ValueError(f"an expression has only numbers, names, + - * / ** and {', '.join(FUNCTIONS)}")

    def _sum(self, node: ast.expr, depth: int) -> Expression:
        """`ast` nests a long sum to the left, so it is taken apart from its end."""
        signed = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            signed.append((isinstance(node.op, ast.Sub), node.right))
            node = node.left
        terms = [(minus, self.read(term, depth)) for minus, term in [(False, node), *reversed(signed)]]
        return ex.total([replace(-term, place=term.place) if minus else term for minus, term in terms])

    def _named(self, name: str) -> Expression:
        if name in self.scope.names:
            return self.scope.names[name]
        if name == "pi":
            return ex.Constant(pi)
        if name in FUNCTIONS:
            raise ValueError(f"{name} is a function, as in {FUNCTIONS[name]}")
        if any(name == particle.name for particle in self.scope.space.particles):
            raise ValueError(
                f"{name} is a particle; its operators are dag({name}), til({name}) and n({name})"
            )
        if meant := nearest(name, self.scope.names):
            raise ValueError(f"unknown name {name}; did you mean {meant}?")
        raise ValueError(f"unknown name {name}; it is no parameter, and no operator above this one")

    def _particle(self, node: ast.expr) -> Particle:
        known = {particle.name: particle for particle in self.scope.space.particles}
        if not (isinstance(node, ast.Name) and node.id in known):
            raise _PlacedError(f"{self._place(node)}: unknown particle; there are {', '.join(known)}")
        return known[self._name(node)]

    def _distinct(self, nodes: list[ast.expr]) -> Group:
        if len(set(particles := tuple(map(self._particle, nodes)))) < len(particles):
            raise ValueError("a particle is named twice")
        return particles

    def _call(self, function: str, arguments: list[ast.expr], depth: int) -> Expression:
        def read(node: ast.expr) -> Expression:
            return self.read(node, depth)

        def fixed(node: ast.expr, name: str) -> float:
            value = ex.fixed_value(read(node), name)
            return int(value) if value % 1 == 0 else value

        match function, arguments:
            case "dag", [particle]:
                return ex.dag(self._particle(particle))
            case "til", [particle]:
                return ex.til(self._particle(particle))
            case "u", [created, removed, rank]:
                return ex.u(self._particle(created), self._particle(removed), fixed(rank, "a rank"))
            case "couple", [first, second, rank]:
                return read(first).couple(read(second), fixed(rank, "a rank"))
            case "dot", [first, second]:
                return read(first).dot(read(second))
            case "adjoint", [tensor]:
                return read(tensor).adjoint()
            case "n", [_, *_]:
                return ex.n(*self._distinct(arguments))
            case "L", _:
                return ex.angular_momentum(*(self._distinct(arguments) or self.scope.space.particles))
            case "only", [count, number]:
                return self._only(read(count), whole(fixed(number, "its number"), "its number"))
            case "sqrt", [argument]:
                return ex.sqrt(read(argument))
        if function in FUNCTIONS:
            raise ValueError(f"it is written {FUNCTIONS[function]}")
        raise ValueError(f"unknown function {function}; there are {', '.join(FUNCTIONS)}")

    def _only(self, count: Expression, number: int) -> Expression:
        space = self.scope.space
        terms = count.terms if isinstance(count, ex.Sum) else (count,)
        counts = [term for term in terms if isinstance(term, ex.Count)]
        particles = tuple(particle for term in counts for particle in term.particles)
        is_count = len(counts) == len(terms) and len(set(particles)) == len(particles)
        if not is_count or not (groups := space.whole_groups(particles)):
            example = ", ".join(particle.name for particle in space.groups[0])
            raise ValueError(f"only takes one of the numbers that the model fixes, such as n({example})")
        values = sorted({sum(numbers[i] for i in groups) for numbers in space.configurations})
        if number not in values:
            raise ValueError(f"no configuration has {number} of them; it is {' or '.join(map(str, values))}")
        return ex.Only(0, groups, number)
