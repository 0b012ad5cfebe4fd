"""so5vcs.irrep at scale, and beside the usual route.

Each irrep is built in a fresh process. The time covers the construction, the standard basis and the
certificate, but not the imports, and is the best of three; the memory is the peak of the whole process.
"""

import json
from functools import partial
from unittest import mock

import measure
import numpy as np
import peers
from threadpoolctl import threadpool_limits

import so5vcs
from crosscheck.compare.blocks import linked_pairs

CASES = (("10", "5"), ("30", "15"), ("40", "20"), ("200", "0"), ("4", "3", "exact"), ("10", "5", "50 digits"))


def child(v: str, f: str, mode: str = "double") -> None:
    build = {
        "double": so5vcs.irrep,
        "exact": so5vcs.exact_irrep,
        "50 digits": partial(so5vcs.precise_irrep, digits=50),
    }[mode]
    errors: list[float] = []
    (seconds,) = measure.best_times({"": lambda: errors.append(build(v, f).error)}, 3).values()
    print(json.dumps([seconds, measure.peak_megabytes(), errors[0]]))


def scale() -> None:
    measure.heading("irrep", "dimension", "s", "MB", "certified error")
    for v, f, *mode in CASES:
        seconds, memory, error = measure.in_fresh_process(__file__, v, f, *mode)
        label = so5vcs.Irrep(v, f)
        measure.row(
            " ".join([str(label), *mode]),
            f"{label.dim:,}",
            seconds,
            round(memory),
            f"{error:.0e}" if error else 0,
        )


def same_basis() -> None:
    """The largest change in a reduced element, relative to the largest, against the certificate's bound."""
    measure.heading("irrep", "one thread against two", "against more precision", "`basis_error`")
    for label, digits in (
        (so5vcs.Irrep(14, 7), 20),
        (so5vcs.Irrep(30, 15), None),
        (so5vcs.Irrep(200, 0), None),
    ):
        with threadpool_limits(1):
            single = so5vcs.irrep(label)
        rep = so5vcs.irrep(label)
        if digits:
            finer = so5vcs.precise_irrep(label, digits=digits)
        else:
            with mock.patch("so5vcs.irreps.build._first_limb_count", lambda _: 4):
                finer = so5vcs.irrep(label)
        largest = max(abs(rep.reduced(*x)).max() for x in linked_pairs(rep))
        changes = (
            max(abs(rep.reduced(*x) - other.reduced(*x).astype(float)).max() for x in linked_pairs(rep))
            / largest
            for other in (single, finer)
        )
        name = f"{label}, {f'{digits} digits' if digits else 'four limbs'}"
        measure.row(name, *(f"{x:.0e}" if x else 0 for x in (*changes, rep.certificate.basis_error)))


def usual_route(label: so5vcs.Irrep) -> tuple[np.ndarray, np.ndarray]:
    """QuSpin's Fock matrices, then dense diagonalisation: the eigenvalues of L^2, and O0 over its eigenvectors."""
    g = peers.quspin_generators(*label.dynkin)
    l_squared = g["L-"] @ g["L+"] + g["L0"] @ g["L0"] + g["L0"]
    casimir = l_squared + sum(g[f"O{nu}"].T @ g[f"O{nu}"] for nu in range(-3, 4))
    values, vectors = np.linalg.eigh(casimir.toarray())
    inside = vectors[:, values > values[-1] - 1]
    spectrum, turn = np.linalg.eigh(inside.T @ (l_squared @ inside))
    states = inside @ turn
    return spectrum, states.T @ (g["O0"] @ states)


def against_diagonalisation() -> None:
    label = so5vcs.Irrep(5, "5/2")
    rep, results = so5vcs.irrep(label), []
    usual_route(so5vcs.Irrep(1, 1))
    times = measure.best_times({"ours": partial(so5vcs.irrep, label)}, 20)
    times |= measure.best_times({"usual": lambda: results.append(usual_route(label))}, 2)
    times["ours"] = min(times["ours"], *measure.best_times({"": partial(so5vcs.irrep, label)}, 20).values())
    spectrum, octupole = results[0]
    assert np.allclose(spectrum, [float(l * (l + 1)) for l, _, _ in rep.states], rtol=0, atol=1e-9)
    # Whatever the basis, the blocks of O0 between two L have the same norms.
    ours, ls = rep.generators()["O0"].toarray(), np.array([float(l) for l, _, _ in rep.states])
    for rows, columns in ((ls == x, ls == y) for x in set(ls) for y in set(ls)):
        assert abs(np.linalg.norm(octupole[rows][:, columns]) - np.linalg.norm(ours[rows][:, columns])) < 1e-9
    measure.heading("irrep", "so5vcs, ms", "usual route, s", "speed-up")
    measure.row(label, 1000 * times["ours"], times["usual"], round(times["usual"] / times["ours"]))


if __name__ == "__main__":
    measure.main([scale, same_basis, against_diagonalisation], child)
