"""The arguments that name an algebra and some of its irreps."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

from so5support.halves import close_up_fractions, split_labels
from so5support.runtime import arguments
from so5support.spelling import ALGEBRA_NAMES

from ..lie import Algebra, Label, algebra_named, read_dynkin, read_label


def add_algebra(
    parser: argparse.ArgumentParser, *, default: str | None = None, required: bool = False
) -> None:
    text = ALGEBRA_NAMES if required else f"{ALGEBRA_NAMES} (default: so5)"
    parser.add_argument("--algebra", default=default, required=required, help=text)
    parser.add_argument("--chain", metavar="NAME", help="su3, for g2 in the basis of its su(3)")


def add_label(parser: argparse.ArgumentParser) -> None:
    arguments.add_labels(parser, "Dynkin labels for su(n); the rows of the Young diagram; or for so(5) V F")


def one_label(options: argparse.Namespace) -> Label:
    """The irrep that the arguments of `add_algebra` and `add_label` name."""
    read = read_dynkin if options.dynkin else read_label
    return read(algebra_named(options.algebra, options.chain), " ".join(options.labels))


def _label_by_label(words: Sequence[str], rank: int) -> list[str]:
    """The text of each irrep, which stands in brackets or takes a word for each label; none if that does not fit."""
    rest, texts = list(words), []
    while rest:
        size = 1 if rest[0].startswith("(") else rank
        if len(rest) < size or any(word.startswith("(") for word in rest[1:size]):
            return []
        texts.append(" ".join(rest[:size]).removesuffix(","))
        del rest[:size]
    return texts


def _word_by_word(words: Sequence[str], algebra: Algebra) -> list[str]:
    """The words if each is a whole irrep, such as 1,1,0 or Racah's 21; or else none."""
    rank = len(algebra.label_names)
    whole = (len(split_labels(x)) == rank or (algebra.labels_are_rows and len(x) == rank) for x in words)
    return list(words) if all(whole) else []


def _texts_of_irreps(words: Sequence[str], algebra: Algebra, counts: Sequence[int]) -> tuple[str, ...]:
    rank, given = len(algebra.label_names), " ".join(words)
    readings = {
        tuple(x) for x in (_label_by_label(words, rank), _word_by_word(words, algebra)) if len(x) in counts
    }
    if len(readings) > 1:
        raise ValueError(f"{given} can be read in two ways: put each irrep in brackets")
    if not readings:
        wanted = " or ".join(str(rank * count) for count in counts)
        raise ValueError(
            f"expected {wanted} labels, ({', '.join(algebra.label_names)}) for each irrep; got {given}"
        )
    return readings.pop()


def several_labels(options: argparse.Namespace, counts: Sequence[int]) -> list[Label]:
    """The irreps that the arguments name one after the other. There must be one of `counts` of them."""
    algebra = algebra_named(options.algebra or "so5", options.chain)
    words = re.findall(r"\([^()]*\)|\S+", close_up_fractions(" ".join(options.labels)))
    read = read_dynkin if options.dynkin else read_label
    return [read(algebra, text) for text in _texts_of_irreps(words, algebra, counts)]
