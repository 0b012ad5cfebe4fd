import re
import sys
import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from crosscheck import model
from crosscheck.models.vcs import states

ROOT = Path(__file__).parents[3]
sys.path.append(str(ROOT / "benchmarks"))
from random_models import general_model  # noqa: E402

BOTH = pytest.mark.parametrize("method", ["vcs", "fock"])
SD = {
    "model": "general",
    "levels": {0: 1},
    "particles": {"s": "0+", "d": "2+"},
    "numbers": {"s + d": 2},
    "operators": {"H": "n(d)"},
}


def example(name, method):
    return model(ROOT / "examples" / f"{name}.toml", method)


def su3(lam, mu):
    return lam**2 + mu**2 + lam * mu + 3 * (lam + mu)


@BOTH
def test_sdg_bosons(method):
    result = example("sdg", method)
    assert result.energies(0) == pytest.approx([-3.04, -2.14, -1.48, -1.48, -1.30])
    assert result.energies(4) == pytest.approx([-0.01 * su3(*x) + 0.3 for x in ((16, 0), (12, 2))])


@BOTH
def test_spdf_bosons(method):
    result = example("spdf", method)
    assert result.energies("4+") == pytest.approx([-0.02 * su3(10, 0) + 0.3])
    assert result.energies("1-") == pytest.approx([1.23 - 0.02 * su3(*x) for x in ((11, 0), (9, 1))])
    assert result.strength("E3", ("3-", 1), ("0+", 1)) > 0 == result.strength("E2", ("3-", 1), ("2+", 1))


@BOTH
def test_the_vibron_model(method):
    result = example("vibron", method)
    assert result.energies("1-") == pytest.approx([0.002 - 0.005 * w * (w + 2) for w in (20, 18)])
    assert result.strength("E1", (1, 1), (0, 1)) == pytest.approx(20 * 22 / 3)


@BOTH
def test_pairing_in_the_f_shell(method):
    result = example("f_shell", method)
    assert result.energies(0) == pytest.approx([-0.4 * (4 - s) * (12 - s) / 4 for s in (0, 2)])
    assert result.levels[0].means["<n(f5)>"] == pytest.approx(4 * 6 / 14)


@BOTH
def test_u6_12(method):
    result = example("u6_12", method)
    u6 = {(4, 0): [(4, 0), (2, 0), (0, 0)], (3, 1): [(3, 1), (2, 0), (1, 1)]}
    momenta = {
        (0, 0): [0],
        (1, 0): [2],
        (2, 0): [2, 4],
        (3, 0): [0, 3],
        (4, 0): [2],
        (1, 1): [1, 3],
        (2, 1): [1, 2, 3],
        (3, 1): [1, 2, 3],
    }
    for j in (0.5, 1.5, 2.5):
        expected = sorted(
            0.06 * (n1 * (n1 + 5) + n2 * (n2 + 3))
            - 0.05 * (s1 * (s1 + 4) + s2 * (s2 + 2))
            + 0.045 * (t1 * (t1 + 3) + t2 * (t2 + 1))
            + 0.005 * l * (l + 1)
            + 0.003 * j * (j + 1)
            for (n1, n2), sigmas in u6.items()
            for s1, s2 in sigmas
            for t1, t2 in product(range(s2, s1 + 1), range(s2 + 1))
            for l in momenta[t1, t2]
            if abs(l - j) == 0.5
        )
        assert result.energies(j) == pytest.approx(expected[:3])


@BOTH
def test_the_papers_bosons_with_j_3_2(method):
    """Three of them make the irrep (0,3/2) of so(5), with L = 3/2, 5/2 and 9/2."""
    source = {
        "model": "general",
        "levels": {"3/2": 1, "5/2": 1, "9/2": 1},
        "particles": {"p": {"spin": "3/2+", "statistics": "boson"}},
        "numbers": {"p": 3},
        "operators": {"H": "dot(u(p, p, 1), u(p, p, 1)) + dot(u(p, p, 3), u(p, p, 3))"},
    }
    assert [level.energy for level in model(source, method).levels] == pytest.approx([10.5] * 3)


@BOTH
def test_a_cut_does_not_reach_the_steps_inside_a_product(method):
    source = SD | {"at_most": {"d": 0}, "operators": {"H": "dot(u(s, d, 2), u(d, s, 2))"}}
    assert model(source, method).energies(0) == pytest.approx([5 * 2])


@pytest.mark.parametrize("seed", range(12))
def test_a_random_model_passes(seed):
    assert model(general_model(np.random.default_rng(seed))).report.verdict.startswith("PASS")


def test_both_methods_give_eigenvectors_with_the_same_weights():
    source = SD | {
        "levels": {0: 2},
        "operators": {"H": "n(d) - dot(u(d, s, 2) + u(s, d, 2), u(d, s, 2) + u(s, d, 2))"},
    }
    first, second = (model(source, method).eigenvectors(0) for method in ("vcs", "fock"))
    assert (first.basis[0], second.basis[-1]) == ("s^2 d^0 v=0 L=0 #1", "s[0]^2")
    assert first.amplitudes[0] ** 2 == pytest.approx(second.amplitudes[-1] ** 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"particles": {"s": "0", "d": "2+"}}, "particles.s needs a parity"),
        ({"particles": {"s": "0+", "d": "2+", "g": "4+"}}, "g must stand in one key of numbers"),
        ({"numbers": {"s + g": 2}}, "'g' is no particle"),
        ({"numbers": {"s": [1, 2], "d": [1, 2, 3]}}, "one entry for each configuration"),
        ({"numbers": {"s + d": [2, 2]}}, "two configurations have the same numbers"),
        ({"numbers": {"s + d": 10**9}}, "the limit is 1,500"),
        ({"particles": {"a": "1/2+"}, "numbers": {"a": 3}}, "those fermions have 2 modes"),
        ({"at_most": {"s + d": 1}}, "at_most leaves no state"),
        ({"parameters": {"lambda": 1}}, "that name is reserved"),
        ({"operators": {"Q": "n(d)"}}, "operators.H, the Hamiltonian, is missing"),
        ({"particles": {"s": "0-", "d": "2+"}, "levels": {2: 1}}, "levels.2 needs a parity"),
        ({"particles": {"s": "8+", "d": "9+"}, "numbers": {"s + d": 200}}, "vcs stops at"),
        ({"unit": "meV"}, "unit must be one of"),
    ],
)
def test_a_bad_model_is_refused_with_its_key(change, message):
    with pytest.raises(ValueError, match=message):
        model(SD | change)


def test_levels_of_both_parities_keep_theirs_in_the_csv_file(run):
    assert run("crosscheck", "model", ROOT / "examples" / "vibron.toml", "--csv", "v.csv").status == 0
    assert "B(E1),1-,1,0+,1,146.66666666" in Path("v.csv").read_text()


@pytest.mark.parametrize("name", ["ibm2", "coexistence", "odd_nucleus"])
def test_a_named_model_prints_as_a_general_one_with_the_same_numbers(run, name):
    printed = run("crosscheck", "model", ROOT / "examples" / f"{name}.toml", "--general")
    general, named = model(tomllib.loads(printed.out), "vcs"), example(name, "vcs")
    assert [x.energy for x in general.levels] == pytest.approx([x.energy for x in named.levels])
    assert [x[2] for x in general.rates("E2")] == pytest.approx([x[2] for x in named.rates("E2")])


@BOTH
def test_the_oscillator_s_phonon_lies_in_the_basis_states_of_seniority_1(method):
    source = {"model": "bohr", "levels": {2: 1}, "hamiltonian": {"mass": 1, "beta2": 0.5}}
    found = model(source, method).eigenvectors(2)
    rows = [bool(re.search(r"\bv=1\b", label)) for label in found.basis]
    assert np.linalg.norm(found.amplitudes[rows]) == pytest.approx(1)


def test_a_basis_state_of_two_orbits_names_both():
    source = SD | {"particles": {"d": "2+", "a": "3/2+"}, "numbers": {"d": 1, "a": 1}, "levels": {"1/2": 1}}
    assert model(source, "vcs").eigenvectors("1/2").basis == ["[d^1 v=1 L=2 #1, a^1 L=3/2 #1] L=1/2"]


def test_large_blocks_of_several_configurations_are_joined_as_small_ones_are(monkeypatch):
    small = example("coexistence", "vcs")
    monkeypatch.setattr(states, "DENSE_ELEMENTS", 0)
    assert example("coexistence", "vcs").energies(2) == pytest.approx(small.energies(2), rel=1e-12)
