import re

import numpy as np

import bosonfock
import so5vcs
from crosscheck.compare.blocks import linked_pairs

HEADER = "Lp,alphap,L,alpha,value"


def table(rep, rng=None):
    """Rows of reduced elements, in a random basis if `rng` is given."""
    turns = {
        l: np.linalg.qr(rng.normal(size=(n, n)))[0] * rng.choice([-1, 1], n) if rng else np.eye(n)
        for l, n in rep.branching.items()
    }
    return [
        [x, i + 1, y, j + 1, float(value)]
        for x, y in linked_pairs(rep)
        for (i, j), value in np.ndenumerate(turns[x] @ rep.reduced(x, y) @ turns[y].T)
    ]


def text(rows, style=".9f"):
    return "\n".join([HEADER, *(f"{a},{b},{c},{d},{value:{style}}" for a, b, c, d, value in rows)]) + "\n"


def diagnosis(report):
    assert not report.passed
    return " ".join(note for note in report.notes if note.startswith("diagnosis"))


ROWS = table(so5vcs.irrep(1, 1.5), np.random.default_rng(0))


CLEAN = text(ROWS)


FOCK = {name: x.toarray() for name, x in bosonfock.generators(0, 6).items()}


def named_lines(report):
    return [int(number) for number in re.findall(r"line (\d+)", diagnosis(report))]
