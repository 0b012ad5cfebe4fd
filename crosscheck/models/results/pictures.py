"""What every picture needs: axes, and a file to go into."""

from __future__ import annotations

from typing import TYPE_CHECKING

from so5support.aliases import PathLike
from so5support.formats import exports
from so5support.formats.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DOTS_PER_INCH = 200
#: Journals refuse matplotlib's usual fonts, of type 3.
_TRUE_TYPE = 42


def new_axes() -> Axes:
    from matplotlib.figure import Figure

    return Figure(layout="constrained").subplots()


def format_of(path: PathLike) -> str:
    """The format that a file's name implies. Call it before the work, so that a bad name costs nothing."""
    known = new_axes().figure.canvas.get_supported_filetypes()
    return exports.format_of(path, {f".{name}": name for name in known})


def save(ax: Axes, path: PathLike) -> None:
    from matplotlib import rc_context

    figure = ax.get_figure()
    try:
        with replacing(path) as stream, rc_context({"pdf.fonttype": _TRUE_TYPE, "ps.fonttype": _TRUE_TYPE}):
            figure.savefig(stream, format=format_of(path), dpi=_DOTS_PER_INCH)  # type: ignore[union-attr]
    except RuntimeError as error:
        # matplotlib calls TeX for some formats.
        raise ValueError(f"cannot draw {path}: {str(error).splitlines()[0]}") from None
