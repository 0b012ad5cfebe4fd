import pytest

import crosscheck
from crosscheck.fitting.sources import of_one_nucleus, sources_of


@pytest.fixture
def files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, energy in (("132Xe", 0.6), ("134Xe", 0.8)):
        write(f"L,energy (MeV)\n0+,0\n2+,{energy}", f"{name}.csv")
    write("nuclide,quantity,L,value,unit\n134Xe,radius,0+_1,4.8,fm\n132Xe,radius,0+_1,4.7,fm", "radii.csv")
    write("quantity,L,value,unit\nQ,2+_1,-0.1,eb", "more.csv")


BOTH = {"132Xe": ["132Xe.csv", "radii.csv"], "134Xe": ["134Xe.csv", "radii.csv"]}


@pytest.mark.parametrize(
    ("data", "wanted", "found"),
    [
        ("{nuclide}.csv", "Xe-134, 132xe", {"132Xe": ["132Xe.csv"], "134Xe": ["134Xe.csv"]}),
        (["{nuclide}.csv", "radii.csv"], None, BOTH),
        (["134Xe.csv", "132Xe.csv", "radii.csv"], None, BOTH),
        (["132Xe.csv", "radii.csv"], None, {"132Xe": BOTH["132Xe"]}),
        (["132Xe.csv", "134Xe.csv", "more.csv"], ["132Xe"], {"132Xe": ["132Xe.csv", "more.csv"]}),
        (["132Xe.csv", "more.csv"], ["a", "b"], {"a": ["132Xe.csv"], "b": ["more.csv"]}),
    ],
)
def test_each_nucleus_gets_its_files(files, data, wanted, found):
    assert list(sources_of(data, wanted).items()) == list(found.items())


def test_the_name_stands_in_a_path_of_data_in_python_too(files, vibrator):
    options = {"starts": 1, "method": "vcs"}
    chain = crosscheck.fit_isotopes(
        vibrator, "{nuclide}.csv", "eps", nuclides=["134Xe", "132Xe"], workers=1, **options
    )
    assert [x.parameters["eps"] for x in chain.fits.values()] == pytest.approx([0.6, 0.8])
    assert crosscheck.fit(vibrator, "{nuclide}.csv", "eps", nuclide="134Xe", **options).parameters[
        "eps"
    ] == pytest.approx(0.8)
    for fit in (crosscheck.fit, crosscheck.fit_isotopes):
        with pytest.raises(ValueError, match=r"\{nuclide\} in it"):
            fit(vibrator, "{nuclide}.csv", "eps")


def test_one_fit_takes_all_its_files_to_be_of_one_nucleus(files, vibrator):
    measured = of_one_nucleus(["132Xe.csv", "radii.csv", "more.csv"], None, vibrator)
    assert {x.symbol: x.value for x in measured.data} == {"E": 600, "radius": 4.7, "Q": -0.1}
    for data in (["132Xe.csv", "134Xe.csv"], "radii.csv"):
        with pytest.raises(ValueError, match=r"132Xe(,| and) 134Xe"):
            of_one_nucleus(data, None, vibrator)
