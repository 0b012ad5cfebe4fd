import numpy as np

import bosonfock
import so5vcs

HEADER = "L1,alpha1,L2,alpha2,L3,alpha3,value"


REPEATED_L = (1, "3/2"), (0, 1), (1, "3/2")


PUBLISHED = "2,1,2,1,0,1,1.000000 2,1,2,1,3,1,0.8451543 2,1,2,1,4,1,0.7237469 2,1,4,1,3,1,0.5345225 2,1,4,1,4,1,-0.6900656 2,1,4,1,6,1,1.000000"  # noqa: E501


def rows_of(labels, seed=None):
    """From direct construction. With a seed: in random bases, and a random mixture of the copies."""
    random = np.random.default_rng(seed)

    def turn(size):
        return (
            np.eye(size)
            if seed is None
            else np.linalg.qr(random.normal(size=(size, size)))[0] * random.choice([-1, 1])
        )

    copies = bosonfock.couple(*labels)
    mixture = turn(len(copies))[0]
    turns = [{l: turn(count) for l, count in so5vcs.branching(label).items()} for label in labels]
    rows = []
    for ls in so5vcs.couple(*labels)[0].triples():
        block = np.tensordot(mixture, [copy.block(*ls) for copy in copies], 1)
        block = np.einsum("abc,ia,jb,kc->ijk", block, *(own[l] for own, l in zip(turns, ls, strict=True)))
        rows += [
            [ls[0], i + 1, ls[1], j + 1, ls[2], k + 1, float(x)] for (i, j, k), x in np.ndenumerate(block)
        ]
    return rows


def written(tmp_path, rows, form="{:.7f}", header=HEADER, separator=","):
    lines = [separator.join([*map(str, row[:-1]), form.format(row[-1])]) for row in rows]
    (tmp_path / "cg.csv").write_text("\n".join([header] * bool(header) + lines) + "\n")
    return tmp_path / "cg.csv"


def edit(path, change):
    path.write_text("".join(f"{line}\n" for line in change(path.read_text().splitlines())))
