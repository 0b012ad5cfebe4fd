"""The ladder: one call in a fresh process, with its basis fixed and its error measured, and imports left out."""

import json
import time

import measure

from crosscheck import ladder
from so5support.runtime.machine import serial_blas


def child(algebra: str, label: str) -> None:
    with serial_blas():  # Looking for the BLAS libraries is part of starting up.
        pass
    start = time.perf_counter()
    rep = ladder.irrep(algebra, label)
    print(json.dumps([rep.dim, time.perf_counter() - start, measure.peak_megabytes(), rep.error]))


def irreps() -> None:
    measure.heading("irrep", "dimension", "s", "MB", "measured error")
    for algebra, label in (
        ("su3", "20,20"),
        ("su3", "50,50"),
        ("so5", "30,15"),
        ("g2", "14,7"),
        ("so7", "6,3,1"),
        ("g2/su3", "10,5"),
        ("osp54", "12,0,0,0"),
        ("su5", "2,2,1,0"),
        ("sp16", "1,1,1,0,0,0,0,0"),
    ):
        runs = [measure.in_fresh_process(__file__, algebra, label) for _ in range(3)]
        dim, seconds, memory, error = min(runs, key=lambda run: run[1])
        measure.row(f"{algebra} ({label})", f"{dim:,}", seconds, round(memory), f"{error:.0e}")


if __name__ == "__main__":
    measure.main([irreps], child)
