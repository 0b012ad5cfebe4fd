"""What a fit is asked to do with any nucleus: by its arguments, and by the table [fit] of the model's file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from so5support.errors import LimitError
from so5support.halves import whole
from so5support.spelling import METHOD_PACKAGES, method_names

from ...models import keys
from ...models.catalogue.named import Term
from .variables import Range
from .weights import TheoryError

MAX_STARTS = 10_000
_KEYS_OF_FIT = ("vary", "shared", "parameters", "tie")

#: A list, or one text with commas or spaces between them.
Names: TypeAlias = str | Iterable[str]


def _listed(names: object, option: str) -> list[str]:
    if isinstance(names, str):
        return names.replace(",", " ").split()
    if not isinstance(names, Iterable):
        raise ValueError(f"{option} takes the names of parameters, got {names!r}")
    return list(names)


@dataclass(frozen=True)
class Options:
    """The arguments of `fit` and `fit_isotopes`. None leaves the choice to the model's file, or to the default."""

    vary: Names | None = None
    shared: Names | None = None
    parameters: Mapping[str, float] | None = None
    bounds: Mapping[str, Range] | None = None
    tie: Mapping[str, str] | None = None
    theory_error: TheoryError | None = None
    skip: str | Iterable[str] = ()
    predict: str | Iterable[str] = ()
    starts: int | None = None
    seed: int = 0
    method: str | None = None
    terms: Mapping[str, Term] | None = None

    def checked(self) -> Options:
        """With lists for what may be read only once."""
        if self.method is not None and method_names(self.method, METHOD_PACKAGES) != ("vcs",):
            raise ValueError(
                f'a fit searches by vcs, so its method is "vcs" or None for both; got {self.method!r}'
            )
        starts = None if self.starts is None else whole(self.starts, "starts")
        if starts == 0:
            raise ValueError("starts must be at least 1, got 0")
        if starts and starts > MAX_STARTS:
            raise LimitError(f"starts is {starts:,}, and the limit is {MAX_STARTS:,}")
        for name, given in (("parameters", self.parameters), ("bounds", self.bounds), ("tie", self.tie)):
            if not isinstance(given, Mapping | None):
                raise ValueError(f"{name} must be a mapping from the names of parameters, got {given!r}")
        return replace(
            self,
            vary=None if self.vary is None else _listed(self.vary, "vary"),
            shared=None if self.shared is None else _listed(self.shared, "shared"),
            skip=[self.skip] if isinstance(self.skip, str) else list(self.skip),
            predict=[self.predict] if isinstance(self.predict, str) else list(self.predict),
            starts=starts,
            seed=whole(self.seed, "seed"),
        )

    def completed_by(self, document: keys.Table) -> Options:
        """An argument takes the place of the file's `vary` or `shared`, and of its entry for the same name."""
        table = keys.table(document, "fit")
        keys.require_known(table, _KEYS_OF_FIT, "fit.", {"bounds": "ranges belong in the table [bounds]"})
        if self.vary is None and "vary" not in table:
            raise ValueError(
                "vary takes the names of the free parameters: give it, or put it in the table [fit]"
            )
        vary_in_file = _listed(table.get("vary", ()), "fit.vary")
        vary = vary_in_file if self.vary is None else list(self.vary)
        # What the file varies and the argument holds fixed has one value anyway.
        shared_in_file = _listed(table.get("shared", ()), "fit.shared")
        still_shared = [name for name in shared_in_file if name in vary or name not in vary_in_file]
        return replace(
            self,
            vary=vary,
            shared=still_shared if self.shared is None else self.shared,
            parameters={**keys.table(table, "parameters"), **(self.parameters or {})},
            tie={**keys.table(table, "tie"), **(self.tie or {})},
        )
