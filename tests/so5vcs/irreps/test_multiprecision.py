from concurrent.futures import ThreadPoolExecutor
from decimal import Context, Decimal
from itertools import product

import pytest
import sympy

import so5vcs


def test_50_digits_are_correct():
    context, exact, precise = (
        Context(prec=50),
        so5vcs.exact_irrep(2, 1),
        so5vcs.precise_irrep(2, 1, digits=50),
    )
    for lp, l in product((1, 2, 4, 6, 7), repeat=2):
        true = context.create_decimal(str(sympy.N(exact.to_sympy(lp, l)[0], 80)))
        assert precise.reduced(lp, l)[0, 0] == true
    eigenvalues = sorted(exact.to_sympy(3, 3).eigenvals(), key=float)
    assert precise.reduced(3, 3).diagonal().tolist() == [
        context.create_decimal(str(x.evalf(80))) for x in eigenvalues
    ]
    assert precise.reduced(3, 3)[0, 1] == Decimal(0)
    assert abs(precise.to_sympy(4, 2)[0] - exact.to_sympy(4, 2)[0]).evalf(60) < 1e-48


def test_digits_that_are_not_reached_are_refused(monkeypatch):
    monkeypatch.setattr(so5vcs.irreps.multiprecision, "_GUARD_DIGITS", -20)
    with pytest.raises(so5vcs.PrecisionError):
        so5vcs.precise_irrep(2, 1, digits=30)
    for digits in (0, 2.5, 10**6):
        with pytest.raises(ValueError, match="digits must be"):
            so5vcs.precise_irrep(1, 1, digits=digits)


def test_threads_may_ask_for_different_digits():
    digits = [10, 100, 20, 80] * 2
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda n: so5vcs.precise_irrep(2, 1.5, digits=n), digits))
    assert results == [so5vcs.precise_irrep(2, 1.5, digits=n) for n in digits]
