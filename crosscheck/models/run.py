"""`model`: read a model, solve it by each method, and compare."""

from __future__ import annotations

from collections.abc import Mapping

from so5support.aliases import Progress

from .catalogue.named import Term
from .methods import methods_for
from .reading import Source, document_of, read_model
from .results.result import ModelResult


def model(
    source: Source,
    method: str | None = None,
    *,
    nuclide: str | None = None,
    terms: Mapping[str, Term] | None = None,
    progress: Progress | None = None,
) -> ModelResult:
    """Solve a nuclear model by two methods, and compare its levels and rates.

    Args:
        source: the path of a TOML file or of an NPBOS deck, or a mapping with the keys of such a file.
        method: "vcs" or "fock" alone; "so5vcs" and "bosonfock" name them too. By default both run, or the one that can.
        nuclide: such as "152Sm", in the place of the file's key. Weisskopf units, rho2(E0), radii and beta need one.
        terms: for a named model of bosons, name -> a function that makes a scalar from the model's operators.
            Each name becomes a key of the table `hamiltonian`.
        progress: called with the fraction of the work that is done.

    Raises:
        ValueError: for an unknown key, a bad value or expression, or levels that the model does not have.
        LimitError: at once, if the model is too large.
        PrecisionError: if a term is so large that rounding is not small beside the spread of the levels.

    >>> vibrator = {"model": "ibm1", "bosons": 4, "levels": {0: 2, 2: 1}, "hamiltonian": {"eps": 0.5}, "e2": {"e": 1}}
    >>> result = model(vibrator)
    >>> result.passed, result.energies(2).round(9).tolist(), round(result.strength("E2", (2, 1), (0, 1)), 9)
    (True, [0.5], 4.0)
    """
    document = document_of(source)
    described = read_model(document if nuclide is None else {**document, "nuclide": nuclide}, terms)
    return ModelResult._solved(described, methods_for(described, method), progress)
