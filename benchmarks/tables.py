"""The time to read a table of levels and rates, which should grow in step with its rows.

python benchmarks/tables.py
"""

import tempfile
from functools import partial
from pathlib import Path

import measure

import crosscheck


def levels_and_rates() -> None:
    measure.heading("levels, and as many rates", "s")
    with tempfile.TemporaryDirectory() as folder:
        for count in (1_000, 4_000, 16_000):
            rows = ["quantity,L,index,to_L,to_index,value,unit", "energy,0+,1,,,0,keV"]
            rows += [f"energy,2+,{i},,,{100 + i}.5,keV" for i in range(1, count + 1)]
            rows += [f"B(E2),2+,{i},0+,1,0.5,W.u." for i in range(1, count + 1)]
            path = Path(folder, "152Sm.csv")
            path.write_text("\n".join(rows))
            assert len(crosscheck.experiment(path).data) == 2 * count + 1
            measure.row(
                f"{count:,}", *measure.best_times({"": partial(crosscheck.experiment, path)}, 3).values()
            )


if __name__ == "__main__":
    measure.main([levels_and_rates])
