"""How many multiplets of each L a model has, without building anything."""

from __future__ import annotations

from functools import lru_cache

FERMION_TWO_J = 3


@lru_cache(maxsize=1 << 15)
def of_seniority(v: int, two_l: int) -> int:
    """The rule of Williams and Pursey: each of k = v, v - 3, ... gives the L from k to 2k, without 2k - 1."""
    if two_l % 2:
        return 0
    l = two_l // 2
    return sum(l != 2 * k - 1 for k in range((l + 1) // 2, min(l, v) + 1) if (v - k) % 3 == 0)


def harmonics(v_max: int, two_l: int) -> int:
    return sum(of_seniority(v, two_l) for v in range(v_max + 1))


@lru_cache(maxsize=1 << 10)
def of_one_kind(bosons: int, two_l: int) -> int:
    """Seniority v occurs with v, v + 2, ... d bosons."""
    return sum(of_seniority(v, two_l) * ((bosons - v) // 2 + 1) for v in range(bosons + 1))


def multiplets(bosons: tuple[int, ...], with_fermion: bool, two_l: int) -> int:
    if with_fermion:
        second = {FERMION_TWO_J: 1}
    else:
        others = sum(bosons[1:])
        second = {two_b: of_one_kind(others, two_b) for two_b in range(0, 4 * others + 1, 2)}
    return sum(
        of_one_kind(bosons[0], two_a) * count
        for two_b, count in second.items()
        for two_a in range(abs(two_l - two_b), two_l + two_b + 1, 2)
    )
