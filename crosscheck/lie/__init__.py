"""Algebras, their labels and characters, and the referee's SO(3)."""

from .algebras import Algebra
from .families import ALGEBRAS, SO5, algebra_named
from .labels import Label, from_dynkin, labels_with_top, labels_within, read_label

__all__ = [
    "ALGEBRAS",
    "SO5",
    "Algebra",
    "Label",
    "algebra_named",
    "from_dynkin",
    "labels_with_top",
    "labels_within",
    "read_label",
]
