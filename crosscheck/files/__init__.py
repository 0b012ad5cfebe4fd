"""`crosscheck file`: reading other people's matrices, and judging them."""

from .read.dispatch import check

__all__ = ["check"]
