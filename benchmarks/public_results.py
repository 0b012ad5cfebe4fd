"""What the mutation survey counts as the public results: numbers from every function, on cases of its own.

None of this compares the methods, and few of the cases are those of `crosscheck selftest`.
"""

import json
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

import bosonfock
import so5vcs
from bosonfock import Orbital, Oscillator, Sector, Tensor, matrix, so5

Results = Iterator[Any]


def _irrep(rep: Any, a: bool = True) -> Results:
    yield [rep.v, rep.f, rep.dim, *rep.branching, *rep.branching.values()]
    for l in rep.branching:
        yield from (rep.reduced(lp, l) for lp in rep.branching if abs(lp - l) <= 4)
        if a:
            yield rep.a(l)


def _tensor(tensor: Any, bra: Any, ket: Any) -> Results:
    yield from (tensor.reduced(lp, l) for lp in so5vcs.branching(bra) for l in so5vcs.branching(ket))


def _coupling(coupling: Any, *labels: Any) -> Results:
    first, second, third = map(so5vcs.branching, labels)
    yield coupling.rho
    yield from (coupling.block(x, y, z) for x in first for y in second for z in third)


def vcs_irreps() -> Results:
    for label in ((2, 1), (3, "5/2"), (9, 0), (8, 4), (1, 24)):
        rep = so5vcs.irrep(label, keep_a=True)
        yield from _irrep(rep)
        yield [rep.error, rep.certificate.gap, rep.certificate.basis_error > 1e-5, rep.casimir]
    cut = so5vcs.irrep(4, "3/2", l_min="5/2", l_max="13/2")
    yield from (*_irrep(cut), cut.states, *cut.generators().values())
    faint = so5vcs.irrep(150, 0, l_min=150, l_max=151).a(150)
    yield faint / abs(faint).max(axis=(1, 2), keepdims=True) / 1000


def fock_irreps() -> Results:
    for label in ((2, 1), (3, "5/2"), (4, 3), (7, 0)):
        rep = bosonfock.irrep(label)
        yield from (*_irrep(rep), rep.spectrum, rep.gap)
    rep = bosonfock.irrep(2, 1)
    yield from (rep.states, *rep.generators().values(), rep.state(3, 2, -2), rep.state(5, 1, 4))
    yield from rep.apply_bosons(
        {m: np.eye(len([x for x in rep.states if x[2] == m])) for m in (-1, 0, 2)}
    ).values()


def content() -> Results:
    for label, rules in (((5, "7/2"), ["weights"]), ((10, 0), ["williams-pursey"]), ((0, "11/2"), ["0f"])):
        yield from (list(so5vcs.branching(label, rule=rule).items()) for rule in ("character", *rules))
    yield [(x.v, x.f, n) for x, n in so5vcs.kronecker((3, "3/2"), (2, 1)).items()]
    yield [(*x, n) for x, n in bosonfock.kronecker((2, 0), (1, "1/2")).items()]
    for method in (bosonfock, so5vcs):
        yield [
            method.clebsch_gordan(3.5, m / 2, 3, q, j / 2, m / 2 + q)
            for m in range(-7, 8, 2)
            for q in (-2, 0, 3)
            for j in range(1, 16, 2)
        ]
        yield method.clebsch_gordan(150, 20, 120, -31, 99, -11)
    for part in bosonfock.decompose(2, 3):
        yield [part.v, part.f, part.multiplicity, part.casimir, part.quartic_casimir]
        yield part.highest_weights.T @ part.highest_weights


def beyond_doubles() -> Results:
    exact = so5vcs.exact_irrep(3, "3/2")
    yield from (*_irrep(exact), exact.error, *_irrep(so5vcs.exact_irrep(2, 2, l_min=3, l_max=5)))
    yield [float(so5vcs.SignedRoot.parse(str(x)) * -x) for x in exact.reduced("9/2", "7/2").flat]
    precise = so5vcs.precise_irrep(2, 2, digits=30)
    yield from _irrep(precise)
    yield [x.as_tuple().digits for x in precise.reduced(5, 4).flat if x]


def certificates() -> Results:
    rep = so5vcs.irrep(3, 1)
    for changed in ((4, 4), (6, 3), (2, 5)):

        def reduced(lp: Any, l: Any, changed: Any = changed) -> Any:
            return rep.reduced(lp, l) * (1.01 if (lp, l) == changed else 1)

        found = so5vcs.certify(SimpleNamespace(v=3, f=1, reduced=reduced))
        yield [found.hermiticity, found.casimir, found.commutators, found.error]


def stored() -> Results:
    with tempfile.TemporaryDirectory() as folder:
        for suffix, rep in (
            ("json", so5vcs.exact_irrep(2, "1/2")),
            ("csv", so5vcs.precise_irrep(2, 1, digits=25)),
            ("npz", so5vcs.irrep(3, 1)),
            ("json", so5vcs.irrep(3, 1, l_min=2, l_max=5)),
        ):
            so5vcs.save(rep, path := Path(folder, f"x.{suffix}"), a=suffix != "csv")
            loaded = so5vcs.load(path)
            yield from (*_irrep(loaded, suffix != "csv"), loaded.error, loaded.certificate.gap)
        document = json.loads(path.read_text())
        document["reduced"][1]["values"][0][0] += 0.5
        path.write_text(json.dumps(document))
        yield so5vcs.load(path).error
        so5vcs.save(so5vcs.irrep(2, 0), path := Path(folder, "x.mtx"))
        yield from so5vcs.load(path).values()
        so5vcs.save(so5vcs.couple((2, 0), (0, 1), (1, 1)), path := Path(folder, "x.csv"))
        yield from (*_coupling(loaded := so5vcs.load(path)[0], (2, 0), (0, 1), (1, 1)), loaded.error)


def chains() -> Results:
    for method in (so5vcs, bosonfock):
        for basis, label in (("u2", (3, 1)), ("so4", (2, "3/2"))):
            rep = method.subgroup_irrep(label, basis=basis)
            yield from (rep.states, *rep.generators().values(), rep.to_so3(), rep.to_so4(), rep.to_u2())
    yield [(*powers, value) for x in so5vcs.holomorphic_operators().values() for powers, _, value in x.terms]


def couplings() -> Results:
    first, second = (2, "1/2"), (0, 1)
    for method in (so5vcs, bosonfock):
        for third, copies in method.couple_all(first, second).items():
            for copy in copies:
                yield from _coupling(copy, first, second, third)
        yield from _coupling(method.couple((2, 1), (1, 0), (2, 1))[0], (2, 1), (1, 0), (2, 1))


def forms() -> Results:
    for method in (so5vcs, bosonfock):
        for basis in ("so3", "so4", "u2"):
            build = method.irrep if basis == "so3" else partial(method.subgroup_irrep, basis=basis)
            rep = build(2, "1/2")
            for form in ("tensor", "cartan", "cartesian", "chevalley"):
                yield from rep.generators(form).values()
            yield from build(0, "5/2").gamma_matrices().values()
            yield from (copy.full().todense() for copy in method.couple((2, 0), (0, 1), (1, 1), basis=basis))
    for form in ("cartesian", "chevalley"):
        yield from bosonfock.generators(1, 2, basis=form).values()
        with tempfile.TemporaryDirectory() as folder:
            so5vcs.save(so5vcs.subgroup_irrep(1, 1, basis="so4"), path := Path(folder, "x.mtx"), form=form)
            yield from so5vcs.load(path).values()
    yield so5vcs.couple((1, 0), (2, 1), (3, 1), basis="u2", exact=True)[0].full().todense()
    yield so5vcs.so5cg_coupling(2, 2, 4)[0].full().todense()


def factored() -> Results:
    for label in ((3, "5/2"), (7, 0), (0, 4)):
        rep = bosonfock.factored_irrep(label)
        yield [rep.v, rep.f, rep.dim, rep.error, *rep.branching, *rep.branching.values()]
        # Its basis is not fixed.
        for l in rep.branching:
            yield np.linalg.eigvalsh(rep.reduced(l, l))
            yield from (np.linalg.svd(rep.reduced(l + k, l), compute_uv=False) for k in (1, 2, 3))
            # A closed path through three L feels their relative signs too.
            yield np.trace(rep.reduced(l, l + 1) @ rep.reduced(l + 1, l + 3) @ rep.reduced(l + 3, l))


def calculus() -> Results:
    labels = (2, "1/2"), (0, 1), (2, "1/2")
    for basis in ("so4", "u2"):
        rep = so5vcs.subgroup_irrep(2, 1, basis=basis)
        yield from (rep.reduced(bra, ket) for bra in rep.branching for ket in rep.branching)
        copies = so5vcs.couple(*labels, basis=basis)
        for copy in (*copies, *bosonfock.couple(*labels, basis=basis)):
            yield from (copy.block(*triple) for triple in copies[0].triples())
    for options in (
        {"exact": True},
        {"digits": 25},
        {"exact": True, "basis": "so4"},
        {"exact": True, "basis": "u2"},
    ):
        for copies in so5vcs.couple_all(*labels[:2], **options).values():
            yield from (copy.block(*triple) for copy in copies for triple in copy.triples())
    for options in ({"exact": True}, {"digits": 25}):
        for elements in (
            so5vcs.d_dagger((2, 1), (1, 1), **options),
            so5vcs.harmonic(4, 3, v=3, L=4, **options),
        ):
            yield from (float(elements.strength), *_tensor(elements, elements.bra, elements.ket))
    yield so5vcs.racah_u(labels[0], (0, 1), labels[0], (1, 0), labels[0], (1, 1))
    (only,) = so5vcs.couple((2, 1), (1, 0), (3, 1), basis="u2", digits=25)
    yield from (only.block(*triple) for triple in only.triples())
    for exact in (False, True):
        yield from (
            so5vcs.exchange_phase(*labels, exact=exact),
            so5vcs.conjugation_phase(*labels, exact=exact),
        )
        yield so5vcs.harmonic_function(7, 8, 2, exact=exact)(3, [0.2, 0.9], 0.5, 1.3, 2.0).view(float)
    yield so5vcs.gamma_distribution(3, {(3, 1): 1, (6, 1): -2}, [0.2, 0.9])


def tensors() -> Results:
    made = [so5vcs.d_dagger((4, 1), (3, 1)), so5vcs.p_dagger((2, "3/2"), (2, 1))]
    made += [so5vcs.d_dagger((v, 0), (4, 0), bosons=8) for v in (3, 5)]
    made += [
        so5vcs.harmonic(5, 4, v=3, L=3),
        so5vcs.harmonic(4, 6, v=6, L=6, alpha=2),
        so5vcs.harmonic(6, 2, v=4, L=5),
    ]
    for elements in made:
        yield from (elements.strength, elements.rank, *_tensor(elements, elements.bra, elements.ket))
    bra, ket = bosonfock.irrep(2, "1/2"), bosonfock.irrep(1, "1/2")
    for creator, octupole in (
        (so5vcs.d_dagger(bra, ket).tensor, so5vcs.irrep(ket).octupole),
        (bosonfock.reduced_tensor(Tensor.creators(so5.d), bra, ket), ket.octupole),
    ):
        yield from creator.couple(octupole, 4).adjoint().components().values()


def low_l() -> Results:
    made = [so5vcs.d_dagger((v + 1, 0), (v, 0), l_max=10) for v in (2, 12, 100, 101)]
    made += [
        so5vcs.d_dagger((39, 0), (40, 0), bosons=44, l_max=10),
        so5vcs.d_dagger((3, 1), (2, 1), l_max=10),
    ]
    made += [so5vcs.harmonic(31, 30, v=3, L=4, l_max=10), so5vcs.harmonic(9, 9, v=2, L=2, l_max=10)]
    for elements in made:
        yield from (elements.reduced(lp, l) for lp in range(11) for l in range(11))
        yield [elements.strength, elements.rank]


def tree() -> Results:
    yield from _coupling(so5vcs.so5cg_coupling(8, 3, 9)[0], (8, 0), (3, 0), (9, 0))
    with tempfile.TemporaryDirectory() as folder:
        yield so5vcs.write_so5cg(folder, 4, v_min=2)
        yield from (
            np.array(path.read_text().split(), dtype=float) for path in sorted(Path(folder).glob("v2=*/*/*"))
        )
        yield from _coupling(so5vcs.read_so5cg(folder, 3, 3, 4), (3, 0), (3, 0), (4, 0))


def textbook() -> Results:
    route = so5vcs.paper_route(3, 1)
    yield from _irrep(route.matrices)
    yield from (np.tensordot(route.k(l).T, route.b(l), 1) for l in route.matrices.branching)
    yield from (np.linalg.svd(route.octupole(5, 4), compute_uv=False), so5vcs.m_matrix(3, 1, 4, 5))
    d, p = so5vcs.Multiplet.fundamental(1, 0), so5vcs.Multiplet.fundamental(0, "1/2")
    multiplet = d.couple(d, 2).couple(p.couple(p, 3), 4).normalised()
    psi = (multiplet[1] - 3 * multiplet[-2]) * p["1/2"] * d[0]
    yield from (multiplet.b, multiplet.L, psi(0.2, 0.9, 1.7), psi.rotate(1, 2, 3)(0.2, 0.9, 1.7))


def symbols() -> Results:
    for basis in ("tensor", "cartan"):
        for modes in ("dp", "eta-zeta"):
            yield from bosonfock.generators(1, 2, basis=basis, modes=modes).values()
    for modes, (five, four) in (("dp", (so5.d, so5.p)), ("eta-zeta", (so5.eta, so5.zeta))):
        yield from (matrix(x(modes), Sector({five: 2, four: 2})) for x in (so5.casimir, so5.quartic_casimir))
    creator = so5.to_dp(so5.highest_grade_creator(2, 1, 0))
    yield matrix(creator, Sector({so5.d: 0, so5.p: 0}), Sector({so5.d: 2, so5.p: 2}))


def _engine(backend: str, bosons: int) -> Results:
    bosonfock.set_backend(backend)
    s, d, p = Oscillator.spherical("s", 0), Oscillator.spherical("d", 2), Oscillator.spherical("p", "3/2")
    up, down = Tensor.creators, Tensor.annihilators
    q = up(s).couple(down(d), 2) + up(d).couple(down(s), 2) - 1.3 * up(d).couple(down(d), 2)
    h = d.number() ** 2 / 3 - q.dot(q) + Fraction(1, 2)
    whole = Sector({(s, d): bosons, p: 3})
    for sector in (whole, Sector({(s, d): bosons, p: 3}, M="1/2")):
        probe = np.cos(np.arange(sector.dim))
        yield from (sector.occupations([0, 5, sector.dim - 1]), sector.index(sector.occupations([3, 7])))
        for operator in (h + p.number("1/2"), h + q.dot(up(p).couple(down(p), 2))):
            yield from (
                matrix(operator, sector) @ probe,
                bosonfock.linear_operator(operator, sector).H @ probe,
            )
    yield matrix(q[1] + p.create("1/2") * p.annihilate("3/2"), whole) @ np.cos(np.arange(whole.dim))
    yield matrix(d.create(1) ** 2 * s.annihilate(0), Sector({(s, d): 3}, M=1), Sector({(s, d): 4}))
    bosonfock.set_backend("numpy")


def engine() -> Results:
    yield from _engine("numpy", 4)
    b = Oscillator("b", [0, 1])
    mixed = (b.number(0) * b.create(1) * b.annihilate(0)).substitute(
        b, [b.create(0) + 2j * b.create(1), b.create(0)]
    )
    yield from (matrix(mixed.commutator(mixed.adjoint()), Sector({b: 5})), mixed.norm(), mixed.chop(2).norm())
    yield matrix((b.number(0) - 500) ** 7, Sector({b: 503})).diagonal()[-6:]
    yield bosonfock.stack(Tensor.creators(so5.p), Sector({so5.p: 1}), Sector({so5.p: 2})).todense()


def compiled() -> Results:
    yield from _engine("compiled", 9)


def _fermions(backend: str) -> Results:
    bosonfock.set_backend(backend)
    p, n, d = Orbital.spherical("p", "5/2"), Orbital.spherical("n", "3/2"), Oscillator.spherical("d", 1)
    up, down = Tensor.creators, Tensor.annihilators
    q = up(p).couple(down(p), 2) + 0.5 * up(n).couple(down(n), 2) + up(d).couple(down(d), 2)
    pair = up(p).dot(up(p)) * down(n).dot(down(n))
    for operator, sector, target in (
        (q.dot(q), Sector({p: 3, n: 2, d: 1}, M="1/2"), None),
        (q.dot(q) + pair, Sector({(n, d, p): 3}, M="1/2"), None),
        (q[1] * n.create("1/2"), Sector({p: 3, n: 1, d: 2}), Sector({p: 3, n: 2, d: 2})),
    ):
        probe = np.cos(np.arange(sector.dim))
        yield from (matrix(operator, sector, target) @ probe, sector.occupations([1, 6]))
        yield bosonfock.linear_operator(operator, sector, target) @ probe
    odd = p.create("1/2") * n.annihilate("3/2") * p.annihilate("-1/2") + n.create("1/2")
    yield matrix(odd.anticommutator(odd.adjoint()), Sector({(p, n): 3}))
    bosonfock.set_backend("numpy")


def fermions() -> Results:
    yield from _fermions("numpy")


def compiled_fermions() -> Results:
    yield from _fermions("compiled")


def spectra() -> Results:
    p, n = Orbital.spherical("p", "7/2"), Orbital.spherical("n", "9/2")
    first, second = (Tensor.creators(x).couple(Tensor.annihilators(x), 2) for x in (p, n))
    q = first + 0.7 * second
    for numbers in ({p: 1, n: 2}, {p: 4, n: 3}):
        sector = Sector(numbers, M="1/2")
        low, of_one_l = (bosonfock.lowest_levels(-q.dot(q), sector, 3, L=L) for L in (None, "5/2"))
        for levels in (low, of_one_l):
            yield from (levels.energies, levels.angular_momenta, levels.vectors, levels.residuals)
            yield bosonfock.reduced_elements(first, levels, low)


def dynamics() -> Results:
    c, b = Orbital("c", range(6)), Oscillator("b", range(3))
    hops = sum((1 + 0.2j * i) * c.create(i) * c.annihilate((i + 2) % 6) for i in range(6))
    half = hops + sum(c.number(i) * b.create(i) * b.annihilate((i + 1) % 3) for i in range(3))
    hamiltonian = half + half.adjoint() + b.number(1) ** 2
    for bosons in (1, 5):
        sector = Sector({c: 3, b: bosons})
        state = np.cos(np.arange(sector.dim) ** 2)
        yield (states := bosonfock.evolve(hamiltonian, sector, state, [1.5, -0.2]))
        yield from (bosonfock.expectation(hops, sector, states), bosonfock.one_body_density(sector, states))
        entangled = bosonfock.entanglement(sector, states, {c: [1, 4], b: [0]})
        yield from (entangled.entropy, entangled.spectrum, entangled.renyi(2))
        strength = bosonfock.strength_function(
            hamiltonian, sector, state, c.annihilate(2), [-1, 2], 0.5, target=Sector({c: 2, b: bosons})
        )
        yield from (strength.values, strength.total, strength.origin, strength.lines.weights.sum())
        for samples in (0, 8):
            found = bosonfock.thermal_averages(hamiltonian, sector, [1, 5], {0: hops}, samples=samples)
            for average in (found.energy, found.heat_capacity, found.entropy, found.log_z, found.averages[0]):
                yield from (average.values, average.errors)


def symmetries() -> Results:
    sites = [Orbital.spherical(f"c{i}", "3/2") for i in range(3)]
    bonds = list(zip(sites, [*sites[1:], sites[0]], strict=True))
    shift = bosonfock.Symmetry({x.create(m): y.create(m) for x, y in bonds for m in x.labels})
    holes = bosonfock.Symmetry({x.create(m): 1j * x.annihilate(m) for x in sites for m in x.labels})
    hops = sum(x.create(m) * y.annihilate(m) for x, y in bonds for m in x.labels)
    hamiltonian = hops + hops.adjoint() + sum(so5.casimir_on(bond) for bond in bonds) / 10
    yield list(holes.transform(hamiltonian).terms.values())
    for backend in ("numpy", "compiled"):
        before = bosonfock.set_backend(backend)
        yield Sector({tuple(sites): 6}, M=0, symmetries=[(holes, -1), (shift, 1)]).occupations()
        sector = Sector({tuple(sites): [2, 4]}, M=0, symmetries=[(shift, np.exp(2j * np.pi / 3))])
        yield from (matrix(hamiltonian, sector), sector.expand(np.arange(sector.dim)))
        yield sector.project(np.arange(sector.plain.dim))
        bosonfock.set_backend(before)
    yield bosonfock.lowest_levels(hamiltonian, sector, 3, irrep=(0, 1)).energies
    yield bosonfock.lowest_levels(hamiltonian, sector, 9, label_irreps=True).irreps
    yield from (matrix(x, Sector({sites[0]: 2})) for x in so5.generators_on(sites[0], "cartesian").values())


def algebras() -> Results:
    for algebra, label, ranks in (("su3", (3, 3), (1, 2)), ("g2", (2, 2), (5,)), ("so7", (2, 1, 0), (3, 5))):
        rep = bosonfock.algebra_irrep(algebra, label)
        yield from (rep.dim, rep.spectrum, list(rep.branching.items()))
        # Its basis is not fixed.
        yield from (np.linalg.eigvalsh(rep.reduced(k, l, l)) for k in ranks for l in rep.branching)
        yield from (
            np.linalg.svd(rep.reduced(k, l + 1, l), compute_uv=False) for k in ranks for l in rep.branching
        )


def algebra_couplings() -> Results:
    """Through what no basis changes, since that of `algebra_irrep` is not stated."""
    for algebra, first, second in (("su3", (3, 1), (1, 2)), ("sp6", "110", "100"), ("g2/su3", "11", "10")):
        rep = bosonfock.algebra_irrep(algebra, first)
        combination = sum(i * x.toarray() for i, x in enumerate(rep.generators("chevalley").values(), 1))
        yield from (rep.casimir, np.linalg.svd(combination, compute_uv=False))
        yield [
            [*third, count] for third, count in bosonfock.algebra_kronecker(algebra, first, second).items()
        ]
        for copies in bosonfock.algebra_couple_all(algebra, first, second).values():
            yield [sum((copy.block(*triple) ** 2).sum() for copy in copies) for triple in copies[0].triples()]
            yield sum((copy.full().data ** 2).sum() for copy in copies)
    yield from (x.subgroup_irrep(2, 1, basis="so4").casimir for x in (bosonfock, so5vcs))
    yield bosonfock.irrep(3, 1).casimir, bosonfock.algebra_irrep("osp54", (3, 0, 0, 0)).casimir


PARTS = (
    *(content, vcs_irreps, fock_irreps, beyond_doubles, certificates, stored, chains, couplings, tensors),
    *(
        forms,
        factored,
        calculus,
        low_l,
        tree,
        textbook,
        symbols,
        engine,
        compiled,
        algebras,
        algebra_couplings,
        fermions,
        compiled_fermions,
        spectra,
        dynamics,
        symmetries,
    ),
)
