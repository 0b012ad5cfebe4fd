from functools import partial
from math import gamma, pi, sqrt

import numpy as np
import pytest

import bosonfock
import so5vcs
from bosonfock import Sector, Tensor, matrix, so5
from crosscheck.selftests.tree import PUBLISHED, directly
from so5vcs import Irrep
from so5vcs.coupling import coefficients, monomial_basis, product
from so5vcs.io import so5cg_writing


def test_kronecker_products():
    assert so5vcs.kronecker((0, 0.5), (0, 0.5)) == {Irrep(0, 0): 1, Irrep(0, 1): 1, Irrep(1, 0): 1}
    assert (
        sum(x.dim * n for x, n in so5vcs.kronecker((7, 2.5), (3, 4)).items())
        == Irrep(7, 2.5).dim * Irrep(3, 4).dim
    )


def test_a_long_descent_stays_orthogonal():
    (only,) = so5vcs.couple((30, 0), (3, 0), (27, 0))
    column = np.vstack([only.block(l1, l2, 12).reshape(-1, 3) for l1, l2, l3 in only.triples() if l3 == 12])
    assert column.T @ column == pytest.approx(np.eye(3), abs=1e-12)


def test_a_wrong_recoupling_is_not_returned(monkeypatch):
    original = product.So3Product.octupole
    monkeypatch.setattr(
        product.So3Product,
        "octupole",
        lambda *x: [block * (1 + 1e-6 * (x[2].two_l == 6)) for block in original(*x)],
    )
    with pytest.raises(so5vcs.PrecisionError, match="off by"):
        so5vcs.couple((1, 0), (2, 0), (3, 0))
    monkeypatch.setattr(coefficients, "kronecker", lambda *_: {Irrep(3, 0): 2})
    with pytest.raises(so5vcs.ConstructionError, match="Kronecker rule gives 2"):
        so5vcs.couple((1, 0), (2, 0), (3, 0))


def stretched(rep, l):
    return np.array([rep.state(l, alpha + 1, l) for alpha in range(rep.branching[l])]).T


def assert_elements(elements, bra, ket, between):
    """`between(q)` is the matrix of component q from the ket's sector to the bra's."""
    checked = 0
    for lp in bra.branching:
        for l in (l for l in ket.branching if abs(lp - l) <= elements.rank <= lp + l):
            factor = so5vcs.clebsch_gordan(l, l, elements.rank, lp - l, lp, lp) / sqrt(2 * lp + 1)
            true = stretched(bra, lp).T @ between(lp - l) @ stretched(ket, l)
            assert factor * elements.reduced(lp, l) == pytest.approx(true, abs=1e-12)
            checked += bool(abs(true).max() > 1e-3)
    assert checked


@pytest.mark.parametrize("ket", [(2, 0), (1, 1), (0, 1.5)])
def test_boson_matrix_elements_match_fock_space(ket):
    v, f = ket
    ket = bosonfock.irrep(ket)
    for build, oscillator, bra in (
        (so5vcs.d_dagger, so5.d, (v + 1, f)),
        (so5vcs.p_dagger, so5.p, (v, f + 0.5)),
    ):
        bra = bosonfock.irrep(bra)
        between = lambda q: matrix(oscillator.create(q), ket.sector, bra.sector)  # noqa: B023, E731
        assert_elements(build(bra, ket), bra, ket, between)
    assert not so5vcs.d_dagger(ket, ket).reduced(max(ket.branching), max(ket.branching)).any()


@pytest.mark.parametrize(("v_bra", "bosons"), [(1, 2), (1, 4), (3, 4)])
def test_d_dagger_with_pairs_matches_fock_space(v_bra, bosons):
    pair = Tensor.creators(so5.d).dot(Tensor.creators(so5.d))
    bra, ket = bosonfock.irrep(v_bra, 0), bosonfock.irrep(2, 0)

    def with_pairs(rep, count):
        lift = matrix(pair ** ((count - int(rep.v)) // 2), rep.sector, Sector({so5.d: count, so5.p: 0}))
        return lift / np.linalg.norm(lift @ stretched(rep, 2 * rep.v))

    sectors = [Sector({so5.d: n, so5.p: 0}) for n in (bosons, bosons + 1)]
    assert_elements(
        so5vcs.d_dagger(bra, ket, bosons=bosons),
        bra,
        ket,
        lambda q: with_pairs(bra, bosons + 1).T @ matrix(so5.d.create(q), *sectors) @ with_pairs(ket, bosons),
    )


@pytest.mark.parametrize(
    ("v3", "v2", "l", "v1"), [(3, 1, 2, 2), (2, 2, 2, 2), (2, 3, 0, 3), (4, 3, 3, 3), (1, 3, 4, 4)]
)
def test_harmonics_match_polynomials_of_the_oscillator_coordinate(v3, v2, l, v1):
    """A state of n = v bosons is the harmonic times beta^v exp(-beta^2 / 2), and beta q = (d† + d~) / sqrt(2)."""
    bra, middle, ket = (bosonfock.irrep(v, 0) for v in (v3, v2, v1))
    coordinates = list((Tensor.creators(so5.d) + Tensor.annihilators(so5.d)) * sqrt(0.5))
    moment = lambda power: gamma((power + 5) / 2) / 2  # noqa: E731
    radial = moment(v1 + v2 + v3) / sqrt(moment(2 * v1) * moment(2 * v3))
    # The state P(d†)|0> has the wave function 2^(v/2) P(beta q) times that of the vacuum.
    norm = sqrt(2**v2 * moment(2 * v2) / moment(0) / (16 * pi**2 / 3))

    def between(m):
        polynomial = 0
        for n, amplitude in zip(middle.sector.occupations().tolist(), middle.state(l, 1, m), strict=True):
            term = amplitude
            for coordinate, power in zip(coordinates, n, strict=False):
                term = term * coordinate**power / sqrt(gamma(power + 1))
            polynomial = polynomial + term
        kept = bosonfock.Operator(
            x for x in polynomial.terms.items() if len(x[0][0]) - len(x[0][1]) == v3 - v1
        )
        return matrix(kept, ket.sector, bra.sector) * norm / radial

    assert_elements(so5vcs.harmonic(v3, v1, v=v2, L=l), bra, ket, between)


def test_harmonics_have_the_published_normalisation():
    unit = 4 * pi / sqrt(15)
    for v in (1, 5, 12):
        assert unit * so5vcs.harmonic(v + 1, v, v=1, L=2).strength == pytest.approx(
            sqrt((v + 1) / (2 * v + 5))
        )
        assert unit * so5vcs.harmonic(v - 1, v, v=1, L=2).strength == pytest.approx(
            sqrt((v + 2) / (2 * v + 1))
        )
    assert 4 * pi / 3 * so5vcs.harmonic(3, 0, v=3, L=0).reduced(0, 0)[0, 0] == pytest.approx(sqrt(1 / 3))
    assert so5vcs.harmonic(2, 2, v=3, L=0).reduced(2, 2).tolist() == [[0]]
    with pytest.raises(ValueError, match="no harmonic"):
        so5vcs.harmonic(2, 2, v=2, L=3)


def test_the_tree_holds_the_published_values_in_the_published_layout(run, tmp_path):
    assert run("so5vcs", "so5cg", "tree", "--v-max", 5, "--v2", 2, 5).status == 0
    lines = (tmp_path / "tree/v2=2/SO5CG_1_2_3/SO5CG_1_2-1-2_3").read_text().splitlines()
    assert lines[1] == " +8.451543e-01      1    1    2      2    1    2      3    1    3"
    for vs, values in PUBLISHED.items():
        stored = so5vcs.read_so5cg("tree", *vs)
        assert {ls: stored.block(*ls).item() for ls in values} == values


def test_the_tree_goes_up_to_a_second_seniority_of_9(run, refused, tmp_path):
    assert run("so5vcs", "so5cg", "tree", "--v-min", 4, "--v-max", 5, "--v2", 9).status == 0
    assert so5vcs.read_so5cg("tree", 4, 9, 5).error < 1e-6
    (ours,), direct = so5vcs.so5cg_coupling(1, 9, 8), directly(1, 9, 8)
    assert ours.block(2, 6, 8).shape == (1, 2, 2)
    assert max(abs(ours.block(*ls) - direct.block(*ls)).max() for ls in ours.triples()) < 1e-12
    assert "v2 = 9" in refused("so5vcs", "so5cg", "other", "--v2", 10)
    assert not (tmp_path / "other").exists()


def test_workers_write_the_same_tree_and_pass_on_an_error(tmp_path):
    def content(root):
        return {x.relative_to(root): x.read_bytes() for x in root.rglob("*") if x.is_file()}

    assert so5vcs.write_so5cg(tmp_path / "one", 4) == so5vcs.write_so5cg(tmp_path / "two", 4, workers=2)
    assert content(tmp_path / "one") == content(tmp_path / "two")
    (tmp_path / "two/v2=2").write_text("in the way")
    with pytest.raises(FileExistsError):
        so5vcs.write_so5cg(tmp_path / "two", 4, v2=[2], workers=2)


def test_the_tree_keeps_one_basis_where_l_repeats(tmp_path):
    """The quadrupole's components commute: [q x q]^1 = 0 needs the files for two pairs of v to share a basis."""
    so5vcs.write_so5cg(tmp_path, 8, v_min=6, v2=[1])
    first, second = (partial(so5vcs.read_so5cg(tmp_path, v, 1, v + 1).block, L2=2) for v in (6, 7))
    six_j = lambda l: so5vcs.so3.wigner.signed_root(so5vcs.so3.wigner.six_j_square(4, 4, 2, 12, 14, 2 * l))  # noqa: E731
    terms = [sqrt(2 * l + 1) * six_j(l) * first(6, L3=l)[:, 0] @ second(l, L3=7)[:, 0] for l in range(5, 9)]
    assert terms[0].shape == (2, 1)
    assert abs(np.array(terms)).max() > 0.01 > 1e-6 > abs(sum(terms)).max()
    rows = [line.split() for line in (tmp_path / "v2=1/SO5CG_6_1_7/SO5CG_6_1-1-2_7").read_text().splitlines()]
    order = [tuple(int(row[i]) for i in (3, 2, 9, 8)) for row in rows]
    assert order == sorted(order)


def test_the_trees_states_are_gram_schmidt_on_products():
    """Multiplying by q keeps the order of the products, so the coefficients for L -> L + 2 are triangular."""
    block = so5vcs.so5cg_coupling(monomial_basis.MAX_V - 1, 1, monomial_basis.MAX_V)[0].block(58, 2, 60)[:, 0]
    assert block.shape == (10, 11)
    # The rows have t = 1 ... 10, and the columns t = 0 ... 10.
    assert abs(np.triu(block, 2)).max() < 1e-9 < 0.01 < block.diagonal(1).min()


def test_the_tree_resumes_and_refuses_to_mix(tmp_path, monkeypatch):
    def content(root):
        return {x.relative_to(root): x.read_bytes() for x in root.rglob("*") if x.is_file()}

    total = so5vcs.write_so5cg(tmp_path / "whole", 5)
    original, calls = so5cg_writing.write_lines, list(range(12))
    with monkeypatch.context() as patch, pytest.raises(IndexError):
        patch.setattr(so5cg_writing, "write_lines", lambda *x: (calls.pop(), original(*x)))
        so5vcs.write_so5cg(tmp_path / "broken", 5)
    assert 0 < so5vcs.write_so5cg(tmp_path / "broken", 5) < total
    assert content(tmp_path / "broken") == content(tmp_path / "whole")
    (tmp_path / "whole" / so5cg_writing.MANIFEST).unlink()
    with pytest.raises(ValueError, match="another source"):
        so5vcs.write_so5cg(tmp_path / "whole", 6)
    path = tmp_path / "whole/v2=1/SO5CG_1_1_2/SO5CG_1_1-1-2_2"
    path.write_text("\n".join(path.read_text().splitlines()[::-1]))
    with pytest.raises(ValueError, match="line 1"):
        so5vcs.read_so5cg(tmp_path / "whole", 1, 1, 2)


def test_lowering_the_seniority_without_a_boson_number_warns():
    with pytest.warns(UserWarning, match="bosons=2"):
        assert so5vcs.d_dagger((1, 0), (2, 0)).strength == 0
    assert abs(so5vcs.d_dagger((1, 0), (2, 0), bosons=2).strength) == pytest.approx(sqrt(8 / 5))
