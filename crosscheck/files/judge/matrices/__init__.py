"""Judging any set of matrices: the algebra that they generate, and the irreps that they carry."""
