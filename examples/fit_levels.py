"""IBM-1 fitted to nine levels of 152Sm and their rates. It writes the figure, the tables and the fitted model."""

from pathlib import Path

import crosscheck

here = Path(__file__).parent
fit = crosscheck.fit(here / "sm152.toml", here / "152Sm.csv", vary=["eps", "kappa", "chi", "kappa_l", "e"])

for name, value in fit.parameters.items():
    print(f"{name} = {value:.4f} +- {fit.errors[name]:.4f}")
print(f"root mean square deviation: {fit.rms:.0f} keV")
print(fit.report.verdict)

if fit.passed:
    print(f"B(E2; 3 -> 2_1) should be {fit.model.strength('E2', (3, 1), (2, 1)):.4f} e2b2")
    fit.plot().figure.savefig("sm152.pdf")
    fit.save("sm152.tex")
    fit.save("sm152_fitted.toml")
