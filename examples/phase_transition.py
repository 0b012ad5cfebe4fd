"""From U(5) to SU(3): H = (1 - x) n_d - x Q.Q / 4N. Usage: python phase_transition.py [BOSONS]

The ground state deforms at x = 8/17 as N grows. With 400 bosons only the method vcs can run.
"""

import sys
from math import sqrt

import crosscheck

bosons = int(sys.argv[1]) if len(sys.argv) > 1 else 400
vibrator = {"eps": 1, "chi": -sqrt(7) / 2}
result = crosscheck.model(
    {"model": "ibm1", "bosons": bosons, "levels": {0: 1, 2: 1, 4: 1}, "hamiltonian": vibrator}, "vcs"
)

print("    x  <n_d>/N  E(4)/E(2)")
for x in (0, 0.3, 0.45, 0.46, 0.47, 0.48, 0.5, 0.7, 1):
    result = result.vary(eps=1 - x, kappa=-x / (4 * bosons))
    ground, two, four = result.levels
    print(
        f"{x:5.2f}  {ground.n_d / bosons:7.4f}  {(four.energy - ground.energy) / (two.energy - ground.energy):9.4f}"
    )
print(result.report.verdict)
