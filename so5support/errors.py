"""What can go wrong, apart from a bad argument (which is a plain ValueError)."""


class LimitError(ValueError):
    """The request is valid but too large for this machine or for a stated limit."""


class PrecisionError(ArithmeticError):
    """The tolerance that was asked for cannot be met."""


class ConstructionError(ArithmeticError):
    """An identity that the construction relies on does not hold. The message names the place."""
