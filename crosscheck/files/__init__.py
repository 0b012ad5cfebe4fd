"""`crosscheck file`: reading other people's matrices, and judging them."""

from .dispatch import check

__all__ = ["check"]
