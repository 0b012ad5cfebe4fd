"""Irreps of so(5), found as vectors in Fock space."""
