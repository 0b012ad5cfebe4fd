"""Importing this module loads the compiled loops, which then do all work."""

from .engine import kernels  # noqa: F401
