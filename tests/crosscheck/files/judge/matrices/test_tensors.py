import pytest

import bosonfock
import crosscheck
from crosscheck import ladder

LABEL = (2, 0, 0, 0)


def test_the_superalgebra_passes_as_either_method_gives_it():
    rep = ladder.irrep("osp54", LABEL)
    for source in rep, rep.generators(), bosonfock.algebra_irrep("osp54", LABEL):
        report = crosscheck.check(source)
        assert (report.passed, report.irrep.numbers) == (True, LABEL)
    assert crosscheck.check(ladder.irrep("osp54", (0, 0, 0, 0)).generators())


def test_a_wrong_entry_and_a_wrong_tensor_fail():
    generators = ladder.irrep("osp54", LABEL).generators()
    assert not crosscheck.check({(k, q): x * (1.001 if k == 2.5 else 1) for (k, q), x in generators.items()})
    generators[3, 1] = generators[3, 1].tolil()
    generators[3, 1][30, 7] += 1e-6
    assert "u3(1)[30, 7]" in crosscheck.check(generators).failures[0].where


def test_its_matrices_under_other_names_are_refused():
    with pytest.raises(ValueError, match="only in the form of the ladder's generators"):
        crosscheck.check(list(ladder.irrep("osp54", LABEL).generators().values()), algebra="osp54")
