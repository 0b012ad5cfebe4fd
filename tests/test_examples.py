import io
import re
import runpy
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from scipy import sparse
from scipy.sparse.linalg import eigsh

import so5vcs

ROOT = Path(__file__).parents[1]


def output(name, folder, *arguments):
    """Runs it as a script in this folder. A process of its own would take a second to load the packages."""
    script = ROOT / "examples" / name
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as printed:
        patch.chdir(folder)
        patch.syspath_prepend(script.parent)
        patch.setattr(sys, "argv", [str(script), *arguments])
        runpy.run_path(str(script), run_name="__main__")
    return printed.getvalue()


def test_ibm1_follows_the_closed_formulas(tmp_path):
    errors = re.findall(r"at most (\S+)", output("ibm1_limits.py", tmp_path))
    assert len(errors) == 2
    assert max(map(float, errors)) < 1e-12


def test_two_row_irreps_appear_with_two_kinds_of_boson(tmp_path):
    lines = output("proton_neutron.py", tmp_path).splitlines()
    assert lines[0].endswith(": (0,0) + (2,0) + (0,1)")
    assert lines[1].endswith(": 2 (1,0) + (3,0) + (1,1)")


def test_the_level_scheme_is_drawn(tmp_path):
    output("level_scheme.py", tmp_path)
    assert (tmp_path / "o6_levels.png").read_bytes().startswith(b"\x89PNG")


def test_the_bohr_model_gives_the_published_levels(tmp_path):
    """Rowe, Welsh and Caprio, Phys. Rev. C 79 (2009) 054304, figure 5a, as acmpy computes it."""
    published = {
        0: [0, 1.57, 2.12, 2.89, 3.61, 4.23],
        2: [0.10, 0.97, 1.78, 2.25, 2.39, 3.16],
        3: [1.11, 2.75, 3.37, 4.57, 5.07, 5.67],
    }
    rows = {
        name: list(map(float, values.split()))
        for name, values in re.findall(r"(.*): (.*)", output("bohr_model.py", tmp_path))
    }
    assert rows["ground state"] == pytest.approx([-6.33961], abs=0.01)
    for l, levels in published.items():
        assert rows[f"L = {l}"] == pytest.approx(levels, abs=0.01)
    assert (tmp_path / "bohr_levels.png").exists()


def test_the_d_shell_has_the_terms_and_elements_of_nielson_and_koster(tmp_path):
    text = output("d_shell.py", tmp_path)
    assert re.findall(r"has (\d+) terms", text) == ["1", "5", "8", "16", "16"]
    assert re.findall(r"2D\S+", text.splitlines()[2]) == ["2D(1,0)", "2D(1,1)"]
    assert "-0.916515138991 in d^2, and -0.801783725737 in f^2" in text


def test_pairing_follows_seniority_and_reduced_isospin(tmp_path):
    text = output("pairing.py", tmp_path)
    assert re.findall(r": (\S+), E", text) == ["(4,0)", "(3,0)", "(2,1)"]
    assert max(map(float, re.findall(r"at most (\S+)", text))) < 1e-12


def test_the_spin_chains_have_their_known_levels(tmp_path):
    """The ring's singlet has E = -(6 + 6)/2, and the valence-bond solid 4 x 4 states with E = 0."""
    text = output("spin_chain.py", tmp_path)
    assert "These levels follow the closed form" in text
    ring, chain = re.findall(r"neighbours:\n +E = +(.*)", text)
    assert (ring, chain) == ("-6.000000: (0,0)", "0.000000: (0,0) + (1,0) + (0,1)")


def test_the_quench_keeps_its_energy_and_starts_as_bogoliubov_says(tmp_path):
    text = output("condensate_quench.py", tmp_path, "30")
    assert float(re.search(r"changes by (\S+)\.", text)[1]) < 1e-10
    found, predicted = map(float, re.search(r"(\S+) atoms have m.* gives (\S+)\.", text).groups())
    assert found == pytest.approx(predicted, rel=0.06)
    assert (tmp_path / "quench.png").exists()


def test_the_dispersion_has_the_ground_state_of_kronecker_products(tmp_path):
    def on(site, one):
        return sparse.kron(sparse.kron(sparse.eye(4**site), one), sparse.eye(4 ** (5 - site)))

    spin = so5vcs.irrep(0, "1/2").generators("cartesian").values()
    ring = sum(on(i, x) @ on((i + 1) % 6, x) for i in range(6) for x in spin)
    energy = float(re.search(r"E = (\S+)\. ", output("dispersion.py", tmp_path, "6"))[1])
    assert energy == pytest.approx(eigsh(ring.real, 1, which="SA")[0][0], abs=1e-9)
    assert (tmp_path / "dispersion.png").exists()


def test_the_superalgebra_closes(tmp_path):
    text = output("supersymmetry.py", tmp_path)
    assert max(map(float, re.findall(r"at most (\S+)", text))) < 1e-12
    assert "N = 1: (1,0) + (0,1/2)" in text


def test_the_transition_runs_from_a_vibrator_to_a_rotor(tmp_path):
    lines = output("phase_transition.py", tmp_path, "20").splitlines()
    assert (lines[1].split()[-1], lines[-2].split()[-1]) == ("2.0000", "3.3333")


def test_the_fit_comes_close_and_is_checked(tmp_path):
    text = output("fit_levels.py", tmp_path)
    assert float(re.search(r"chi = (\S+)", text)[1]) == round(-(7**0.5) / 2, 4)
    assert int(re.search(r"(\d+) keV", text)[1]) == 55
    assert "PASS" in text and (tmp_path / "sm152.pdf").exists()


def test_three_f_electrons_have_their_seventeen_terms_and_parents(tmp_path):
    terms = dict(line.split(": ") for line in output("fractional_parentage.py", tmp_path).splitlines())
    assert len(terms) == 17
    for parents in terms.values():
        assert sum(float(x.split()[0]) for x in parents.split(", ")) == pytest.approx(1, abs=1e-5)
    # Its top state has m = 3, 2 and 1. Of the three pairs only (2, 1) can have L = 3, with the weight 2/3.
    assert terms["4I(111)(20)"] == "0.222222 3F(110)(10), 0.777778 3H(110)(11)"
    # Racah's formula for adding one electron to the pair of seniority 0: v (4l + 4 - n - v) / (2n (2l + 2 - v)).
    assert terms["2F(100)(10)"].startswith(f"{12 / 42:.6f} 1S(000)(00)")
