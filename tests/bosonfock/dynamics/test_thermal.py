import numpy as np
import pytest

from bosonfock import LimitError, Orbital, Oscillator, PrecisionError, Sector, Symmetry, thermal_averages
from bosonfock.dynamics import thermal
from bosonfock.spectra import recurrence

c = Orbital("c", range(8))
HOPS = sum(np.exp(0.2j) * c.create(i) * c.annihilate((i + 1) % 8) for i in range(8))
H = HOPS + HOPS.adjoint()
SINGLE = 2 * np.cos(2 * np.pi * np.arange(8) / 8 + 0.2)
EVERY_NUMBER = [Sector({c: n}) for n in range(9)]


def shift(step):
    return Symmetry({c.create(i): c.create((i + step) % 8) for i in range(8)})


def test_sectors_of_different_symmetries_may_share_out_the_states():
    parts = [Sector({c: 3}, symmetries=[(shift(step), x)]) for step, x in ((1, 1), (1, -1), (2, -1), (4, -1))]
    whole = thermal_averages(H, Sector({c: 3}), 1)
    assert thermal_averages(H, parts, 1).log_z.values == pytest.approx(whole.log_z.values, abs=1e-12)


def test_all_numbers_together_follow_fermi_and_dirac():
    temperatures = np.array([1e-3, 0.5, 20])
    found = thermal_averages(H + 1000, EVERY_NUMBER, temperatures, {"hops": HOPS})
    filled = (1 - np.tanh(SINGLE / 2 / temperatures[:, None])) / 2
    assert found.energy.values - 1000 == pytest.approx(filled @ SINGLE, abs=1e-10)
    assert found.heat_capacity.values == pytest.approx((filled - filled**2) @ SINGLE**2 / temperatures**2)
    assert found.averages["hops"].values == pytest.approx(
        filled @ np.exp(2j * np.pi * np.arange(8) / 8 + 0.2j)
    )
    assert found.samples == 0 and found.energy.values.dtype == float


def test_error_bars_have_the_size_of_the_true_errors(monkeypatch):
    """The sectors with 3 and 4 particles are sampled, and the one with 2 is not."""
    sectors = EVERY_NUMBER[2:5]
    exact = thermal_averages(H, sectors, 2, {"n": c.number(0)})
    monkeypatch.setattr(thermal, "_EXACT_STATES", 30)
    monkeypatch.setattr(thermal, "_SAMPLES", 12)
    deviations = []
    for seed in range(20):
        found = thermal_averages(H, sectors, 2, {"n": c.number(0)}, seed=seed)
        pairs = [
            (getattr(found, x), getattr(exact, x)) for x in ("energy", "heat_capacity", "entropy", "log_z")
        ]
        pairs.append((found.averages["n"], exact.averages["n"]))
        deviations.append([(x.values - y.values) / x.errors for x, y in pairs])
    assert np.sqrt(np.mean(np.square(deviations), axis=0)) == pytest.approx(np.ones(5), abs=0.5)


@pytest.mark.parametrize("remembered_bytes", [0, 10**8])
def test_a_cold_sample_is_the_ground_state(monkeypatch, remembered_bytes):
    monkeypatch.setattr(recurrence, "_REMEMBERED_BYTES", remembered_bytes)
    found = thermal_averages(H, Sector({c: 4}), 1e-4, {"H": H}, samples=8)
    ground = np.sort(SINGLE)[:4].sum()
    assert [found.energy.values, found.averages["H"].values] == pytest.approx([ground, ground], abs=1e-11)
    assert found.heat_capacity.values == pytest.approx(0, abs=1e-9)


b = Oscillator("b", range(12))


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((HOPS, EVERY_NUMBER, 1), {}, ValueError, "not hermitian"),
        ((H, EVERY_NUMBER, [1, 0]), {}, ValueError, "must be positive, got 0"),
        ((H, EVERY_NUMBER, np.nan), {}, ValueError, "must be real"),
        ((H, EVERY_NUMBER * 2, 1), {}, ValueError, "count twice"),
        ((H, [Sector({c: 3}), Sector({c: [2, 3]})], 1), {}, ValueError, "count twice"),
        ((H, [Sector({c: 3}), Sector({c: 3}, M=6)], 1), {}, ValueError, "count twice"),
        ((H, [Sector({c: 3}, symmetries=[(shift(1), 1)]), Sector({c: 3})], 1), {}, ValueError, "count twice"),
        ((H, EVERY_NUMBER, 1), {"samples": 10**12}, LimitError, "at most 2,000"),
        ((H, [], 1), {}, ValueError, "needs some states"),
        ((H, {c: 2}, 1), {}, ValueError, "expected a Sector"),
        ((H, EVERY_NUMBER, 1, [H]), {}, ValueError, "with names"),
        ((H, EVERY_NUMBER, 1), {"samples": 3}, ValueError, "at least 8 samples"),
        ((H, EVERY_NUMBER, 1), {"samples": -1}, ValueError, "the number of samples"),
        ((H, EVERY_NUMBER, 1e-14), {}, PrecisionError, "lost in the rounding"),
        ((b.number(0), Sector({b: 12}), 1), {"samples": 0}, LimitError, "too much for this machine"),
    ],
)
def test_bad_input_is_refused(arguments, options, error, message):
    with pytest.raises(error, match=message):
        thermal_averages(*arguments, **options)
