import pytest

import bosonfock
import crosscheck
import so5vcs
from crosscheck import ladder
from crosscheck.lie import ALGEBRAS
from so5support.spelling import NEXT_IN_CHAIN


def test_the_names_are_those_of_the_algebras_that_are_built():
    chains = {name: x.subalgebra.name if x.subalgebra else "so3" for name, x in ALGEBRAS.items()}
    assert chains == NEXT_IN_CHAIN
    assert bosonfock.algebras.families.FAMILIES.keys() == NEXT_IN_CHAIN.keys()


@pytest.mark.parametrize(
    ("algebra", "label", "chain", "name", "dim"),
    [
        ("SU(3)", "(2, 1)", None, "su3", 15),
        ("G_2", "10", "SU(3)", "g2/su3", 7),
        ("g2/su3", [1, 0], None, "g2/su3", 7),
        ("SO(7)", "110", "G2", "so7", 21),
        ("so(5)", "1 1/2", None, "so5", 16),
        ("SO5", so5vcs.Irrep(0, 1), "so3", "so5", 10),
    ],
)
def test_every_call_takes_the_same_spellings(algebra, label, chain, name, dim):
    for build in (ladder.irrep, bosonfock.algebra_irrep):
        rep = build(algebra, label, chain=chain)
        assert (rep.algebra, rep.dim) == (name, dim)
    assert crosscheck.irrep(label, algebra=algebra, chain=chain).irrep.dim == dim


@pytest.mark.parametrize("package", [bosonfock, so5vcs])
def test_a_basis_may_be_spelled_as_its_group(package):
    assert package.subgroup_irrep(1, 0, basis="SO(4)").basis == "so4"
    assert package.couple((1, 0), (1, 0), (0, 0), basis="U(2)")[0].basis == "u2"
