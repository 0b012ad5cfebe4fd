"""The algebras. To add one, describe it and put it in `ALGEBRAS`."""

from __future__ import annotations

from math import sqrt

from .algebras import Algebra

SU3 = Algebra(
    "su3",
    label_names=("lambda", "mu"),
    ranks=(2,),
    weights=((2, -1, -1), (-1, 2, -1), (-1, -1, 2)),
    labels_are_rows=False,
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
