import crosscheck


def test_both_halves_are_in_the_units_of_the_data(vibrator, write):
    """The model's B(E2; 2 -> 0) is N e^2 = 0.12 e2b2, and its 4+ has twice the energy of its 2+."""
    rows = "energy,2,1,,,0.5,MeV\nenergy,4,1,,,1.05,MeV\nB(E2),2,1,0,1,900,e2fm4"
    data = write(f"quantity,L,index,to_L,to_index,value,unit\n{rows}")
    ax = crosscheck.fit(vibrator | {"e2": {"e": 0.2}}, data, "eps", starts=1, method="vcs").plot()
    assert {"500", "1050", "900", "520", "1040", "1200"} <= {text.get_text() for text in ax.texts}


def test_nuclei_with_mere_names_stand_under_those(vibrator, phonons):
    data = [crosscheck.experiment(phonons, name) for name in ("$a^", "b")]
    figure = crosscheck.fit_isotopes(vibrator, data, "eps chi", starts=1, workers=1, method="vcs").plot()
    figure.draw_without_rendering()
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["$a^", "b"]
