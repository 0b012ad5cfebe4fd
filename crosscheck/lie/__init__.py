"""Algebras, their labels and characters, and the referee's SO(3)."""
