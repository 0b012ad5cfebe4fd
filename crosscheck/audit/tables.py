"""The eight tables, entry by entry."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from so5support.aliases import Array
from so5vcs import Irrep

from ..reports.report import Finding, worst
from . import printed
from .claims import TOLERANCE, Claim, fock
from .printed import Block

#: The paper cuts its decimals off after this place.
LAST_PLACE = 1e-6
#: How far outside its last place a true value may lie: the paper's program carried ten digits.
SLACK = 5e-9
#: Erratum -> the entries that it covers, as printed.
MISPRINTS = {
    6: {
        "IV (1,1/2) b(L=7/2, m=-1/2, K-m=3)": "sqrt(2/11)",
        "IV (1,1/2) b(L=7/2, m=-1/2, K-m=0)": "sqrt(6/55)",
    },
    7: {
        "VI (2,1/2) a(L=5/2, m=1/2, K-m=2)": "0.365148",
        "VI (2,1/2) a(L=5/2, m=1/2, K-m=-1)": "-0.204124",
        "VI (2,1/2) a(L=5/2, m=1/2, K-m=-4)": "0.241522",
    },
    8: {"VII (1,1) a(L=5, m=1, K-m=-5)": "-0.223606"},
    9: {"VIII (1,3/2) a(L=11/2, m=3/2, K-m=-4)": "-0.078390"},
}
#: Erratum 10: table VIII's two states with L = 7/2 are the standard ones rotated by this angle, the first
#: negated. Its entries allow only 0.617725278 to 0.617725282. A fresh fit could hide a changed last digit.
PRINTED_ANGLE = 0.61772528
_SECTIONS = {"content": "V", "b": "V", "a": "VIII", "O": "VIII"}

Rotations = dict[Fraction, Array]


@dataclass(frozen=True)
class _TableEntry:
    name: str
    cell: str
    true: float

    @property
    def miss(self) -> float:
        """How far the true value is from every number that would be printed like this."""
        value = printed.value(self.cell)
        if "." not in self.cell[1:]:
            return abs(value - self.true)
        return max(0.0, abs(value + np.sign(value) * LAST_PLACE / 2 - self.true) - LAST_PLACE / 2)

    def finding(self) -> Finding:
        return Finding(self.miss, f"{self.name}: printed {self.cell}, true {round(self.true, 7) + 0.0:.7f}")


def _coefficients(block: Block, rotations: Rotations, scale: float) -> Iterator[_TableEntry]:
    rep = fock(Irrep(block.irrep))
    for name, m, *cells in block.rows:
        l, alpha = printed.multiplet(name)
        state = np.tensordot(rotations[l][:, alpha], rep.a(l), 1)
        row = state[int(Fraction(m) + rep.f)] * (1 / np.linalg.norm(state) if block.kind == "b" else scale)
        for offset, cell in zip(block.heads[2:], cells, strict=True):
            k = Fraction(m) + int(offset)
            place = f"{block.table} {block.irrep} {block.kind}(L={name}, m={m}, K-m={offset})"
            yield _TableEntry(place, cell, row[int(k + l)] if abs(k) <= l else 0.0)


def _reduced(block: Block, rotations: Rotations) -> Iterator[_TableEntry]:
    rep = fock(Irrep(block.irrep))
    for bra, *cells in block.rows:
        for ket, cell in zip(block.heads[1:], cells, strict=True):
            (lp, beta), (l, alpha) = printed.multiplet(bra), printed.multiplet(ket)
            true = rotations[lp][:, beta] @ rep.reduced(lp, l) @ rotations[l][:, alpha]
            yield _TableEntry(f"{block.table} {block.irrep} <{bra}||O||{ket}>", cell, true)


def _standard(block: Block) -> Rotations:
    return {l: np.eye(count) for l, count in fock(Irrep(block.irrep)).branching.items()}


def _printed_basis(block: Block) -> Rotations:
    cos, sin = np.cos(PRINTED_ANGLE), np.sin(PRINTED_ANGLE)
    pair = np.array([[-cos, -sin], [-sin, cos]])
    return {l: pair if len(rotation) == 2 else rotation for l, rotation in _standard(block).items()}


def _compare(block: Block, title: str, entries: list[_TableEntry]) -> Claim:
    """An entry with an erratum must be printed as listed, and must be wrong."""
    tolerance = TOLERANCE if block.kind == "b" else SLACK
    by_name = {entry.name: entry for entry in entries}
    erratum = next((number for number, names in MISPRINTS.items() if names.keys() & by_name.keys()), None)
    listed = MISPRINTS[erratum] if erratum else {}
    wrong = [entry for entry in entries if listed.get(entry.name) == entry.cell]
    findings = [entry.finding() for entry in entries if entry.name not in listed]
    findings += [
        Finding(1.0, f"{name}: stored as {by_name[name].cell}, but erratum {erratum} is about {cell}")
        for name, cell in listed.items()
        if by_name[name].cell != cell
    ]
    told = "; ".join(entry.finding().where.split(" ", 2)[2] for entry in wrong)
    misprint = Finding(min((entry.miss for entry in wrong), default=0.0), told)
    text = f"table {block.table}: {title} of {block.irrep}"
    return Claim(_SECTIONS[block.kind], text, worst(findings), tolerance, erratum, misprint)


def _content(block: Block) -> Claim:
    findings = []
    for name, listed in block.rows:
        label = Irrep(name)
        true = Counter({l * (1 + label.dynkin[1] % 2): count for l, count in fock(label).branching.items()})
        same = Counter(map(Fraction, listed.split(","))) == true
        findings.append(
            Finding(not same, f"I {name}: printed {listed}, true {','.join(map(str, true.elements()))}")
        )
    return Claim("V", f"table {block.table}: the so(3) content of {len(block.rows)} irreps", worst(findings))


def _diagonal_claim(block: Block, l: Fraction) -> Claim:
    """Erratum 10. Diagonalising the printed O(L) must give the true one, whatever basis it is printed in."""
    own = [position for position, name in enumerate(block.heads[1:]) if printed.multiplet(name)[0] == l]
    shown = np.array([[printed.value(block.rows[row][1 + column]) for column in own] for row in own])
    true = fock(Irrep(block.irrep)).reduced(l, l)
    miss = abs(np.diag(np.linalg.eigvalsh((shown + shown.T) / 2)) - true).max()
    told = f"printed: {shown[0, 1]:.6f} off the diagonal; true: eigenvalues {true[0, 0]:.6f} and {true[1, 1]:.6f}"
    return Claim(
        "VIII",
        f"table {block.table}: O({l}) is diagonal",
        Finding(miss, f"the printed O({l}) has other eigenvalues"),
        # No eigenvalue moves by more than the sum of the errors in one row.
        tolerance=len(own) * LAST_PLACE,
        erratum=10,
        misprint=Finding(abs(shown[0, 1]), told),
    )


def _results(a_block: Block, o_block: Block) -> Iterator[Claim]:
    label, rotations = Irrep(a_block.irrep), _printed_basis(o_block)
    repeats = [(l, rotation) for l, rotation in rotations.items() if len(rotation) > 1]
    # The table with a repeated L leaves its stretched state normalised as a b-coefficient is.
    scale = 1 / float(np.linalg.norm(fock(label).a(max(rotations)))) if repeats else 1.0
    claim = _compare(a_block, "a-coefficients", list(_coefficients(a_block, rotations, scale)))
    if repeats:
        told = f"every entry is {scale:.6f} times too large; on that scale, {claim.misprint.where}"
        claim = replace(claim, misprint=Finding(min(scale - 1, claim.misprint.error), told))
    yield claim
    yield _compare(o_block, "reduced elements", list(_reduced(o_block, rotations)))
    for l, _ in repeats:
        yield _diagonal_claim(o_block, l)


def tables() -> Iterator[Claim]:
    blocks = printed.blocks()
    for block in blocks:
        if block.kind == "content":
            yield _content(block)
        elif block.kind == "b":
            yield _compare(block, "b-coefficients", list(_coefficients(block, _standard(block), 1.0)))
        else:
            yield from _results(block, next(blocks))
