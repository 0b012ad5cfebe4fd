"""The charts of the HTML page, as SVG. The mark of an irrep links to its report."""

from __future__ import annotations

from collections.abc import Sequence
from io import StringIO
from math import isfinite
from xml.dom import minidom

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import EngFormatter

from so5support.accuracy import error_text
from so5vcs import Irrep

from ..lie import SO5, Label, read_label
from .report import Report, outcome

_RED, _BLUE, _ORANGE, _GREEN = "#d2222d", "#2b6cb0", "#dd8a1c", "#3a9a6b"
_METHOD_COLOURS = {"bosonfock": _BLUE, "so5vcs": _ORANGE, "ladder": _GREEN}
_VERDICT_COLOURS = {"PASS": _BLUE, "UNCONFIRMED": _ORANGE, "FAIL": _RED}
_SHADES = LinearSegmentedColormap.from_list("errors", ["#cde0f3", "#15375b"])
#: A logarithmic axis shows an error or a time of 0, and the infinite error of a plain failure, at these values.
_SMALLEST_ERROR, _SHORTEST_TIME, _PLAIN_FAILURE = 1e-16, 1e-4, 1.0
#: Text stays text and lines are grey, so that a chart suits a light page and a dark one.
_STYLE = {
    "svg.fonttype": "none",
    "figure.figsize": (4.2, 3.4),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "none",
    "axes.facecolor": "none",
    "axes.autolimit_mode": "round_numbers",
    "axes.edgecolor": "grey",
    "xtick.color": "grey",
    "ytick.color": "grey",
    "grid.color": "#88888855",
}


def _label(report: Report) -> Label:
    irrep: Irrep | Label = report.irrep
    return read_label(SO5, irrep) if isinstance(irrep, Irrep) else irrep


def _error(report: Report) -> float:
    return max(report.error, _SMALLEST_ERROR) if isfinite(report.error) else _PLAIN_FAILURE


def _colour(report: Report) -> str:
    return _VERDICT_COLOURS[outcome(report)]


def _legend(axes: Axes, colours: dict[str, str]) -> None:
    if colours:
        handles = [Patch(color=colour, label=text) for text, colour in colours.items()]
        axes.legend(
            handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, handlelength=1
        )


def _against_dimension(quantity: str, dots: Sequence[tuple[int, float, str]]) -> Axes:
    """Each dot is a dimension, a value and a colour."""
    axes = Figure().subplots()
    axes.set(xlabel="dimension", ylabel=quantity, xscale="log", yscale="log", axisbelow=True)
    if dots:
        dimensions, values, colours = zip(*dots, strict=True)
        axes.scatter(dimensions, values, c=colours, s=16, alpha=0.75, linewidths=0)
    axes.grid()
    axes.minorticks_off()
    axes.set_xlim(left=0.7)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.yaxis.set_major_formatter("{x:g}")
    return axes


def _cells(labels: Sequence[Label]) -> PatchCollection:
    """A rectangle about the first two numbers of each label. It is half as long where these take halves."""
    width, height = (1 / max(label.numbers[i].denominator for label in labels) for i in (0, 1))
    corners = [(label.numbers[0] - width / 2, label.numbers[1] - height / 2) for label in labels]
    return PatchCollection([Rectangle(corner, width, height) for corner in corners], linewidths=0.3)


def _error_map(linked: dict[str, Report]) -> Axes:
    """A cell that several irreps share shows the last of them."""
    reports = list(linked.values())
    labels = list(map(_label, reports))
    largest = max((_error(report) for report in reports if report.passed), default=_SMALLEST_ERROR)
    scale = LogNorm(_SMALLEST_ERROR, max(largest, 10 * _SMALLEST_ERROR))
    cells = _cells(labels)
    cells.set_color([_SHADES(float(scale(_error(x)))) if x.passed else _colour(x) for x in reports])
    cells.set_urls(list(linked))

    axes = Figure().subplots()
    axes.add_collection(cells)
    axes.update_datalim([(0, 0), (1, 1)])
    axes.autoscale(tight=True)
    axes.locator_params(integer=True, nbins=8)
    across, upward = labels[0].algebra.label_names[:2]
    axes.set(xlabel=across, ylabel=upward)
    axes.figure.colorbar(ScalarMappable(scale, _SHADES), format="{x:.0e}", ax=axes).minorticks_off()
    _legend(axes, {outcome(report): _colour(report) for report in reports if not report.passed})
    return axes


def _errors_by_dimension(linked: dict[str, Report]) -> Axes:
    dots = [(report.irrep.dim, _error(report), _colour(report)) for report in linked.values()]
    axes = _against_dimension("worst relative error", dots)
    axes.collections[0].set_urls(list(linked))
    _legend(axes, {outcome(report): _colour(report) for report in linked.values()})
    return axes


def _times_by_dimension(reports: Sequence[Report]) -> Axes:
    dots = [
        (report.irrep.dim, max(seconds, _SHORTEST_TIME), _METHOD_COLOURS[method])
        for report in reports
        for method, seconds in report.times.items()
    ]
    axes = _against_dimension("seconds", dots)
    _legend(axes, _METHOD_COLOURS)
    return axes


def _tooltip(report: Report) -> str:
    text = f"{report.irrep}, dimension {report.irrep.dim:,}: {error_text(report.error)}"
    return text if report.passed else f"{text}, {outcome(report)}"


def _as_svg(axes: Axes, linked: dict[str, Report]) -> str:
    """An element for the page. matplotlib writes links, but no tooltips."""
    text = StringIO()
    axes.figure.canvas.print_figure(text, format="svg", metadata={"Date": None})
    document = minidom.parseString(text.getvalue())
    for link in document.getElementsByTagName("a"):
        link.setAttribute("target", "_self")
        title = link.appendChild(document.createElement("title"))
        title.appendChild(document.createTextNode(_tooltip(linked[link.getAttribute("xlink:href")])))
    return document.getElementsByTagName("svg")[0].toxml()


def charts(reports: Sequence[Report]) -> dict[str, str]:
    """Caption -> SVG. The page must give `reports[i]` the id `r{i}`."""
    worst_last = sorted(enumerate(reports), key=lambda x: (bool(x[1].failures), not x[1].passed, x[1].error))
    linked = {f"#r{index}": report for index, report in worst_last}
    with style.context(_STYLE, after_reset=True):
        drawn = {
            "Worst error of each irrep": _error_map(linked),
            "Error against dimension": _errors_by_dimension(linked),
            "Time against dimension": _times_by_dimension(reports),
        }
        return {caption: _as_svg(axes, linked) for caption, axes in drawn.items()}
