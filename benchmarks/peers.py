"""The same matrices from QuSpin and QuTiP, each by its best route. They need the `peers` dependency group."""

import warnings
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array, kronsum

from bosonfock import Operator, Orbital, Oscillator, Sector, so5

_UNCHECKED = {"check_symm": False, "check_herm": False, "check_pcon": False}


@cache
def _hops(oscillator: Oscillator) -> dict[str, list[list[Any]]]:
    """Generator -> [coefficient, created mode, annihilated mode] for one oscillator."""
    return {
        name: [
            [x, up.position, down.position]
            for ((up,), (down,)), x in operator.terms.items()
            if up.oscillator == oscillator
        ]
        for name, operator in so5.tensor_generators().items()
    }


def _joined(five: dict[str, Any], four: dict[str, Any]) -> dict[str, Any]:
    return {name: kronsum(four[name], five[name], format="csr") for name in five}


def _quspin_basis(oscillator: Oscillator, bosons: int) -> Any:
    from quspin.basis import boson_basis_1d

    return boson_basis_1d(len(oscillator.labels), Nb=bosons)


def quspin_generators(n_d: int, n_p: int) -> dict[str, Any]:
    from quspin.operators import hamiltonian

    def per_oscillator(oscillator: Oscillator, bosons: int) -> dict[str, Any]:
        basis = _quspin_basis(oscillator, bosons)
        return {
            name: hamiltonian([["+-", hops]], [], basis=basis, dtype=np.float64, **_UNCHECKED).tocsr()
            for name, hops in _hops(oscillator).items()
        }

    return _joined(per_oscillator(so5.d, n_d), per_oscillator(so5.p, n_p))


def digits(states: Any, base: int, modes: int) -> Any:
    """QuSpin's integers as occupations."""
    return np.asarray(states, dtype=np.int64)[:, None] // base ** np.arange(modes)[::-1] % base


def quspin_occupations(oscillator: Oscillator, bosons: int) -> Any:
    basis = _quspin_basis(oscillator, bosons)  # Its states live only as long as it does.
    return digits(basis.states, bosons + 1, len(oscillator.labels))


def qutip_occupations(oscillator: Oscillator, bosons: int) -> Any:
    """QuTiP limits the number of bosons but cannot fix it, so the last mode holds what the others leave."""
    import qutip

    states = np.array(list(qutip.state_number_enumerate([bosons + 1] * (len(oscillator.labels) - 1), bosons)))
    return np.column_stack([states, bosons - states.sum(axis=1)])


def qutip_generators(n_d: int, n_p: int) -> dict[str, Any]:
    import qutip

    def per_oscillator(oscillator: Oscillator, bosons: int) -> dict[str, Any]:
        modes = len(oscillator.labels) - 1
        down = [
            csr_array(x.data_as("csr_matrix")).real for x in qutip.enr_destroy([bosons + 1] * modes, bosons)
        ]
        rest = bosons - sum((x.T @ x).diagonal() for x in down).round()
        down.append(csr_array((np.sqrt(rest), np.arange(len(rest)), np.arange(len(rest) + 1))))

        def hop(i: int, j: int) -> Any:
            return down[i].T @ down[j]

        return {name: sum(x * hop(i, j) for x, i, j in hops) for name, hops in _hops(oscillator).items()}

    return _joined(per_oscillator(so5.d, n_d), per_oscillator(so5.p, n_p))


def in_our_order(matrix: Any, index: Any) -> csr_array:
    """`index` holds our number of each of their states."""
    back = np.argsort(index)
    return csr_array(matrix)[back][:, back]


def product_index(occupations: Any, n_d: int, n_p: int) -> Any:
    five, four = (Sector({x: n}).index(occupations(x, n)) for x, n in ((so5.d, n_d), (so5.p, n_p)))
    return (five[:, None] * len(four) + four).ravel()


@cache
def _user_functions() -> tuple[Any, Any, Any]:
    """QuSpin's compiled hooks, for occupations as digits. `args` holds the base, then each mode's place value."""
    from numba import carray, cfunc
    from quspin.basis.user import next_state_sig_64, op_sig_64, pre_check_state_sig_64

    @cfunc(op_sig_64)
    def act(pointer, letter, site, modes, args):  # type: ignore[no-untyped-def]
        entry = carray(pointer, 1)[0]
        place = args[1 + site]
        n = (entry.state // place) % args[0]
        if letter == 43:  # "+"
            entry.matrix_ele *= np.sqrt(n + 1.0)
            entry.state += place
        elif n:
            entry.matrix_ele *= np.sqrt(n * 1.0)
            entry.state -= place
        else:
            entry.matrix_ele *= 0
        return 0

    @cfunc(next_state_sig_64)
    def following(state, counter, modes, args):  # type: ignore[no-untyped-def]
        for site in range(modes - 1, 0, -1):
            n = (state // args[1 + site]) % args[0]
            if n:
                return state - n * args[1 + site] + args[site] + n - np.uint64(1)
        return state

    @cfunc(pre_check_state_sig_64)
    def has_m_zero(state, modes, args):  # type: ignore[no-untyped-def]
        total = 0
        for site in range(modes):
            total += (2 * site - modes + 1) * np.int64((state // args[1 + site]) % args[0])
        return total == 0

    return act, following, has_m_zero


def quspin_m_zero(operator: Operator, oscillator: Oscillator, bosons: int, expected: int) -> tuple[Any, Any]:
    """The matrix in a `user_basis` of M = 0, and that basis."""
    from math import comb

    from quspin.basis.user import user_basis

    modes, (act, following, has_m_zero) = len(oscillator.labels), _user_functions()
    args = np.array([bosons + 1, *(bosons + 1) ** np.arange(modes)[::-1]], dtype=np.uint64)
    conserved = {
        "Np": bosons,
        "next_state": following,
        "next_state_args": args,
        "get_Ns_pcon": lambda n, count: comb(count + n - 1, count),
        "get_s0_pcon": lambda n, count: count,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        basis = user_basis(
            np.uint64,
            modes,
            {"op": act, "op_args": args},
            sps=bosons + 1,
            pcon_dict=conserved,
            pre_check_state=(has_m_zero, args),
            allowed_ops=set("+-"),
            Ns_block_est=expected + 1,
        )
    return quspin_operator(operator, basis, stored=True), basis


def _strings(operator: Operator) -> list[list[Any]]:
    """The terms in QuSpin's notation. Ours stand for the creators times the adjoint of the second product."""
    lists: dict[str, list[Any]] = {}
    for (up, down), value in operator.terms.items():
        sites = (mode.position for mode in up + down[::-1])
        lists.setdefault("+" * len(up) + "-" * len(down), []).append([value, *sites])
    return [list(entry) for entry in lists.items()]


def quspin_fermion_basis(orbital: Orbital, fermions: int, expected: int) -> Any:
    """A `user_basis` of M = 0. Site 0 is the highest bit."""
    from math import comb

    from quspin.basis.user import user_basis

    act, following, has_m_zero = _fermion_functions()
    conserved = {
        "Np": fermions,
        "next_state": following,
        "next_state_args": np.zeros(0, dtype=np.uint64),
        "get_Ns_pcon": comb,
        "get_s0_pcon": lambda n, count: 2**count - 1,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return user_basis(
            np.uint64,
            len(orbital.labels),
            {"op": act, "op_args": np.zeros(0, dtype=np.uint64)},
            sps=2,
            pcon_dict=conserved,
            pre_check_state=(has_m_zero, np.zeros(0, dtype=np.uint64)),
            allowed_ops=set("+-"),
            Ns_block_est=expected + 1,
        )


@cache
def _fermion_functions() -> tuple[Any, Any, Any]:
    """QuSpin's compiled hooks, for occupations as bits."""
    from numba import carray, cfunc
    from numba.cpython.unsafe.numbers import trailing_zeros
    from quspin.basis.user import next_state_sig_64, op_sig_64, pre_check_state_sig_64

    one = np.uint64(1)

    @cfunc(op_sig_64)
    def act(pointer, letter, site, modes, args):  # type: ignore[no-untyped-def]
        entry = carray(pointer, 1)[0]
        place = np.uint64(modes - 1 - site)
        if ((entry.state >> place) & one) == (letter == 43):  # "+"
            entry.matrix_ele *= 0
            return 0
        earlier = entry.state >> (place + one)
        for width in (32, 16, 8, 4, 2, 1):
            earlier ^= earlier >> np.uint64(width)
        if earlier & one:
            entry.matrix_ele *= -1
        entry.state ^= one << place
        return 0

    @cfunc(next_state_sig_64)
    def following(state, counter, modes, args):  # type: ignore[no-untyped-def]
        carried = state + (one << trailing_zeros(state))
        return carried | ((carried ^ state) >> (trailing_zeros(state) + np.uint64(2)))

    @cfunc(pre_check_state_sig_64)
    def has_m_zero(state, modes, args):  # type: ignore[no-untyped-def]
        total = 0
        for bit in range(modes):
            total += (2 * bit - np.int64(modes) + 1) * np.int64((state >> np.uint64(bit)) & one)
        return total == 0

    return act, following, has_m_zero


def quspin_operator(operator: Operator, basis: Any, stored: bool) -> Any:
    from quspin.operators import hamiltonian, quantum_LinearOperator

    if stored:
        return hamiltonian(_strings(operator), [], basis=basis, dtype=np.float64, **_UNCHECKED).tocsr()
    return quantum_LinearOperator(_strings(operator), basis=basis, dtype=np.float64, **_UNCHECKED)
