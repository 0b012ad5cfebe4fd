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


ENSDF = """132XE    ADOPTED LEVELS
132XE CL BAND(A)$Yrast
132XE  L 0           (0+)
132XE2 L FLAG=A
132XE  L 500         2+
132XE  L 1000        4(+)

"""


def test_measured_levels_keep_their_brackets_and_their_bands(vibrator, write):
    ax = crosscheck.fit(vibrator, write(ENSDF), "eps", starts=1, method="vcs").plot()
    assert {"$(0^{+})_{1}$", "$4^{(+)}_{1}$", "band A"} <= {text.get_text() for text in ax.texts}


def test_a_chain_has_brackets_around_a_tentative_level(vibrator, write):
    data = [write(ENSDF), write(ENSDF.replace("132", "130").replace("4(+)", "4+"), "130Xe.ens")]
    source = {key: value for key, value in vibrator.items() if key != "bosons"}
    figure = crosscheck.fit_isotopes(source, data, "eps", starts=1, workers=1, method="vcs").plot()
    assert [text.get_position() for text in figure.axes[0].texts] == [(78, 1000)]


def test_an_e0_rate_is_drawn_as_rho_squared_with_its_uncertainty(transitional, write):
    data = write(
        "nuclide,quantity,L,to,value,error,unit\n132Xe,rho2(E0),0+_2,0+_1,0.051,0.005,\n,energy,0+_2,,700,1,keV"
    )
    ax = crosscheck.fit(transitional | {"e0": {"e0": 3}}, data, "e0", starts=1, method="vcs").plot()
    assert {"$51(5)$", "51", r"$\rho^2(E0)$ ($10^{-3}$)"} <= {text.get_text() for text in ax.texts}
