"""A table of coupling coefficients beside ours."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from so5support.aliases import Array
from so5support.halves import half

from ....reports.report import Check, Finding, check
from ..conventions import COUPLING_ROOTS, Convention
from ..diagnosis import other_convention, worst_check
from ..tables.comparison import Comparison, Fit, is_near
from ..tables.layout import COPIES, Layout, Section
from . import guess
from .products import Product

_ORDINALS = ("first", "second", "third")
#: Scales that differ by less than this, in a table of few digits too, may be meant as equal.
_SAME_SCALE = 0.02


def layout_of(products: Sequence[Product], *, shared: bool, swapped: bool) -> Layout:
    """With `shared`, an irrep has one basis in whichever place it stands."""
    sections = []
    for number, product in enumerate(products):
        axes = [(f"copies of {product}", {COPIES: product.copies})]
        for ordinal, label in zip(_ORDINALS, product.labels, strict=True):
            # One file has too little of its second irrep to tie that to the others.
            is_shared = shared and not (ordinal == "second" and product.only_second)
            axes.append((str(label) if is_shared else f"the {ordinal} irrep {label}", label.counts))
        sections.append(
            Section(str(product), axes, np.insert(product.two_ls, 0, COPIES, axis=1), product.rows, number)
        )
    return Layout(sections, swapped)


def covered_entries(layout: Layout, products: Sequence[Product]) -> Array:
    """A table may hold only some copies, or one multiplet of the second irrep."""
    covered = np.empty(len(layout.values), dtype=bool)
    for number, product in enumerate(products):
        entries = layout.entries_of(number)
        covered[entries] = np.isin(layout.multiplets[layout.states[0, entries], 1], product.rhos)
        if product.only_second:
            covered[entries] &= (layout.multiplets[layout.states[2, entries]] == product.only_second).all(
                axis=1
            )
    return covered


@dataclass(frozen=True, kw_only=True)
class Coefficients(Comparison):
    products: Sequence[Product]
    #: What a report calls the basis of `ours`.
    basis: str

    ROLES = 1, 2, 3
    L_NAMES = "L1", "L2", "L3"
    HAS_EXACT_GUESS = False

    @cached_property
    def theirs(self) -> Array:
        values = super().theirs
        return np.sign(values) * np.sqrt(abs(values)) if self.convention.squared else values

    @cached_property
    def allowed(self) -> Array:
        """None is held closer than a large entry, since a change of basis passes its rounding on."""
        allowed = np.maximum(super().allowed, self.usual)
        if self.convention.squared:
            allowed = np.maximum(allowed / (abs(self.theirs) + np.sqrt(allowed)), allowed)
        return np.asarray(allowed)

    def given_part(self, values: Array) -> Array:
        return np.asarray(values * self.covered)

    @cached_property
    def _mixtures(self) -> dict[int, Array]:
        return guess.mixtures(self)

    def guess(self, random: np.random.Generator, dropped: float) -> Fit:
        return guess.by_eigenvectors(self, self._mixtures, random, dropped)

    def alone(self, section: int) -> Coefficients | None:
        if len(self.products) == 1 and len({owner for owner, _ in self.layout.sections[0].axes}) == 4:
            return None
        products = self.products[section : section + 1]
        entries = self.layout.entries_of(section)
        layout = layout_of(products, shared=False, swapped=self.layout.swapped)
        return replace(
            self, layout=layout, ours=self.ours[entries], covered=self.covered[entries], products=products
        )

    def _coupled_states(self) -> dict[str, list[Array]]:
        """For each product and L3, the entries of each coupled state that the table has whole."""
        found = defaultdict(list)
        for number, product in enumerate(self.products):
            entries = self.layout.entries_of(number)
            copy_and_third = self.layout.states[::3, entries]
            order = np.lexsort(copy_and_third)
            starts = np.flatnonzero(np.diff(copy_and_third[:, order]).any(axis=0)) + 1
            for state in np.split(entries.start + order, starts):
                if self.covered[state].all():
                    two_l3, _ = self.layout.multiplets[self.layout.states[3, state[0]]].tolist()
                    found[f"{product.labels[0]} x {product.labels[1]}, L3={half(two_l3)}"].append(state)
        return found

    def identities(self, fit: Fit) -> list[Check]:
        """Orthonormality. Tolerances t on the entries of two states allow an overlap of 2 |t|."""
        checks = []
        for place, entries in self._coupled_states().items():
            states = self.theirs[np.array(entries)]
            allowed = np.linalg.norm(self.allowed[np.array(entries)], axis=1).max()
            defect = abs(states @ states.T - np.eye(len(states))).max()
            checks.append(check("orthonormality", Finding(defect, place), allowed * (2 + allowed)))
        return [worst_check(checks)] if checks else []

    def conventions(self) -> Iterator[Convention]:
        """One multiplet of the second irrep has no lengths to tell them by."""
        if not self.products[0].only_second:
            yield from (Convention(roots=roots, swapped=self.layout.swapped) for roots in COUPLING_ROOTS)
            yield Convention(swapped=self.layout.swapped, squared=True)

    def as_cause(self, other: Convention) -> str:
        ratios = [(x.labels[0].dim / x.labels[2].dim) ** 0.5 for x in self.products]
        if other.roots == (-1, 0, 1) and np.allclose(other.scales, ratios, rtol=_SAME_SCALE):
            words = "the coefficients are normalised for L1, as if the first irrep were the coupled one"
            return other_convention([words], Convention(swapped=not other.swapped).options())
        return super().as_cause(other)

    def change_of_basis(self, fit: Fit) -> dict[str, Array]:
        """By names such as "the first irrep (1,0), L=2" and "copies of (1,0) x (1,0) -> (2,0)"."""
        names = (
            x.owner if x.two_l == COPIES else f"{x.owner}, L={half(x.two_l)}" for x in self.layout.spaces
        )
        return dict(zip(names, fit.changes, strict=True))

    def basis_notes(self, fit: Fit) -> Iterator[str]:
        yield self.basis_note(fit.changes, self.basis)
        if not all(map(is_near, fit.changes)):
            _, free = self.state_signs(self.theirs, fit.expected, None)
            yield f"not checked: {free:,} of its signs, which a choice of phases can set at will"
