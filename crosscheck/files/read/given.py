"""What a user handed over, whatever form it came in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from so5support.aliases import Array
from so5support.formats.values import EXACT, complex_last_digits
from so5support.results import CouplingResult

from ...compare.algebra import NAMES
from ...lie import Algebra, Label
from .columns import REDUCED_KEY, Key

MAX_DIM = 1_000_000
#: A number that came as a double counts as rounded if it has at most this many digits of the largest.
_ROUNDED_DIGITS = 12

#: The JSON object that describes one of our own exports (see docs/formats.md). Other files have an empty one.
#: That of an object of ours has only the keys "method" and "algebra".
Header: TypeAlias = Mapping[str, Any]
#: The chains of subgroups other than SO(3).
CHAINS = ("so4", "u2")


@dataclass(frozen=True)
class Request:
    """What the user says of a source."""

    algebra: Algebra
    irrep: Label | None = None

    @property
    def ranked(self) -> bool:
        """Whether the algebra's tables hold the unit tensors u^k, and so may have a column for the rank k."""
        return 1 in self.algebra.table_names


@dataclass(frozen=True)
class Table:
    """Reduced elements or coupling coefficients. Each entry is a row of `keys`, and an element of each array."""

    keys: Array
    values: Array
    #: See `so5support.formats.values.Written`.
    last_digits: Array
    #: The number of the line or record, or 0.
    places: Array
    place_word: str
    single_precision: bool
    #: The labels by which the keys of couplings name their irreps, if they do.
    label_names: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        return f"{self.place_word} {self.places[row]}" if self.places[row] else ""

    def key(self, row: int) -> Key:
        return tuple(self.keys[row].tolist())

    @property
    def is_coupling(self) -> bool:
        return bool(self.keys.shape[1] > len(REDUCED_KEY))


@dataclass(frozen=True)
class Generator:
    """One full matrix, as it is written. The other arrays go with `matrix.data`."""

    matrix: csr_array
    last_digits: Array
    #: The line of each entry, if it came from a text file.
    lines: Array | None = None
    single_precision: bool = False
    #: What it must be multiplied by to be ours, as a spherical component of L must.
    factor: float = 1.0


@dataclass(frozen=True)
class Generators:
    """Some full matrices, all square and of one size."""

    by_name: Mapping[str, Generator]
    #: Whether they came with no names. They are then called "matrices[0]" and so on.
    unnamed: bool = False

    @property
    def dim(self) -> int:
        return int(next(iter(self.by_name.values())).matrix.shape[0])

    @property
    def are_l_and_o(self) -> bool:
        """Whether they have the ten names of so(5)'s L and O, and so must have their commutators."""
        return tuple(self.by_name) == NAMES

    def as_l_and_o(self) -> Generators | None:
        """Them under the names of L and O, if they have those names, or if they are ten with none."""
        if self.are_l_and_o or (self.unnamed and len(self.by_name) == len(NAMES)):
            return replace(self, by_name=dict(zip(NAMES, self.by_name.values(), strict=True)), unnamed=False)
        return None

    @property
    def single_precision(self) -> bool:
        return any(generator.single_precision for generator in self.by_name.values())


def tensor_name(k: object, q: object) -> str:
    """What a report calls the component u^k_q of a unit tensor."""
    return f"u{k}({q})"


@dataclass(frozen=True)
class GivenIrrep:
    """The matrices of an irrep, or of a sum of them. An npz file of ours may hold them in both forms."""

    forms: tuple[Table | Generators, ...]
    header: Header = field(default_factory=dict)
    #: What was assumed in reading it.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class GivenCouplings:
    """Coupling coefficients: one table, or one for each file of an SO5CG tree."""

    tables: tuple[Table, ...]
    header: Header = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    #: What is wrong with the files of a tree and the order of their lines; None if it is no tree.
    tree_faults: tuple[str, ...] | None = None


@dataclass(frozen=True)
class GivenInChain:
    """Couplings of one product in the chain SO(4) or U(2). Only our own two methods give them."""

    couplings: tuple[CouplingResult, ...]


Given: TypeAlias = GivenIrrep | GivenCouplings | GivenInChain


def given_table(table: Table | None, header: Header | None = None, notes: tuple[str, ...] = ()) -> Given:
    """A source that is one table, of either kind."""
    if table is None:
        raise ValueError("it holds no matrix elements")
    return (GivenCouplings if table.is_coupling else GivenIrrep)((table,), header or {}, notes)


def builder(header: Header) -> str | None:
    """Which of our methods built the numbers that have this header."""
    if header.get("format", "").startswith("so5vcs-"):
        return "so5vcs"
    if header.get("format") in ("crosscheck-irrep", "crosscheck-couplings"):
        return "ladder"
    return header.get("method")


def last_digits_of(values: Array) -> Array:
    """The place of the last digit in the shortest decimal form of each number that came as a number."""
    if np.iscomplexobj(values):
        return complex_last_digits(values, last_digits_of(values.real), last_digits_of(values.imag))
    last_digits = np.full(values.shape, EXACT, dtype=np.int16)
    largest = abs(values[np.isfinite(values)]).max(initial=0)
    if values.dtype.kind == "f" and values.dtype.itemsize >= 8 and 1e-9 < largest < 1e12:
        short = np.arange(len(values))
        for decimals in range(_ROUNDED_DIGITS - 1 - int(np.floor(np.log10(largest))), -1, -1):
            short = short[values[short].round(decimals) == values[short]]
            last_digits[short] = -decimals
    return last_digits
