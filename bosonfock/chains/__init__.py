"""Irreps of so(5) in the bases of its subgroups U(2) and SO(4)."""
