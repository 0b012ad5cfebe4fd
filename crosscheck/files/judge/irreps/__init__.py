"""Judging the matrices of an irrep, up to a change of basis."""
