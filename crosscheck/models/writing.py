"""From a named model to the keys and tables of a general one that has the same operators."""

from __future__ import annotations

import ast
import math
from collections.abc import Iterable

from . import keys
from .general import ParticleModel
from .language import expressions as ex
from .language.expressions import Expression
from .language.space import Group


def _joined(particles: Group, separator: str) -> str:
    return separator.join(particle.name for particle in particles)


class _Writer:
    """It writes expressions in the model language, and keeps the names that they use."""

    def __init__(self, model: ParticleModel) -> None:
        self._space = model.space
        self._names = {node: name for name, node in model.names.items()}
        self.used: set[str] = set()

    def text(self, node: Expression) -> str:
        """Python's `ast` takes out the brackets that are not needed."""
        return ast.unparse(ast.parse(self._formula(node)))

    def operand(self, node: Expression) -> str:
        name = node.name if isinstance(node, ex.Parameter) else self._names.get(node)
        if name is None:
            return f"({self._formula(node)})"
        self.used.add(name)
        return name

    def _sum(self, terms: Iterable[Expression]) -> str:
        text = ""
        for term in terms:
            match term:
                case ex.Scaled(factor=ex.Constant(number=-1), tensor=negated) | ex.Arithmetic(
                    "*", (ex.Constant(number=-1), negated)
                ):
                    text += f"- {self.operand(negated)}"
                case _:
                    text += f"+ {self.operand(term)}"
        return text.removeprefix("+ ")

    def _formula(self, node: Expression) -> str:
        match node:
            case ex.Constant():
                return "pi" if node.number == math.pi else repr(node.number).removesuffix(".0")
            case ex.Identity():
                return "1"
            case ex.Creator():
                return f"dag({node.particle.name})"
            case ex.Annihilator():
                return f"til({node.particle.name})"
            case ex.Count():
                return f"n({_joined(node.particles, ', ')})"
            case ex.AngularMomentum():
                return f"L({_joined(node.particles, ', ')})"
            case ex.Only(groups=(group,)):
                return f"only(n({_joined(self._space.groups[group], ', ')}), {node.number})"
            case ex.Coupled(first=ex.Creator(particle=a), second=ex.Annihilator(particle=b)):
                return f"u({a.name}, {b.name}, {node.rank})"
            case ex.Sum() | ex.Arithmetic(function="+"):
                return self._sum(node.operands)
            case ex.Scaled(tensor=ex.Identity()):
                return self.operand(node.factor)
        first, *others = map(self.operand, node.operands)
        match node:
            case ex.Arithmetic(function="sqrt"):
                return f"sqrt({first})"
            case ex.Arithmetic():
                return f"{first} {node.function} {others[0]}"
            case ex.Adjoint():
                return f"adjoint({first})"
            case ex.Dot():
                return f"dot({first}, {others[0]})"
            case ex.Coupled() if node.first.two_k and node.second.two_k:
                return f"couple({first}, {others[0]}, {node.rank})"
        return f"{first} * {others[0]}"


def general_document(model: ParticleModel, means: Iterable[str] = ()) -> keys.Table:
    """Without the terms that are zero. `means` are those of the model's file."""
    writer, space = _Writer(model), model.space
    writer.used |= {"H", *map(str, model.transitions)}
    for scalar in model.asked_means.values():
        writer.operand(scalar)
    # An operator uses only those above it.
    operators = {}
    for name, node in reversed(list(model.names.items())):
        if name == "H":
            terms = (
                x for x in node.operands if isinstance(x, ex.Scaled) and x.factor.value(model.parameters)
            )
            operators[name] = "\n+ ".join(map(writer.text, terms))
        elif name in writer.used and not isinstance(node, ex.Parameter):
            operators[name] = writer.text(node)
    numbers = zip(space.groups, zip(*space.configurations, strict=True), strict=True)
    document = {
        "model": "general",
        "unit": model.unit,
        "means": list(means),
        "levels": {model.name_of(spin): count for spin, count in model.levels.items()},
        "particles": {particle.name: particle.spin for particle in space.particles},
        "numbers": {_joined(group, " + "): list(x) if len(set(x)) > 1 else x[0] for group, x in numbers},
        "at_most": {_joined(cut.particles, " + "): cut.most for cut in space.cuts},
        "parameters": {key: value for key, value in model.parameters.items() if key in writer.used},
        "operators": dict(reversed(operators.items())),
        "bounds": {key: list(ends) for key, ends in model.bounds.items() if key in writer.used},
    }
    return {key: value for key, value in document.items() if value}
