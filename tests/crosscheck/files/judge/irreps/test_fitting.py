import re

import numpy as np
import pytest

import so5vcs

from ...irrep_samples import CLEAN, ROWS, diagnosis, table, text


def test_over_many_trials_right_tables_pass_and_one_changed_entry_is_named(check):
    reps = [so5vcs.irrep(*x) for x in ((1, 1.5), (2, 1), (0, 3), (2, 1.5), (6, 0), (2, 3), (3, 2), (4, 2.5))]
    for seed in range(40):
        rng = np.random.default_rng(seed)
        rows, style = table(reps[seed % 8], rng), (".6f", ".10f", ".17g", ".8e", ".7f")[seed % 5]
        if seed % 3 == 0:
            rows = [row for row in rows if row[:2] >= row[2:4]]
        assert check(text(rows, style)).passed, seed
        index = rng.integers(len(rows))
        lp, alphap, l, alpha, true = rows[index]
        rows[index][4] += rng.choice([-1e-5, 1e-5])
        found = re.findall(
            r"(<.*?>) \(line (\d+)\) is \S+, but should be (\S+)", diagnosis(check(text(rows, style)))
        )
        assert [x[:2] for x in found] == [
            (f"<Lp={lp}, alphap={alphap}||O||L={l}, alpha={alpha}>", str(index + 2))
        ], seed
        assert float(found[0][2]) == pytest.approx(true, abs=3e-6)


@pytest.mark.parametrize("change", [lambda x: -x, lambda x: 0.0, lambda x: 1000 * x])
def test_a_grossly_wrong_entry_is_named_wherever_it_is(check, change):
    rows = [row for row in ROWS if row[:2] >= row[2:4] and abs(row[4]) > 0.1]
    for index, row in enumerate(rows):
        spoiled = [*rows[:index], [*row[:4], change(row[4])], *rows[index + 1 :]]
        assert re.findall(r"line (\d+)", diagnosis(check(text(spoiled)))) == [str(index + 2)]


def test_the_change_of_basis_takes_ours_to_theirs(check, run):
    rep, turns = so5vcs.irrep(1, 1.5), check(CLEAN).change_of_basis
    for lp, i, l, j, value in ROWS:
        assert (turns[lp] @ rep.reduced(lp, l) @ turns[l].T)[i - 1, j - 1] == pytest.approx(value, abs=1e-8)
    assert run("crosscheck", "file", "theirs.txt", "--save-basis", "u.npz").status == 0
    assert np.load("u.npz")["L_3.5"] == pytest.approx(turns[3.5])
