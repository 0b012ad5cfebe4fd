"""Importing this module is `set_backend("compiled")`, with numba loaded at once."""

from .engine.backend import compiled_kernels, set_backend

set_backend("compiled")
compiled_kernels()
