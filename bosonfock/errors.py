"""The one error that is particular to this package."""


class SectorError(ValueError):
    """An operator or a state does not stay in the sector."""
