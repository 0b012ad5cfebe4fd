"""Saving results. docs/formats.md describes each format."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

from so5support.aliases import PathLike
from so5support.formats import exports
from so5support.formats.atomic import write_lines
from so5support.formats.exports import Document, Header, Labels
from so5support.halves import half
from so5support.results import couplings_in

from ..chains.chain import SO3, Chain
from ..chains.subgroups import SubgroupMatrices
from ..coupling.layout import Triple
from ..coupling.result import Coupling
from ..irreps.result import IrrepMatrices
from ..so5.forms import FORMS, Form, require_form
from ..so5.labels import Irrep
from . import full_matrices, tables

SUFFIXES = {".txt": "text", ".json": "json", ".csv": "csv", ".tex": "latex", ".npz": "npz", ".mtx": "mtx"}
BINARY = ("npz", "mtx")
_PHASES = "Condon-Shortley phases"
_WIGNER_ECKART = "<L'M'|O_nu|LM> = (L M, 3 nu|L' M') <L'||O||L> / sqrt(2L'+1)"
#: In each chain, what a reduced coupling coefficient is multiplied by.
_FACTORS = {"so3": "(L1 M1, L2 M2|L3 M3)", "so4": "those of the spins S and T", "u2": "that of the spin F"}
_FORM_CONVENTIONS = {
    "tensor": "O_nu^dagger = (-1)^nu O_-nu; L.L + O.O = 5 [x(x+3) + y(y+1)], with x = v + f and y = f",
    "cartan": "[J+, J-] = 2 J0 for J = S, T, X, F, with S0 = (X0 + F0)/2 and T0 = (X0 - F0)/2",
    "cartesian": "L_ab is hermitian; [L12, L23] = -i L13",
    "chevalley": "[E_i, F_i] = H_i; F_i is the adjoint of E_i; root 1 is the long one",
}
_STORED_CERTIFICATE = ("hermiticity", "casimir", "commutators", "gap", "unsure_signs")
#: The labels of the rows of a full matrix, in each basis.
_ROWS = {"standard": "L, alpha, M", "so4": "S, T, S0, T0", "u2": "X0, F, k, F0"}

Result = IrrepMatrices | Sequence[Coupling]


def require_options(format: str, *, irrep: bool, double: bool, a: bool | None, generators: bool) -> None:
    """Refuse to leave out silently what a format cannot hold."""
    if not irrep and (format == "mtx" or a or generators):
        raise ValueError(
            "coupling coefficients have no generators or a-coefficients; use text, latex, json, csv or npz"
        )
    if a and format in ("csv", "mtx"):
        raise ValueError(f"a {format} file cannot hold a-coefficients; use json or npz")
    if generators and format not in BINARY:
        raise ValueError(f"a {format} file cannot hold full generators; use npz or mtx")
    if format == "mtx" and not double:
        raise ValueError(
            "Matrix Market holds doubles only; use json, csv or npz for exact or many-digit results"
        )


def require_subgroup_options(format: str, a: bool | None) -> None:
    if a or format not in BINARY:
        raise ValueError(
            "an irrep in the so4 or u2 basis is saved as its full generators, with no a-coefficients; use npz or mtx"
        )


def version_for(header: Header) -> int:
    """Version 2 adds couplings in other chains and beyond doubles, and files of generators in other bases and forms.

    All else is still written as version 1.
    """
    kind, basis = header["format"], header["basis"]
    if kind == "so5vcs-couplings":
        return 1 if basis in ("standard", "so5cg") and header["precision"] == "double" else 2
    if kind == "so5vcs-generators":
        return 1 if (basis, header.get("form", "tensor")) == ("standard", "tensor") else 2
    return 1


def section_of(chain: Chain) -> str:
    return "coefficients" if chain is SO3 else chain.name


def coupling_key(third: Irrep, rho: int, levels: Triple) -> Labels:
    """The labels of one block in a file."""
    return third.v, third.f, rho, *(half(twice) for level in levels for twice in level)


def _header(kind: str, conventions: str, **fields: Any) -> Header:
    version = version_for({"format": kind, **fields})
    return {"format": kind, "version": version, "conventions": conventions, **fields}


def _irrep_header(kind: str, rep: IrrepMatrices | SubgroupMatrices, a: bool, form: Form) -> Header:
    """`form` is that of the full generators. L and O in the so(3) basis need no mention."""
    conventions = _PHASES
    fields: Header = {"v": str(rep.label.v), "f": str(rep.label.f), "basis": rep.basis, "precision": "double"}
    if isinstance(rep, IrrepMatrices):
        conventions += f"; {_WIGNER_ECKART}"
        fields |= {
            "precision": rep.precision,
            "l_min": str(min(rep.branching)),
            "l_max": str(max(rep.branching)),
            "has_a": a,
            "certificate": {name: getattr(rep.certificate, name) for name in _STORED_CERTIFICATE},
        }
    if form != "tensor" or isinstance(rep, SubgroupMatrices):
        conventions += f"; {_FORM_CONVENTIONS[form]}"
        fields["form"] = form
    return _header(kind, conventions, **fields)


def _irrep_document(rep: IrrepMatrices, a: bool, form: Form = "tensor") -> Document:
    blocks = ((pair, rep.reduced(*pair)) for pair in tables.linked_pairs(rep))
    document = Document(_irrep_header("so5vcs-irrep", rep, a, form), {"reduced": blocks})
    if a:
        document.sections["a"] = (((l,), rep.a(l)) for l in rep.branching)
    return document


def _coupling_document(couplings: Sequence[Coupling]) -> Document:
    if len({(x.first, x.second, x.basis, x.precision) for x in couplings}) != 1:
        raise ValueError("a file holds one or more couplings of one product, in one basis and precision")
    some = couplings[0]
    header = _header(
        "so5vcs-couplings",
        f"{_PHASES}; the full coefficient is this times {_FACTORS[some._chain.name]}",
        first=[str(some.first.v), str(some.first.f)],
        second=[str(some.second.v), str(some.second.f)],
        basis=some.basis,
        precision=some.precision,
        thirds=[
            {"v": str(x.third.v), "f": str(x.third.f), "rho": x.rho, "error": x.error} for x in couplings
        ],
    )
    blocks = (
        (coupling_key(x.third, x.rho, levels), x._block(levels)) for x in couplings for levels in x._triples()
    )
    return Document(header, {section_of(some._chain): blocks})


def lines(result: Result, format: str, a: bool | None = None) -> Iterable[str]:
    """The content in one of the formats that are text."""
    document = (
        _irrep_document(result, bool(a)) if isinstance(result, IrrepMatrices) else _coupling_document(result)
    )
    if format in ("json", "csv"):
        return (exports.json_lines if format == "json" else exports.csv_lines)(document)
    note = "{format} version {version}; {basis} basis; {conventions}".format(**document.header)
    if isinstance(result, IrrepMatrices):
        return tables.irrep_lines(result, note, a=a is not False, latex=format == "latex")
    return tables.coupling_lines(result, note, latex=format == "latex")


def _save_generators(rep: IrrepMatrices | SubgroupMatrices, path: PathLike, format: str, form: Form) -> None:
    """A file that holds the full generators alone."""
    header = _irrep_header("so5vcs-generators", rep, False, form)
    rows = {"rows": f"{_ROWS[rep.basis]} ascending"}
    matrices = rep.generators(form)
    if format == "mtx":
        full_matrices.write_market(path, header | {"stacked": list(FORMS[form])} | rows, matrices)
    else:
        exports.write_npz(path, Document(header | rows, {}), matrices)


def _own_couplings(result: object) -> list[Coupling]:
    is_collection = isinstance(result, Iterable) and not isinstance(result, Mapping)
    couplings = couplings_in(list(cast(Iterable[object], result)) if is_collection else result)
    if not couplings or not all(isinstance(x, Coupling) for x in couplings):
        kind = type(next(iter(couplings), result)).__name__
        raise ValueError(f"expected an irrep or couplings of so5vcs, got {kind}; try crosscheck.save")
    return cast(list[Coupling], couplings)


def save(
    result: Result | SubgroupMatrices | Coupling | Mapping[Irrep, Sequence[Coupling]],
    path: PathLike,
    format: str | None = None,
    *,
    a: bool | None = None,
    generators: bool = False,
    form: Form | None = None,
) -> None:
    """Write an irrep, or couplings of one product, atomically. The format follows the name unless it is given.

    An irrep in the U(2) or SO(4) basis is written as its full generators, in npz or Matrix Market.

    Args:
        a: add the a-coefficients, which only text and LaTeX have by default.
        generators: add the full matrices to an npz file.
        form: write the full matrices, in this form of `generators()`: "tensor", "cartan", "cartesian" or "chevalley".

    Raises:
        ValueError: if the format is unknown, or cannot hold what is asked for.
        LimitError: if the full matrices would not fit in memory.
        OSError: if the file cannot be written; the old one is then untouched.

    >>> import so5vcs, tempfile
    >>> rep = so5vcs.exact_irrep(1, 1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(rep, f"{folder}/irrep.json")
    ...     so5vcs.load(f"{folder}/irrep.json") == rep
    True
    """
    format = format or exports.format_of(path, SUFFIXES)
    if format not in SUFFIXES.values():
        raise ValueError(f"the format must be one of {', '.join(SUFFIXES.values())}; got {format!r}")
    if form is not None:
        require_form(form)
    if isinstance(result, SubgroupMatrices):
        require_subgroup_options(format, a)
        return _save_generators(result, path, format, form or "cartan")
    rep = result if isinstance(result, IrrepMatrices) else None
    result = rep or _own_couplings(result)
    double = rep is None or rep.precision == "double"
    generators = generators or form is not None
    require_options(format, irrep=rep is not None, double=double, a=a, generators=generators)
    if format not in BINARY:
        return write_lines(path, lines(result, format, a))
    if not isinstance(result, IrrepMatrices):
        return exports.write_npz(path, _coupling_document(result), {})
    form = form or "tensor"
    if format == "mtx":
        return _save_generators(result, path, format, form)
    exports.write_npz(
        path, _irrep_document(result, bool(a), form), result.generators(form) if generators else {}
    )
