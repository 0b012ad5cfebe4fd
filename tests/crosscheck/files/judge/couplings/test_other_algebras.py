from dataclasses import replace

import numpy as np
import pytest

import bosonfock
import crosscheck
from crosscheck import ladder
from crosscheck.files.judge.couplings import verdict
from so5support.errors import LimitError

MULTIPLETS = "rho,L1,alpha1,L2,alpha2,L3,alpha3,value"
SU3 = "lambda1,mu1,lambda2,mu2,lambda3,mu3"


def rows_of(name, *labels, seed=1):
    """From direct construction, in random bases and with a random mixture of the copies."""
    random = np.random.default_rng(seed)

    def rotation(size):
        return np.linalg.qr(random.normal(size=(size, size)))[0] * random.choice([-1, 1])

    copies = bosonfock.algebra_couple(name, *labels)
    mixture = rotation(len(copies))
    bases = [{L: rotation(n) for L, n in ladder.irrep(name, x).branching.items()} for x in labels]
    rows = []
    for ls in copies[0].triples():
        own = (basis[L] for basis, L in zip(bases, ls, strict=True))
        block = np.einsum(
            "rabc,sr,ia,jb,kc->sijk", [x.block(*ls) for x in copies], mixture, *own, optimize=True
        )
        rows += [
            [r + 1, ls[0], i + 1, ls[1], j + 1, ls[2], k + 1, x] for (r, i, j, k), x in np.ndenumerate(block)
        ]
    return rows


def text(rows, columns="", labels=()):
    named = [x for label in labels for x in label]
    lines = (",".join([*map(str, named + row[:-1]), f"{row[-1]:.9f}"]) for row in rows)
    return "\n".join([f"{columns},{MULTIPLETS}".lstrip(","), *lines]) + "\n"


def test_the_columns_of_su3_name_the_algebra_and_a_wrong_entry_is_found(check):
    labels = (2, 2), (1, 1), (2, 2)
    rows = rows_of("su3", *labels)
    report = check(text(rows, SU3, labels))
    assert report.passed
    assert report.subject.endswith("coupling (2,2) x (1,1) -> (2,2) of su(3)")
    rows[20][-1] += 1e-4
    (failure, *_) = check(text(rows, SU3, labels)).failures
    assert failure.where.endswith("line 22")


@pytest.mark.parametrize("seed", range(4))
def test_g2_through_su3_passes_in_any_basis_although_a_symmetry_ties_its_states(check, seed):
    rows = rows_of("g2/su3", (2, 0), (1, 0), (2, 0), seed=seed)
    assert check(text(rows), algebra="g2", chain="su3").passed
    rows[40][-1] += 1e-4
    assert not check(text(rows), algebra="g2/su3").passed


def test_the_angular_momenta_tell_the_irreps_up_to_conjugation(check):
    rows = rows_of("su3", (0, 1), (2, 0), (1, 0))
    assert check(text(rows), algebra="su3").subject.endswith("(1,0) x (0,2) -> (0,1) of su(3)")
    assert crosscheck.check([row[1:] for row in rows], algebra="su3").passed


def test_angular_momenta_that_fit_two_couplings_are_refused(check):
    rows = rows_of("su3", (2, 0), (2, 1), (3, 0))
    with pytest.raises(ValueError, match=r"fit .* and .*; name its irreps, in the columns lambda1, mu1"):
        check(text(rows), algebra="su3")


def test_irreps_that_do_not_couple_fail(check):
    rows = rows_of("su3", (1, 0), (1, 0), (2, 0))
    (failure,) = check(text(rows, SU3, [(1, 0), (1, 0), (0, 2)])).failures
    assert "do not couple" in failure.where


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        (SU3, {"algebra": "g2"}, "by lambda, mu, and those of g2 have the labels u1, u2"),
        (SU3, {"algebra": "osp54"}, "direct sum"),
        ("u1_1,u2_1,u1_2,u2_2,u1_3,u2_3", {}, "g2 or g2/su3; say which"),
        (SU3.replace("mu2", "note"), {}, "lacks mu2"),
    ],
)
def test_columns_that_do_not_settle_the_algebra_are_refused(check, columns, options, cause):
    labels = (1, 0), (1, 0), (2, 0)
    with pytest.raises(ValueError, match=cause):
        check(text(rows_of("su3", *labels), columns, labels), **options)


def test_a_lone_column_with_the_name_of_a_label_is_not_read(check):
    report = check("mu1,L1,alpha1,L2,alpha2,L3,alpha3,value\n7,2,1,2,1,0,1,1.0000000\n")
    assert report.passed
    assert "not checked: the columns mu1" in report.notes


def test_the_ladders_own_numbers_are_unconfirmed_where_direct_construction_does_not_fit(monkeypatch):
    def refuse(*labels, **options):
        raise LimitError("too large")

    monkeypatch.setattr(verdict, "couple", refuse)
    assert crosscheck.check(ladder.couple("su3", *[(1, 1)] * 3)).unconfirmed.endswith("too large")
    assert crosscheck.check(bosonfock.algebra_couple("su3", *[(1, 1)] * 3)).passed


def test_the_ladders_own_numbers_fail_if_direct_construction_differs(monkeypatch):
    right = verdict.couple
    planted = (crosscheck.Check("coefficients", 1e-6, 1e-11),)
    monkeypatch.setattr(verdict, "couple", lambda *x, **y: replace(right(*x, **y), checks=planted))
    (failure,) = crosscheck.check(ladder.couple("su3", *[(1, 1)] * 3)).failures
    assert failure.name == "our coefficients, against bosonfock"
