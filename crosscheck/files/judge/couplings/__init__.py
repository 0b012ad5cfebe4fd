"""Judging other people's coupling coefficients, up to their signs, their bases and their choice among copies."""
