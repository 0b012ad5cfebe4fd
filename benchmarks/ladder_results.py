"""Irreps of the ladder for the mutation survey, few of which the selftest has, with every number that they give."""

from collections.abc import Iterator
from typing import Any

from crosscheck import ladder

CASES = {
    "su3": (5, 2),
    "su4": (1, 2, 0),
    "su5": (0, 1, 0, 1),
    "so5": (3, "3/2"),
    "so7": ("5/2", "1/2", "1/2"),
    "sp6": (2, 2, 0),
    "g2": (3, 1),
    "g2/su3": (3, 2),
    "osp54": (2, 1, 0, 0),
}


def numbers(algebra: str) -> Iterator[Any]:
    rep = ladder.irrep(algebra, CASES[algebra])
    yield from (rep.dim, list(rep.branching.items()), rep.states)
    yield from (rep.reduced(k, lp, l) for k in rep.ranks for lp in rep.branching for l in rep.branching)
    yield from (rep.norms(l) for l in rep.branching)
    if algebra in ("su4", "su5", "so7", "g2/su3", "osp54"):
        yield from (rep.labels(l) for l in rep.branching)
    yield from rep.generators().values()
    yield rep.casimir
    yield from rep.generators("chevalley").values()
    if algebra != "osp54":
        yield from _products(algebra)


def _products(algebra: str) -> Iterator[Any]:
    """With the defining irrep."""
    label = CASES[algebra]
    defining = (1, *[0] * (len(label) - 1))
    content = ladder.kronecker(algebra, label, defining)
    yield [[*third, count] for third, count in content.items()]
    lowest = min(content)
    for copy in ladder.couple(algebra, label, defining, lowest):
        yield from (copy.block(*triple) for triple in copy.triples())
        yield copy.full().data
    total, pair = (max(ladder.kronecker(algebra, x, defining)) for x in (lowest, defining))
    yield ladder.racah_u(algebra, label, defining, total, defining, lowest, pair)
