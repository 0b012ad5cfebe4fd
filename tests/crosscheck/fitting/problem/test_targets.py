import pytest

import crosscheck

HEADER = "quantity,L,index,to_L,to_index,value,error,unit\n"


def fit(source, data, vary="eps", **options):
    return crosscheck.fit(source, data, vary, starts=1, method="vcs", **options)


def test_the_models_levels_choose_the_data(vibrator, write):
    data = write("L,energy (keV)\n0+,0\n2+,500\n1-,700\n2?,900\n2+,1000\n2+,1500\n6+,1500")
    found = fit(vibrator, data)
    assert [x.name for x in found.data] == ["E(2+_1)", "E(2+_2)"]
    notes = "\n".join(found.report.notes)
    assert "no energy for 0+_2, 3+_1, 4+_1" in notes and "is 2+_2 unless the 2? at 900 keV" in notes


@pytest.mark.parametrize(
    ("rate", "unit"),
    [(0.12, "e2b2"), (1200, "e2fm4"), (1200 / (0.05940 * 132 ** (4 / 3)), "W.u."), (0.12, "")],
)
def test_a_rate_gives_one_charge_in_any_unit(vibrator, write, rate, unit):
    """A vibrator's B(E2; 2 -> 0) is N e^2. The model has no charge at the start."""
    data = write(
        f"{HEADER}energy,2,1,,,500,,keV\nB(E2),2,1,0,1,{rate},,{unit}\nB(M1),2,2,2,1,1,,W.u.", "132Xe.csv"
    )
    found = fit(vibrator, data, "eps e")
    assert (found.parameters["eps"], abs(found.parameters["e"])) == pytest.approx((0.5, 0.2), rel=1e-4)
    assert found.data[1].predicted == pytest.approx(rate) and found.data[1].unit == unit
    assert "1 of the data is left out, since the model has no T(M1)" in str(found)


def test_a_skipped_datum_is_shown_and_has_no_say(vibrator, write):
    found = fit(vibrator, write("L,energy (MeV)\n0+,0\n2+,0.5\n0+,0.7\n4+,1"), skip=["e(0_2)"])
    assert found.parameters == pytest.approx({"eps": 0.5}) and found.rms < 1e-6
    assert (found.data[1].predicted, found.data[1].pull) == (pytest.approx(1000), None)


def test_without_the_ground_state_energies_count_from_the_lowest_level(vibrator, write):
    found = fit(vibrator | {"levels": {2: 1, 4: 1}}, write("L,energy (MeV)\n0+,0\n2+,0.3\n4+,0.8"))
    assert found.parameters == pytest.approx({"eps": 0.5})
    assert "energies are counted from 2+_1" in str(found) and "does not test the model" in str(found)


def test_a_model_with_none_of_the_levels_is_refused(vibrator, write):
    with pytest.raises(ValueError, match=r"the data have 1/2-, 3/2-"):
        fit(vibrator, write("L,energy (MeV)\n1/2-,0\n3/2-,0.1"))


def test_the_theorys_error_is_a_share_of_the_largest_energy_or_element(vibrator, write):
    rows = "energy,2,1,,,500,,keV\nenergy,4,1,,,1000,,keV\nB(E2),2,1,0,1,4,,\nB(E2),4,1,2,1,9,,"
    source, data = vibrator | {"e2": {"e": 1}}, write(HEADER + rows)
    for given, wanted in (
        (None, [20, 20, 2.15**2 - 4, 3.15**2 - 9]),
        ("10%", [100, 100, 2.3**2 - 4, 3.3**2 - 9]),
        ({"energy": "0,03 MeV", "E2": 0.1}, [30, 30, 2.3**2 - 4, 3.3**2 - 9]),
    ):
        assert [x.theory_error for x in fit(source, data, theory_error=given).data] == pytest.approx(wanted)
