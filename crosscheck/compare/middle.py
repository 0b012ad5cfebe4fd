"""Checks on the labels that the ladder gives each multiplet: its irrep of the middle algebra."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

import so5vcs
from so5support.aliases import Array
from so5support.halves import half

from ..ladder import LadderIrrep
from ..ladder.relations import BlockSource
from ..lie import SO5, Algebra, Label, read_label
from ..lie.angular import coupled, projection_factor, sign
from ..reports.report import Finding
from .agreement import state_place
from .entries import largest_entry

#: 2L -> the middle algebra's irrep for each multiplet.
Labels = Mapping[int, list[Label]]


def middle_labels(label: Label, middle: Algebra, rep: LadderIrrep) -> Labels:
    """The labels that the ladder reports."""
    irreps = {x: read_label(middle, x) for x in {x for l in rep.branching for x in rep.labels(l)}}
    return {two_l: [irreps[x] for x in rep.labels(half(two_l))] for two_l in label.counts}


def _casimir_defect(middle: Algebra, source: BlockSource, labels: Labels, two_l: int) -> Array:
    defect = -np.diag([irrep.casimir for irrep in labels[two_l]])
    for tensor, weight in middle.casimir_weights.items():
        for two_x in labels:
            if coupled(two_x, tensor.two_k, two_l):
                path = source(tensor.key, two_l, two_x) @ source(tensor.key, two_x, two_l)
                defect += weight * sign(tensor.two_k + two_x - two_l) / (two_l + 1) * path
    return defect


def _weight_defects(middle: Algebra, source: BlockSource, labels: Labels, two_l: int) -> Iterator[Array]:
    """A multiplet with the highest L of its irrep holds the highest weight, which tells conjugate irreps apart."""
    highest = np.array([irrep.top_two_l == two_l for irrep in labels[two_l]])
    for tensor in middle.tensors:
        defining = middle.matrix(tensor)
        expected = [irrep.on_highest_states(defining).item() for irrep in labels[two_l]]
        found = source(tensor.key, two_l, two_l) * projection_factor(tensor.two_k, two_l, two_l, two_l, 0)
        yield (found.diagonal() - expected) * highest


def _leaks(middle: Algebra, source: BlockSource, labels: Labels) -> Iterator[tuple[int, Array]]:
    """The largest element of the middle algebra from each multiplet to one with another label. It must be zero."""
    numbering: dict[Label, int] = {}
    numbers = {two_l: [numbering.setdefault(x, len(numbering)) for x in labels[two_l]] for two_l in labels}
    for tensor, two_l, two_x in product(middle.tensors, labels, labels):
        if coupled(two_x, tensor.two_k, two_l):
            leaks = source(tensor.key, two_x, two_l) * np.not_equal.outer(numbers[two_x], numbers[two_l])
            yield two_l, abs(leaks).max(axis=0) / (two_l + 1) ** 0.5


def label_error(label: Label, middle: Algebra, source: BlockSource, labels: Labels) -> Finding:
    """The labels, against the middle algebra's Casimir values, highest weights and links in `source`."""
    size = (label.mean_square * label.algebra.dim) ** 0.5 or 1.0
    defects = list(_leaks(middle, source, labels))
    for two_l in labels:
        defects.append((two_l, _casimir_defect(middle, source, labels, two_l) / size))
        defects += [(two_l, x) for x in _weight_defects(middle, source, labels, two_l)]
    return largest_entry(defects, size, state_place)


def _spectra(irrep: Label, source: BlockSource, labels: Labels) -> Iterator[tuple[tuple[Label, int], Array]]:
    """The differences from `so5vcs` in the eigenvalues of <L||O||L>, and of each <L||O||X> <X||O||L>."""
    vcs = so5vcs.irrep(irrep.numbers)
    members = {
        two_l: [i for i, x in enumerate(labels.get(two_l, [])) if x == irrep] for two_l in irrep.counts
    }
    copies = len(members[irrep.top_two_l])
    size = irrep.generator_size or 1.0

    def found(two_p: int, two_q: int) -> Array:
        return SO5.tensor_unit * source(3, two_p, two_q)[np.ix_(members[two_p], members[two_q])]

    def expected(two_p: int, two_q: int) -> Array:
        return np.kron(np.eye(copies), vcs.reduced(half(two_p), half(two_q)))

    if any(len(members[two_l]) != copies * count for two_l, count in irrep.counts.items()) or not copies:
        yield (irrep, irrep.top_two_l), np.array([np.inf])
        return
    for two_l in irrep.counts:
        unit = size * (two_l + 1) ** 0.5
        above = [x for x in irrep.counts if 0 < x - two_l <= 6]
        spectra = []
        for block in (found, expected):
            scalars = [
                block(two_l, two_l) / unit,
                *(block(two_l, x) @ block(x, two_l) / unit**2 for x in above),
            ]
            spectra.append(np.sort(np.linalg.eigvals(np.nan_to_num(scalars)).real))
        yield (irrep, two_l), spectra[0] - spectra[1]


def vcs_error(source: BlockSource, labels: Labels) -> Finding:
    """Each irrep of a middle so(5) against `so5vcs`, in what no change of basis alters."""
    irreps = sorted({irrep for listed in labels.values() for irrep in listed})
    differences = (difference for irrep in irreps for difference in _spectra(irrep, source, labels))
    return largest_entry(differences, 1.0, lambda place, *_: f"{place[0]}, L={half(place[1])}")
