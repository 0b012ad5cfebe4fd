"""`crosscheck file`: reading other people's matrices, and judging them."""

from .checking import check

__all__ = ["check"]
