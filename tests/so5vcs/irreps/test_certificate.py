from types import SimpleNamespace

import pytest

import so5vcs
from crosscheck.compare.blocks import linked_pairs


@pytest.mark.parametrize(
    ("mirrored", "name"), [(False, "hermiticity"), (True, "casimir"), (True, "commutators")]
)
def test_the_certificate_sees_a_planted_error_at_about_its_size(mirrored, name):
    rep = so5vcs.irrep(4, 2)
    largest = max(abs(rep.reduced(*x)).max() for x in linked_pairs(rep))

    def reduced(lp, l):
        block = rep.reduced(lp, l)
        block[0, 0] += 1e-8 * largest * ((lp, l) == (6, 4) or (mirrored and (lp, l) == (4, 6)))
        return block

    certificate = so5vcs.certify(SimpleNamespace(v=4, f=2, reduced=reduced))
    assert 1e-9 < getattr(certificate, name) < 1e-7


def test_only_the_commutators_see_the_sign_of_o():
    rep = so5vcs.irrep(2, 1)
    certificate = so5vcs.certify(SimpleNamespace(v=2, f=1, reduced=lambda *ls: -rep.reduced(*ls)))
    assert certificate.casimir < 1e-14 < 0.1 < certificate.commutators
