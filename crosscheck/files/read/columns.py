"""The columns of a table of reduced elements or of coupling coefficients, by name or by position."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import TypeAlias

from so5support.formats import so5cg
from so5support.formats.exports import irrep_columns
from so5support.formats.text import clean, halves_from_date
from so5support.formats.text_table import Columns, HeaderError, Schema
from so5support.halves import half, rational

from ...compare.entries import element_name
from ...lie import ALGEBRAS, SO5, read_key

REDUCED_COLUMNS = ("Lp", "alphap", "L", "alpha", "value")
COUPLING_COLUMNS = ("L1", "alpha1", "L2", "alpha2", "L3", "alpha3", "value")

#: The labels of an entry, in the order of one of the two mappings below. The `HALVES` are doubled.
Key: TypeAlias = tuple[int, ...]
#: Each label -> its value in a table that has no such column.
REDUCED_KEY = {"k": 0, "Lp": 0, "alphap": 1, "L": 0, "alpha": 1}
#: That of a coupling starts with the labels of its three irreps, if columns name any. Then comes this.
_COUPLING_KEY = {"rho": 1, "L1": 0, "alpha1": 1, "L2": 0, "alpha2": 1, "L3": 0, "alpha3": 1}
#: Parts of a coupling's key: the three irreps, the copy, and the three multiplets.
IRREPS, RHO, MULTIPLETS = slice(0, -7), -7, slice(-6, None)
#: The first label of an irrep that no column names.
_UNNAMED = -1
#: The labels whose names start so may be half an odd number. A key holds them doubled.
HALVES = "Lfw"
#: The names of the labels of each algebra that has couplings, the longest first.
_LABEL_NAMES = sorted(
    {x.label_names for x in ALGEBRAS.values() if not x.is_super}, key=lambda x: (-len(x), x)
)

NO_TABLE = f"it holds no table with the columns {', '.join(REDUCED_COLUMNS)}, nor one with "
NO_TABLE += ", ".join(COUPLING_COLUMNS)
OTHER_CHAIN = (
    "it holds coupling coefficients of the chain SO(4) or U(2), and only those of SO(3) are read; "
    "so5vcs.load measures the error of one of our own files"
)
#: With no header, this share of the rows must have the form of a coupling table. The rest may be damaged.
_MOST = 0.7
#: The k of a generator has fewer primes than this, and is at most this.
_PRIMES, _MAX_RANK = 10, 10**6

_REDUCED_SPELLINGS = {
    "Lp": ("lbra", "bral"),
    "2Lp": ("twolp",),
    "alphap": ("ap", "beta", "alphabra", "braalpha"),
    "L": ("lket", "ketl"),
    "2L": ("twol",),
    "alpha": ("a", "alphaket", "ketalpha"),
    "k": ("rank",),
    "value": ("values", "val", "rme", "element", "reduced"),
}
_COUPLING_SPELLINGS = {
    "value": ("values", "val", "c", "cg", "cgc", "coefficient", "coeff", "isf"),
    "rho": ("ρ",),
    **{column: () for names in _LABEL_NAMES for column in irrep_columns(names)},
} | {
    f"{name}{which}": (f"{spelling}{which}",)
    for name, spelling in {"L": "l", "2L": "twol", "alpha": "a", "lambda": "λ", "mu": "μ"}.items()
    for which in "123"
}


def tensor_number(given: object) -> int:
    """The number that stands for a generator in a key: its rank k; or a negative one for the likes of 3/2 and 1'."""
    key = read_key(given)
    if (
        not key
        or (primes := str(key).count("'")) >= _PRIMES
        or (rank := Fraction(str(key).rstrip("'"))) > _MAX_RANK
    ):
        raise ValueError(f"k must be a rank such as 2, 3/2 or 1', counted from 1/2; got {clean(str(given))}")
    return key if isinstance(key, int) else -int(2 * rank * _PRIMES + primes)


def tensor_text(number: int) -> str:
    """The k for which `tensor_number` gives this number."""
    two_k, primes = divmod(-number, _PRIMES)
    return str(number) if number > 0 else str(half(two_k)) + "'" * primes


def column_for(label: str, columns: Collection[str]) -> str | None:
    """The column that gives a label, plain or doubled."""
    return next((name for name in (label, f"2{label}") if name in columns), None)


def label_names(columns: Collection[str]) -> tuple[str, ...]:
    """The labels by which these columns name irreps, if they do. Of so(5)'s, an f of 0 may be left out."""
    if any(column in columns for column in irrep_columns(SO5.label_names)):
        return SO5.label_names
    whole = (x for x in _LABEL_NAMES for place in "123" if set(irrep_columns(x, place)) <= set(columns))
    return next(whole, ())


def _irrep_key(columns: Collection[str]) -> dict[str, int]:
    """The part of a coupling's key that names its irreps."""
    names = label_names(columns)
    key: dict[str, int] = {}
    for place in "123":
        own = irrep_columns(names, place)
        absent = [column for column in own if column not in columns]
        if names != SO5.label_names and 0 < len(absent) < len(own):
            raise HeaderError(f"the header lacks {', '.join(absent)}; an irrep needs {', '.join(own)}")
        key |= {column: 0 if number else _UNNAMED for number, column in enumerate(own)}
    return key


def named_irreps(names: Sequence[str], key: Sequence[int]) -> list[tuple[Fraction, ...] | None]:
    """The labels of the three irreps in the part `IRREPS` of a key; None for one that no column names."""
    parts = (key[place * len(names) : (place + 1) * len(names)] for place in range(3))
    return [
        tuple(half(x) if name[0] in HALVES else Fraction(x) for name, x in zip(names, part, strict=True))
        if part and part[0] != _UNNAMED
        else None
        for part in parts
    ]


class _ReducedSchema(Schema):
    def is_header(self, found: Collection[str]) -> bool:
        if not (column_for("Lp", found) and column_for("L", found)):
            return False
        if "value" not in found or ("alpha" in found) != ("alphap" in found):
            raise HeaderError(f"the header lacks a column; it needs {', '.join(REDUCED_COLUMNS)}")
        return True


class _CouplingSchema(Schema):
    def is_header(self, found: Collection[str]) -> bool:
        ls = sum(bool(column_for(f"L{which}", found)) for which in "123")
        if ls == 2 or (ls == 3 and "value" not in found):
            raise HeaderError(
                f"the header lacks a column; a coupling table needs {', '.join(COUPLING_COLUMNS)}"
            )
        return ls == 3

    def columns(self, names: Sequence[str]) -> Columns | None:
        """A column that is called like a label, but makes no irrep with others, is not read."""
        if (found := super().columns(names)) is None:
            return None
        read = {"value", *_irrep_key(found), *(column_for(label, found) for label in _COUPLING_KEY)}
        return {name: position for name, position in found.items() if name in read}


class _OtherChainSchema(Schema):
    def is_header(self, found: Collection[str]) -> bool:
        if super().is_header(found):
            raise ValueError(OTHER_CHAIN)
        return False


SCHEMAS = (
    _ReducedSchema(_REDUCED_SPELLINGS),
    *(
        _OtherChainSchema(dict.fromkeys(names, ()), required=names)
        for names in (("s1", "t1", "s3", "t3"), ("x1", "f1", "x3", "f3"))
    ),
    _CouplingSchema(_COUPLING_SPELLINGS),
)


def key_labels(columns: Columns) -> dict[str, int]:
    """The labels in the key of a table that has these columns."""
    return _irrep_key(columns) | _COUPLING_KEY if column_for("L3", columns) else REDUCED_KEY


def in_order(names: Sequence[str]) -> Columns:
    return {name: position for position, name in enumerate(names)}


def unnamed_reduced_columns(width: int, ranked: bool) -> Columns:
    """The columns of reduced elements with no header. There are none if the rows are too narrow."""
    if width < len(REDUCED_COLUMNS):
        return in_order(("Lp", "L", "value") if width == 3 else ())
    return in_order(("k", *REDUCED_COLUMNS) if ranked and width > len(REDUCED_COLUMNS) else REDUCED_COLUMNS)


def _is_label(cell: str, name: str) -> bool:
    number = rational(cell) if rational(cell) is not None else rational(halves_from_date(cell))
    return number is not None and number >= 0 and number.denominator <= (2 if name[0] == "L" else 1)


def unnamed_coupling_columns(rows: Sequence[Sequence[str]]) -> Columns:
    """The columns of coupling coefficients with no header, if the first `rows` of a table look like those.

    Reduced elements may have further columns too, but their fifth is a value and not a label.
    """
    for names in (COUPLING_COLUMNS, so5cg.COLUMNS):
        fitting = sum(
            all(name == "value" or _is_label(cell, name) for cell, name in zip(row, names, strict=True))
            for row in rows
            if len(row) == len(names)
        )
        if fitting > _MOST * len(rows):
            return in_order(names)
    return {}


def multiplets_name(labels: Sequence[int]) -> str:
    """The name of a coupling coefficient, from the 2L and alpha of its three multiplets."""
    named = zip(COUPLING_COLUMNS, labels, strict=False)
    return "(" + ", ".join(f"{name}={half(x) if name[0] == 'L' else x}" for name, x in named) + ")"


def key_name(key: Key, tensor: str = "O") -> str:
    """The name of an entry of either kind of table."""
    if len(key) > len(REDUCED_KEY):
        return multiplets_name(key[MULTIPLETS])
    rank, two_lp, alphap, two_l, alpha = key
    return element_name(half(two_lp), alphap, half(two_l), alpha, f"u{tensor_text(rank)}" if rank else tensor)
