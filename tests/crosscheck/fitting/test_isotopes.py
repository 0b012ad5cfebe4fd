import pytest
from distributed import LocalCluster

import crosscheck
from crosscheck.fitting import isotopes

#: Nuclide -> the energy of its phonon. They have 5, 3 and 4 bosons.
XENON = {"130Xe": 0.5, "134Xe": 0.8, "132Xe": 0.65}


@pytest.fixture
def chain(write):
    rows = (
        f"{name},{l},{n * eps}" for name, eps in XENON.items() for l, n in ((0, 0), (2, 1), (4, 2), (3, 3))
    )
    return write("\n".join(["nuclide,L,energy (MeV)", *rows]))


def assert_found(result):
    assert result.passed and str(result).endswith("PASS: every fit converged, and holds by both methods")
    assert list(result.fits) == ["130Xe", "132Xe", "134Xe"]
    assert {name: fit.parameters["eps"] for name, fit in result.fits.items()} == pytest.approx(XENON)


@pytest.mark.parametrize("workers", [1, 2])
def test_each_nucleus_gets_its_own_bosons_and_parameters(vibrator, chain, workers):
    result = crosscheck.fit_isotopes(vibrator, chain, "eps", starts=1, workers=workers)
    assert_found(result)
    assert [x.subject.split()[2] for x in result.reports.values()] == ["5", "4", "3"]


def test_a_chain_runs_on_dask(vibrator, chain):
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
    ) as cluster:
        assert_found(
            crosscheck.fit_isotopes(vibrator, chain, "eps", starts=1, scheduler=cluster.scheduler_address)
        )


@pytest.mark.parametrize(
    "source",
    [
        {"model": "ibm1", "bosons": 10},
        {"model": "ibm2", "bosons_pi": 6},
        {"model": "general", "numbers": {"s + d": 4}},
    ],
)
def test_a_chain_is_never_fitted_with_the_numbers_of_another_nucleus(source, chain):
    with pytest.raises(ValueError, match="leave the numbers out or give closed_shells"):
        crosscheck.fit_isotopes(source, chain, "eps")


def test_other_closed_shells_give_other_numbers():
    molybdenum = [isotopes.Nuclide.named(x) for x in ("96Mo", "98Mo")]
    documents = isotopes._documents({"model": "ibm2", "closed_shells": {"Z": 40}}, molybdenum)
    assert [(x["bosons_nu"], x["bosons_pi"]) for x in documents] == [(2, 1), (3, 1)]


def test_each_nucleus_may_have_a_file(vibrator, chain, write, tmp_path):
    for bosons, name in enumerate(XENON, 6):
        write(vibrator | {"bosons": bosons}, f"{name}.toml")
    result = crosscheck.fit_isotopes(
        tmp_path / "{nuclide}.toml", chain, "eps", starts=1, workers=1, method="vcs"
    )
    assert [x.subject.split()[2] for x in result.reports.values()] == ["6", "8", "7"]
    assert not result.passed and "UNCONFIRMED: every check holds" in repr(result)


def test_a_single_fit_finds_the_file_of_its_nucleus(vibrator, chain, phonons, write, tmp_path):
    write(vibrator | {"bosons": 6}, "132Xe.toml")
    pattern, named = tmp_path / "{nuclide}.toml", write(phonons.read_text(), "132Xe.csv")
    for data in (named, crosscheck.experiment(chain, "132Xe")):
        assert "with 6 bosons" in crosscheck.fit(pattern, data, "eps", starts=1, method="vcs").report.subject
    with pytest.raises(ValueError, match="the data name no nuclide"):
        crosscheck.fit(pattern, phonons, "eps")


def test_further_configurations_keep_their_distance():
    mixed = {"model": "ibm2", "bosons_nu": 9, "bosons_pi": [2, 4]}
    (document, _) = isotopes._documents(mixed, [isotopes.Nuclide.named(x) for x in ("190Hg", "186Pt")])
    assert (document["bosons_nu"], document["bosons_pi"]) == (8, [1, 3])


def test_a_fit_that_breaks_off_fails_and_costs_no_other(vibrator, chain, monkeypatch, tmp_path):
    solve = isotopes.solve
    monkeypatch.setattr(
        isotopes, "solve", lambda x, show: 1 / 0 if x.problems[0].nuclide.name == "132Xe" else solve(x, show)
    )
    result = crosscheck.fit_isotopes(vibrator, chain, "eps", starts=1, workers=1)
    assert not result and str(result).endswith("FAIL: 132Xe") and "division by zero" in str(result)
    result.save(tmp_path / "chain.csv")
    assert {x[:5] for x in (tmp_path / "chain.csv").read_text().splitlines()[1:]} == {"130Xe", "134Xe"}


def test_a_worker_with_other_source_code_refuses(vibrator, chain, monkeypatch):
    monkeypatch.setattr("crosscheck.sweeps.jobs.source_digest", lambda: "other")
    result = crosscheck.fit_isotopes(vibrator, chain, "eps", workers=2)
    assert not result.fits and "another version" in str(result)


def test_what_is_skipped_need_be_in_one_nucleus_only(vibrator, chain, write):
    data, options = (
        [chain, write("L,energy (MeV)\n0,0\n2,0.5\n0,9", "128Xe.csv")],
        {"starts": 1, "workers": 1},
    )
    result = crosscheck.fit_isotopes(vibrator, data, "eps", skip="E(0_2)", method="vcs", **options)
    assert result.fits["128Xe"].parameters == pytest.approx({"eps": 0.5})
    with pytest.raises(ValueError, match="no Q to skip"):
        crosscheck.fit_isotopes(vibrator, data, "eps", skip="Q", **options)


def test_bad_data_are_refused_before_any_work(vibrator, chain, write):
    for data, message in (
        ([], "at least one file"),
        ([chain, chain], "130Xe twice"),
        ([chain, write("L,energy (MeV)\n1/2+,0\n3/2+,1", "129Xe.csv")], "129Xe: no level"),
    ):
        with pytest.raises(ValueError, match=message):
            crosscheck.fit_isotopes(vibrator, data, "eps")
