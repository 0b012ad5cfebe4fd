"""`crosscheck paper`: the claims of Turner, Rowe and Repka, each checked by direct construction."""

from .run import paper

__all__ = ["paper"]
