"""The named models. Each file writes one of them in the general language."""

from collections.abc import Callable

from ..keys import Table
from .ibfm import ibfm
from .ibm1 import ibm1
from .ibm2 import ibm2
from .template import Template

#: The value of the key `model` -> its formulas, which may depend on the rest of the file.
CATALOGUE: dict[str, Callable[[Table], Template]] = {"ibm1": ibm1, "ibm2": ibm2, "ibfm": ibfm}
