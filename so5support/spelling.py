"""How an algebra, a chain, a basis, a method, a rank and a label are spelled. Every call reads them here."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence, Sized
from fractions import Fraction

from .halves import rational, split_labels

#: The most states that the one multiplet of su(n), so(n) or sp(n) may have: j = 15/2.
MAX_STATES = 16
#: The names that `algebra_name` takes, in words.
ALGEBRA_NAMES = "su3 to su16, so5 to so15 (odd), sp4 to sp16 (even), g2 or osp54"

#: How users name a generator: by its rank k, or by text such as "1'" for a further one of the same rank.
Key = int | Fraction | str

_PAIRED = {n: f"so{n}" if n % 2 else f"sp{n}" for n in range(4, MAX_STATES + 1)}
#: Each algebra -> the next one in its chain. Where a second chain is offered, the name ends in that one.
NEXT_IN_CHAIN = {
    "su3": "so3",
    **{f"su{n}": paired for n, paired in _PAIRED.items()},
    **dict.fromkeys(_PAIRED.values(), "so3"),
    "so7": "g2",
    "g2": "so3",
    "g2/su3": "su3",
    "osp54": "so5",
}

#: The subgroups of SO(5) that may label its states.
BASES = ("so3", "so4", "u2")

#: A model's method -> the package whose mathematics it uses. Either name stands for both.
METHOD_PACKAGES = {"fock": "bosonfock", "vcs": "so5vcs"}


def plain(name: object) -> str:
    """A name without its capitals and its punctuation.

    >>> plain("SU(3)"), plain("G_2")
    ('su3', 'g2')
    """
    return "".join(character for character in str(name).lower() if character.isalnum())


def algebra_name(name: object, chain: object = None) -> str:
    """The key in `NEXT_IN_CHAIN`. The `chain` names the middle algebra, which may also follow the name.

    >>> algebra_name("OSp(5/4)"), algebra_name("G2", "SU(3)"), algebra_name("g2/su3")
    ('osp54', 'g2/su3', 'g2/su3')
    """
    known = {plain(x): x for x in NEXT_IN_CHAIN}.get(plain(name))
    if known is None:
        raise ValueError(f"the algebra must be one of {ALGEBRA_NAMES}; got {name!r}")
    if chain is None:
        return known
    family = known.partition("/")[0]
    chains = {middle: x for x, middle in NEXT_IN_CHAIN.items() if x.partition("/")[0] == family}
    if plain(chain) not in chains:
        raise ValueError(f"the chain of {family} must be {' or '.join(chains)}; got {chain!r}")
    return chains[plain(chain)]


def basis_name(name: object, offered: Sequence[str] = BASES) -> str:
    """The subgroup of SO(5) that labels the states.

    >>> basis_name("SO(4)")
    'so4'
    """
    if not isinstance(name, str) or plain(name) not in offered:
        *first, last = map(repr, offered)
        raise ValueError(f"basis must be {', '.join(first)} or {last}, got {name!r}")
    return plain(name)


def method_names(given: str | Iterable[str], offered: Collection[str]) -> tuple[str, ...]:
    """Those of the `offered` that are named, one by one or in text such as "vcs,ladder".

    >>> method_names("so5vcs", ["fock", "vcs"]), method_names("ladder, VCS", ["so5vcs", "ladder"])
    (('vcs',), ('so5vcs', 'ladder'))
    """

    def package(name: object) -> str:
        return METHOD_PACKAGES.get(plain(name), plain(name))

    words = given.replace(",", " ").split() if isinstance(given, str) else given
    wanted = set(map(package, words)) if isinstance(words, Iterable) else set()
    if not wanted or wanted - set(map(package, offered)):
        raise ValueError(f"the methods must be among {', '.join(offered)}; got {given!r}")
    return tuple(name for name in offered if package(name) in wanted)


def read_key(given: object) -> Key | None:
    """The key that a number or text such as "3/2", "1'" or "u1'" stands for; None if it has no such form."""
    text = str(given).strip().removeprefix("u").replace("′", "'").replace("’", "'")
    rank = rational(text.rstrip("'"))
    if rank is None or rank < 0 or rank.denominator > 2:
        return None
    primes = "'" * text.count("'")
    if primes:
        return f"{rank}{primes}"
    return int(rank) if rank.denominator == 1 else rank


def label_words(given: object, names: Sequence[str], algebra: str, *, rows: bool) -> Sequence[object]:
    """The single labels of an irrep, which are called `names`, not yet read as numbers.

    The `rows` of a Young diagram may be run together, as Racah writes (2,1) as 21.
    """
    words: Sequence[object] = [given]
    if isinstance(given, str):
        texts = split_labels(given)
        run_together = rows and len(texts) == 1 and len(texts[0]) == len(names)
        words = list(texts[0]) if run_together else texts
    elif isinstance(given, Iterable) and isinstance(given, Sized):
        words = list(given)
    if len(words) != len(names):
        raise ValueError(
            f"an irrep of {algebra} needs {len(names)} labels, {', '.join(names)}; got {given!r}"
        )
    return words
