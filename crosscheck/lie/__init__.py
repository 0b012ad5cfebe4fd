"""Algebras, their labels and characters, and the referee's SO(3)."""

from so5support.spelling import Key, read_key

from .algebras import Algebra, Tensor
from .families import ALGEBRAS, SO5, algebra_named
from .labels import Label, from_dynkin, from_rows, labels_with_top, labels_within, read_dynkin, read_label

__all__ = [
    "ALGEBRAS",
    "SO5",
    "Algebra",
    "Key",
    "Label",
    "Tensor",
    "algebra_named",
    "from_dynkin",
    "from_rows",
    "labels_with_top",
    "labels_within",
    "read_dynkin",
    "read_key",
    "read_label",
]
