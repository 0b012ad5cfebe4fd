"""The algebras. To add one, describe it and put it in `ALGEBRAS`."""

from __future__ import annotations

from fractions import Fraction
from math import log, sqrt

from .algebras import Algebra


def _su3_error_exponent(*labels: Fraction) -> float:
    small, large = sorted(map(float, labels))
    return -21 + 0.19 * small * log(1 + large / (small or 1))


def _so5_error_exponent(v: Fraction, f: Fraction) -> float:
    """Errors grow slowly with either label alone, and faster once both are large."""
    return float(max(-15 + 0.022 * v + 0.028 * f, -23.4 + 0.315 * float(v) ** 0.62 * float(f) ** 0.38))


SU3 = Algebra(
    "su3",
    label_names=("lambda", "mu"),
    ranks=(2,),
    weights=((2, -1, -1), (-1, 2, -1), (-1, -1, 2)),
    labels_are_rows=False,
    error_exponent=_su3_error_exponent,
)
SO5 = Algebra(
    "so5",
    label_names=("v", "f"),
    ranks=(3,),
    weights=((1, 0), (0, 1), (0, 0), (0, -1), (-1, 0)),
    labels_are_rows=False,
    spinors=True,
    own_names={3: "O"},
    tensor_unit=sqrt(70),
    matrices_name="reduced octupole matrices",
    error_exponent=_so5_error_exponent,
)
G2 = Algebra(
    "g2",
    label_names=("u1", "u2"),
    ranks=(5,),
    weights=((1, 0, -1), (0, 1, -1), (1, -1, 0), (0, 0, 0), (-1, 1, 0), (0, -1, 1), (-1, 0, 1)),
)
SO7 = Algebra(
    "so7",
    label_names=("w1", "w2", "w3"),
    ranks=(3, 5),
    weights=((1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0), (0, 0, -1), (0, -1, 0), (-1, 0, 0)),
    subalgebra=G2,
)
ALGEBRAS = {algebra.name: algebra for algebra in (SU3, SO5, G2, SO7)}


def algebra_named(name: str | Algebra) -> Algebra:
    """The algebra of this name, which may also be spelled as in "SU(3)" or "G_2". An algebra stands for itself."""
    if isinstance(name, Algebra):
        return name
    plain = "".join(character for character in str(name).lower() if character.isalnum())
    if plain not in ALGEBRAS:
        raise ValueError(f"the algebra must be one of {', '.join(ALGEBRAS)}; got {name!r}")
    return ALGEBRAS[plain]
