"""The ladder's couplings: one call in a fresh process, with its three irreps built and its error measured.

Imports are left out. The time is that of the processor, on one core.
"""

import json
import time

import measure

from crosscheck import ladder
from so5support.runtime.machine import serial_blas

#: The largest error that a goal allows.
ERROR_GOAL = 1e-13
#: The algebra, the three irreps, and the seconds that are the goal.
GOALS = (
    ("su3", "10,10", "2,2", "10,10", 0.1),
    ("su3", "20,10", "4,4", "20,10", 1),
    ("su3", "10,10", "10,10", "10,10", 25),
)
OTHERS = (
    ("su3", "50,50", "2,2", "50,50"),
    ("g2", "4,2", "1,1", "4,2"),
    ("g2/su3", "4,2", "1,1", "4,2"),
    ("so7", "2,2,1", "1,1,0", "2,2,1"),
    ("sp6", "3,2,1", "2,0,0", "3,2,1"),
    ("su5", "1,1,1,1", "1,0,0,1", "1,1,1,1"),
)


def child(algebra: str, *labels: str) -> None:
    with serial_blas():  # Looking for the BLAS libraries is part of starting up.
        pass
    start = time.process_time()
    copies = ladder.couple(algebra, *labels)
    print(json.dumps([len(copies), time.process_time() - start, measure.peak_megabytes(), copies[0].error]))


def measured(algebra: str, *labels: str) -> tuple[str, int, float, int, float]:
    runs = [measure.in_fresh_process(__file__, algebra, *labels) for _ in range(3)]
    copies, seconds, memory, error = min(runs, key=lambda run: run[1])
    return "{} ({}) x ({}) -> ({})".format(algebra, *labels), copies, seconds, round(memory), error


def goals() -> None:
    measure.heading("coupling", "copies", "s", "MB", "measured error", "goal")
    for *coupling, allowed in GOALS:
        name, copies, seconds, memory, error = measured(*coupling)
        outcome = "met" if seconds <= allowed and error <= ERROR_GOAL else "MISSED"
        measure.row(
            name, copies, seconds, memory, f"{error:.0e}", f"{allowed} s and {ERROR_GOAL:.0e}: {outcome}"
        )


def others() -> None:
    measure.heading("coupling", "copies", "s", "MB", "measured error")
    for coupling in OTHERS:
        *cells, error = measured(*coupling)
        measure.row(*cells, f"{error:.0e}")


def descents() -> None:
    """Why an irrep is not made by coupling: its own descent, beside just the last step of such a chain."""
    measure.heading("irrep", "from the commutators, s", "one coupling with the defining irrep, s")
    for algebra, smaller, defining, label in (
        ("su3", "19,20", "1,0", "20,20"),
        ("su3", "49,50", "1,0", "50,50"),
        ("g2", "9,5", "1,0", "10,5"),
        ("so7", "3,2,1", "1,0,0", "4,2,1"),
        ("su5", "1,2,1,0", "1,0,0,0", "2,2,1,0"),
    ):
        start = time.process_time()
        ladder.irrep(algebra, label, tolerance=None)
        middle = time.process_time()
        ladder.irrep(algebra, smaller, tolerance=None)
        both_irreps = time.process_time() - start
        ladder.couple(algebra, smaller, defining, label)
        # The coupling has built both irreps again, and that is taken off.
        coupling = time.process_time() - start - 2 * both_irreps
        measure.row(f"{algebra} ({label})", middle - start, coupling)


if __name__ == "__main__":
    measure.main([goals, others, descents], child)
