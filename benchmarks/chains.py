"""Isotope chains: the samarium isotopes in one command, and the recovery of made-up chains from random starts.

python benchmarks/chains.py [samarium] [recovery] [FOLDER TABLE]

FOLDER holds ENSDF's adopted levels, as 148Sm.ens to 156Sm.ens, and TABLE is a CSV file of their S2n, radii and
rho2(E0). Without them `samarium` reads examples/samarium.csv.
"""

import csv
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import command, heading, main, row

import crosscheck

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
PATHS = [word for word in sys.argv[1:] if Path(word).exists()]
CHARGES = "e,binding,binding2,e0,e0_n,r2"
#: Nuclide -> its number of bosons.
NEODYMIUM = {"144Nd": 6, "146Nd": 7, "148Nd": 8, "150Nd": 9}
LEVELS = {0: 2, 2: 3, 3: 1, 4: 2, 6: 1}
#: For each made-up chain: the range of each nucleus's own parameters, and of the shared ones.
CHAINS = {
    "shared charge": (
        {"eps": (0.2, 0.8), "kappa": (-0.04, -0.01), "chi": (-1.3, -0.3)},
        {"e": (0.1, 0.16), "binding": (12, 16)},
    ),
    "shared chi and kappa_l too": (
        {"eps": (0.2, 0.8), "kappa": (-0.04, -0.01)},
        {"chi": (-1.3, -0.3), "kappa_l": (0.002, 0.01), "e": (0.1, 0.16), "binding": (12, 16)},
    ),
}


def samarium() -> None:
    """From start to exit, with the figure and both tables; the best of three seeds, which must end alike."""
    data = [f"{PATHS[0]}/{{nuclide}}.ens", PATHS[1]] if PATHS else [str(EXAMPLES / "samarium.csv")]
    heading("shared", "chi-squared", "freedom", "S2n at N = 88 to 94, MeV", "verdict", "s", "CPU s")
    for name, shared in (("charges, binding and radius", CHARGES), ("those and chi", f"chi,{CHARGES}")):
        with tempfile.TemporaryDirectory() as folder:
            files = ("--plot", f"{folder}/a.pdf", "--latex", f"{folder}/a.tex", "--csv", f"{folder}/a.csv")
            words = ("crosscheck", "fit", str(EXAMPLES / "samarium.toml"), *data, "--shared", shared, *files)
            before = sum(os.times()[2:4])
            runs = [command(*words, "--seed", str(seed)) for seed in range(3)]
            cpu = (sum(os.times()[2:4]) - before) / len(runs)
            rows = csv.DictReader(Path(folder, "a.csv").read_text(encoding="utf-8").splitlines())
            s2n = [float(x["predicted"]) / 1000 for x in rows if x["quantity"] == "S2n" and x["predicted"]]
        (quality,) = {re.search(r"together: chi-squared (\S+) for (\d+)", x).groups() for _, _, x in runs}
        seconds, _, output = min(runs)
        verdict = output.splitlines()[-1].partition(":")[0]
        row(name, *quality, ", ".join(f"{x:.2f}" for x in s2n), verdict, seconds, cpu)


def _model(values: dict[str, float]) -> dict:
    hamiltonian = {name: x for name, x in values.items() if name != "e"}
    return {"model": "ibm1", "levels": LEVELS, "hamiltonian": hamiltonian, "e2": {"e": values["e"]}}


def _made_up(truth: dict[str, dict[str, float]]) -> str:
    """The energies, the first B(E2) and Q, and S2n, by `fock`."""
    rows, lighter = ["nuclide,quantity,L,to,value,unit"], None
    for name, values in truth.items():
        result = crosscheck.model(_model(values) | {"bosons": NEODYMIUM[name]}, "fock")
        ground = result.energies(0)[0]
        rows += [f"{name},energy,{x.L}+_{x.index},,{x.energy - ground},MeV" for x in result.levels]
        rows.append(f"{name},B(E2),2+_1,0+_1,{result.strength('E2', (2, 1), (0, 1))},e2b2")
        rows.append(f"{name},Q,2+_1,,{result.moment('E2', (2, 1))},eb")
        if lighter is not None:
            rows.append(f"{name},S2n,0+_1,,{lighter - ground},MeV")
        lighter = ground
    return "\n".join(rows)


def recovery(count: int = 10) -> None:
    """Four nuclei with random parameters. The model's file has other random ones, the same for all four."""
    heading("chain", "parameters", "fits", "recovered to 1e-5", "PASS", "CPU s for one")
    random = np.random.default_rng(3)

    def drawn(ranges: dict[str, tuple[float, float]]) -> dict[str, float]:
        return {name: random.uniform(*ends) for name, ends in ranges.items()}

    for name, (own, shared) in CHAINS.items():
        recovered, passed, start = 0, 0, time.process_time()
        for seed in range(count):
            common = drawn(shared)
            truth = {nuclide: drawn(own) | common for nuclide in NEODYMIUM}
            with tempfile.TemporaryDirectory() as folder:
                (data := Path(folder, "data.csv")).write_text(_made_up(truth))
                guess = drawn(own | shared)
                chain = crosscheck.fit_isotopes(_model(guess), data, guess, shared=shared, seed=seed)
            passed += chain.passed
            ratios = [fit.parameters[x] / truth[key][x] for key, fit in chain.fits.items() for x in guess]
            recovered += np.allclose(ratios, 1, rtol=1e-5)
        free = len(own) * len(NEODYMIUM) + len(shared)
        row(name, free, count, recovered, passed, (time.process_time() - start) / count)


if __name__ == "__main__":
    sys.argv = [word for word in sys.argv if word not in PATHS]
    main([samarium, recovery])
