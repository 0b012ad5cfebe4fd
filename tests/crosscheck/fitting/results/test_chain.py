"""A vibrator has E = eps n_d, and B(E2; 2 -> 0) = N e^2."""

import shutil
import subprocess
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import crosscheck
from crosscheck.fitting.results.chain_tables import latex_lines

#: They have 5, 4 and 3 bosons. The last has no rate, and a 4+ that is too high for any kappa_l <= 0.
DATA = """nuclide,quantity,L,to,value,error,unit
130Xe,energy,2+_1,,500,1,keV
130Xe,energy,4+_1,,990,1,keV
130Xe,energy,0+_2,,1050,1,keV
130Xe,B(E2),2+_1,0+_1,0.05,0.001,e2b2
132Xe,energy,2+_1,,650,1,keV
132Xe,energy,4+_1,,1250,1,keV
132Xe,B(E2),2+_1,0+_1,400,900,e2fm4
134Xe,energy,2+_1,,800,1,keV
134Xe,energy,4+_1,,1700,1,keV
"""


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    data = tmp_path_factory.mktemp("chain") / "data.csv"
    data.write_text(DATA)
    source = {
        "model": "ibm1",
        "levels": {0: 2, 2: 2, 4: 1},
        "hamiltonian": {"eps": 0.4},
        "e2": {"e": 0.2, "chi": 0},
    }
    options = {
        "bounds": {"kappa_l": (None, 0)},
        "skip": "E(0+_2)",
        "predict": "B(E2; 4_1 -> 2_1)",
        "starts": 1,
    }
    return crosscheck.fit_isotopes(source, data, "eps kappa_l e", shared="e", **options)


@pytest.fixture(scope="module")
def figure(chain):
    return chain.plot()


def panel(figure, words):
    (ax,) = (x for x in figure.axes if words in x.get_title("left") + x.get_ylabel())
    return ax


def symbols(ax):
    return {x.get_label(): x.get_ydata() for x in ax.lines if x.get_linestyle() == "None"}


def test_each_band_and_each_observable_has_a_panel_with_its_unit(figure):
    assert [x.get_title("left")[4:] or x.get_ylabel() for x in figure.axes] == [
        "band on $0^{+}_{1}$",
        "band on $0^{+}_{2}$",
        "band on $2^{+}_{2}$",
        "$R_{4/2}$",
        r"$B(E2; 2^{+}_{1} \to 0^{+}_{1})$ ($e^{2}\,\mathrm{b}^{2}$)",
        r"$\varepsilon$ ($\mathrm{MeV}$)",
        r"$\kappa_{L}$ ($\mathrm{MeV}$)",
    ]
    ground = symbols(figure.axes[0])
    assert [*ground["$2^{+}$"], *ground["$4^{+}$"]] == [500, 650, 800, 990, 1250, 1700]
    assert next(iter(symbols(panel(figure, "R_")).values())) == pytest.approx([1.98, 25 / 13, 2.125])
    assert panel(figure, "B(E2").lines[0].get_xydata().T.ravel() == pytest.approx(
        [76, 78, 80, 0.05, 0.04, 0.03]
    )


def test_no_error_bar_crosses_a_bound(chain, figure):
    def ends(ax):
        return np.concatenate([path.vertices[:, 1] for x in ax.collections for path in x.get_paths()])

    at_bound = chain.fits["134Xe"]
    assert at_bound.parameters["kappa_l"] + at_bound.errors["kappa_l"] > 1e-3
    assert np.nanmax(ends(panel(figure, "kappa"))) == 0 == np.nanmin(ends(panel(figure, "B(E2")))


def test_the_panels_keep_clear_of_each_other_and_of_the_edge(figure):
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [x.get_tightbbox(renderer) for x in (*figure.axes, *figure.texts)]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_the_user_chooses_the_bands_and_the_rates(chain):
    figure = chain.plot(bands=["2_1 0_2"], arrows="B(E2; 4_1 -> 2_1)")
    assert len(figure.axes) == 5 and {"$0^{+}$", "$2^{+}$"} <= symbols(figure.axes[0]).keys()
    assert panel(figure, "B(E2; 4").lines[0].get_ydata() == pytest.approx([0.08, 0.06, 0.04])


def test_there_is_one_table_of_parameters_and_one_of_observables(chain, tmp_path):
    chain.save(tmp_path / "chain.tex")
    latex = (tmp_path / "chain.tex").read_text()
    assert latex.count(r"\begin{longtable}") == 2 and r"$N$ & 5 & 4 & 3 \\" in latex
    assert r"& Exp. & $0.050(1)$ & $0.04(9)$ &  \\" in latex and r"$1050(1)$\rlap{$^{\rm a}$}" in latex
    assert r"$^{\rm a}$~Not fitted." in latex and r"$^{\rm a}$~At a bound." in latex
    printed = [" ".join(line.split()) for line in str(chain).splitlines()]
    assert "B(E2; 2+_1 -> 0+_1) e2b2 measured 0.050(1) 0.04(9)" in printed
    assert any(line.startswith("B(E2; 4+_1 -> 2+_1) e2b2 fit 0.08") for line in printed)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs LaTeX")
def test_the_tables_of_a_long_chain_compile_and_fit_the_page(chain, tmp_path):
    body = "\n".join(latex_lines([fit._estimate for fit in chain.fits.values()] * 5))
    document = (
        rf"\documentclass[11pt]{{article}}\usepackage{{longtable}}\begin{{document}}{body}\end{{document}}"
    )
    (tmp_path / "paper.tex").write_text(document)
    subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True, timeout=60, cwd=tmp_path
    )
    assert "Overfull" not in (tmp_path / "paper.log").read_text(errors="replace")


def test_mixing_has_a_panel_of_weights(write):
    """With no mixing strength, the intruder's 0+ is the second in one nucleus and the first in the other."""
    hamiltonian = {"eps": [1.0, 1.0], "offset": [0, 0.3]}
    for name, offset in (("a", 0.3), ("b", -0.3)):
        source = {"model": "ibm1", "bosons": [1, 3], "levels": {0: 2}}
        write(source | {"hamiltonian": hamiltonian | {"offset": [0, offset]}}, f"{name}.toml")
    data = write("nuclide,L,energy (MeV)\na,0,0\n,0,0.3\nb,0,0\n,0,0.3")
    chain = crosscheck.fit_isotopes(
        data.with_name("{nuclide}.toml"), data, "offset_2", starts=1, workers=1, method="vcs"
    )
    assert panel(chain.plot(), "configuration 2").lines[0].get_ydata() == pytest.approx([0, 100])


def test_values_that_are_equal_get_no_panel_and_a_bound_is_marked(write):
    rows = (
        f"{name},0+,0\n{name},2+,500\n{name},4+,{top}" for name, top in (("130Xe", 1000), ("132Xe", 1100))
    )
    data = write("\n".join(["nuclide,L,E (keV)", *rows]))
    source = {"model": "ibm1", "levels": {0: 1, 2: 1, 4: 1}, "hamiltonian": {"eps": 0.4}}
    chain = crosscheck.fit_isotopes(source, data, "eps c4", bounds={"c4": (-1, 0.1)}, starts=1, workers=1)
    labels = [ax.get_ylabel() for ax in chain.plot().axes]
    assert not any("varepsilon" in label for label in labels)
    assert any("c_{4}" in label for label in labels)
    assert ["at a bound" in row[2] for row in chain._rows()[1:]] == [False, True]
