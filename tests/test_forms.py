"""The forms of the generators, the gamma matrices and the full couplings, as both methods must give them."""

import re
import tracemalloc
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
import sparse

import bosonfock
import so5vcs
from so5support.runtime import machine

pytestmark = pytest.mark.parametrize("method", [so5vcs, bosonfock], ids=lambda method: method.__name__)
every_basis = pytest.mark.parametrize("basis", ["so3", "so4", "u2"])


def build(method, label, basis):
    return method.irrep(label) if basis == "so3" else method.subgroup_irrep(label, basis=basis)


@every_basis
@pytest.mark.parametrize("label", [(0, 0), (1, "1/2")])
def test_each_form_has_its_names_and_one_type(method, basis, label):
    rep = build(method, label, basis)
    cartesian, chevalley = rep.generators("cartesian"), rep.generators(form="chevalley")
    assert list(cartesian) == [f"L{a}{b}" for a, b in combinations("12345", 2)]
    assert list(chevalley) == ["E1", "E2", "F1", "F2", "H1", "H2"]
    for matrices, kind in ((cartesian, complex), (chevalley, float)):
        assert all((x.format, x.dtype, x.shape) == ("csr", kind, (rep.dim,) * 2) for x in matrices.values())
    assert list(rep.generators()) == list(rep.generators("tensor" if basis == "so3" else "cartan"))


def test_the_vector_irrep_is_the_rotations_of_five_axes(method):
    """Each axis is the state that the rotations of the other four leave alone."""
    l = {name: x.toarray() for name, x in method.irrep(1, 0).generators("cartesian").items()}
    fifth = np.linalg.eigh(sum(x @ x for name, x in l.items() if "5" not in name)).eigenvectors[:, 0]
    axes = np.column_stack([*(1j * l[f"L{a}5"] @ fifth for a in range(1, 5)), fifth])
    for a, b in combinations(range(5), 2):
        expected = np.zeros((5, 5), dtype=complex)
        expected[a, b], expected[b, a] = -1j, 1j
        assert axes.conj().T @ l[f"L{a + 1}{b + 1}"] @ axes == pytest.approx(expected)


@every_basis
def test_the_spinor_irrep_has_diracs_matrices(method, basis):
    gammas = [x.toarray() for x in build(method, (0, "1/2"), basis).gamma_matrices().values()]
    for (a, first), (b, second) in product(enumerate(gammas), repeat=2):
        assert first @ second + second @ first == pytest.approx(2 * (a == b) * np.eye(4))


@every_basis
@pytest.mark.parametrize("n", [0, 7])
def test_each_gamma_matrix_has_the_spectrum_of_the_fuzzy_four_sphere(method, basis, n):
    """With k of the n bosons in two modes, the value 2k - n occurs (k + 1)(n - k + 1) times."""
    expected = [2 * k - n for k in range(n + 1) for _ in range((k + 1) * (n - k + 1))]
    gammas = build(method, (0, n / 2), basis).gamma_matrices()
    assert list(gammas) == [f"Gamma{a}" for a in range(1, 6)]
    for matrix in gammas.values():
        assert matrix.dtype == complex
        assert np.linalg.eigvalsh(matrix.toarray()) == pytest.approx(expected, abs=1e-11)


def test_gamma_5_is_diagonal_in_the_so4_basis(method):
    rep = method.subgroup_irrep(0, 2, basis="so4")
    expected = np.diag([float(2 * (s - t)) for s, t, _, _ in rep.states])
    fifth = rep.gamma_matrices()["Gamma5"]
    assert fifth.toarray() == pytest.approx(expected)
    assert fifth.nnz == np.count_nonzero(expected)


@every_basis
def test_bad_requests_name_their_cause(method, basis):
    rep = build(method, (1, "1/2"), basis)
    for form in ("Cartesian", None, ["tensor"]):
        with pytest.raises(ValueError, match="form must be 'tensor', 'cartan', 'cartesian' or 'chevalley'"):
            rep.generators(form)
    with pytest.raises(ValueError, match=r"irreps \(0,f\), got \(1,1/2\)"):
        rep.gamma_matrices()


@every_basis
def test_the_full_couplings_of_a_product_make_an_orthogonal_matrix(method, basis):
    found = method.couple_all((1, 0), (0, 1), basis=basis)
    fulls = {third: copy.full() for third, (copy,) in found.items()}
    for third, full in fulls.items():
        assert isinstance(full, sparse.COO) and full.shape == (5, 10, so5vcs.Irrep(third).dim)
        assert (np.diff(full.linear_loc()) > 0).all() and full.data.all()
    square = np.hstack([full.todense().reshape(50, -1) for full in fulls.values()])
    assert square @ square.T == pytest.approx(np.eye(50))


@every_basis
@pytest.mark.parametrize("request_", ["cartesian", "chevalley", "gamma_matrices", "full"])
def test_what_would_not_fit_is_refused_before_it_is_made(method, basis, request_, monkeypatch):
    """The machine has too little room for the result alone."""
    if request_ == "full":
        work = method.couple((1, 1), (1, 0), (1, 1), basis=basis)[0].full
        size = work().nbytes
    else:
        rep = build(method, (0, 6), basis)
        work = rep.gamma_matrices if request_ == "gamma_matrices" else lambda: rep.generators(request_)
        size = sum(x.data.nbytes + x.indices.nbytes for x in work().values())
    monkeypatch.setattr(machine, "memory_bytes", lambda: size)
    tracemalloc.start()
    try:
        with pytest.raises(method.LimitError, match="too much"):
            work()
        assert tracemalloc.get_traced_memory()[1] < size
    finally:
        tracemalloc.stop()


def evaluated(formula, matrices):
    formula = formula.replace("−", "-").replace("_", "").replace("[", "commutator(").replace("]", ")")
    formula = re.sub(r"[A-Z](?:-?\d+|[+-])", lambda name: f"g[{name[0]!r}]", formula)
    formula = re.sub(r"(\d?)√(\d)", lambda root: str(int(root[1] or 1) * int(root[2]) ** 0.5), formula)
    formula = re.sub(r"([\di]) g", r"\1 * g", formula)
    return eval(formula, {"g": matrices, "i": 1j, "commutator": lambda x, y: x @ y - y @ x})


def test_the_manuals_table_of_the_four_forms_holds(method):
    """Each cell is read as a formula over the matrices of its own form."""
    manual = (Path(__file__).parents[1] / "docs" / "conventions.md").read_text("utf-8")
    heading, _, *rows = manual.split("### The four forms side by side\n\n")[1].split("\n\n")[0].splitlines()
    rep = method.irrep(1, "1/2")
    forms = [rep.generators(name.strip().lower()) for name in heading.split("|")[1:-1]]
    assert (len(forms), len(rows)) == (4, 6)
    for row in rows:
        first, *others = map(evaluated, row.split("|")[1:-1], forms)
        assert all(abs(other - first).max() < 1e-13 for other in others), row
