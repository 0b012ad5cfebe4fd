"""Errors of this package, beside plain ValueError for a bad argument."""


class LimitError(ValueError):
    """Too large for this machine, or for 64-bit indices."""


class SectorError(ValueError):
    """An operator or a state does not stay in the sector."""


class ConstructionError(ArithmeticError):
    """The generators do not behave as so(5) must. The message names the place."""
