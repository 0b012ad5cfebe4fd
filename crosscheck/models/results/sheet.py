"""Labels and lines on a sheet, which knows whether a new one would touch those that it has. Lengths are in points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import hypot
from typing import Literal, NamedTuple, TypeAlias

#: The white space that a label keeps around itself.
CLEARANCE = 1.0
#: Two labels side by side keep this much, or they would read as one.
_WORD_SPACE = 4.0
_ROUNDING = 1e-6

Style: TypeAlias = Literal["solid", "dashed", "dashdot", "dotted"]


class Point(NamedTuple):
    x: float
    y: float


class Words(NamedTuple):
    """A text with its font size, and the room that it takes."""

    text: str
    size: float
    is_math: bool
    width: float
    height: float


@dataclass(frozen=True)
class Label:
    words: Words
    centre: Point
    colour: str = "black"

    def touches(self, other: Label) -> bool:
        return (
            abs(self.centre.x - other.centre.x) < (self.words.width + other.words.width) / 2 + _WORD_SPACE
            and abs(self.centre.y - other.centre.y) < (self.words.height + other.words.height) / 2 + CLEARANCE
        )


@dataclass(frozen=True)
class Line:
    start: Point
    end: Point
    width: float
    colour: str = "black"
    style: Style = "solid"

    @cached_property
    def length(self) -> float:
        return hypot(self.end.x - self.start.x, self.end.y - self.start.y)

    @cached_property
    def normal(self) -> Point:
        """A unit vector across it. For a line that runs down, it points to the right."""
        length = self.length or 1.0
        return Point((self.start.y - self.end.y) / length, (self.end.x - self.start.x) / length)

    def at(self, share: float, aside: float = 0.0) -> Point:
        """The point at this share of its length, and so far along its normal."""
        return Point(
            self.start.x + share * (self.end.x - self.start.x) + aside * self.normal.x,
            self.start.y + share * (self.end.y - self.start.y) + aside * self.normal.y,
        )

    def _offset(self, point: Point) -> float:
        return (point.x - self.start.x) * self.normal.x + (point.y - self.start.y) * self.normal.y

    def reach(self, words: Words, clearance: float = CLEARANCE) -> float:
        """How far along the normal the centre of these words must lie, to keep clear of the line."""
        box = abs(self.normal.x) * words.width + abs(self.normal.y) * words.height
        return (box + self.width) / 2 + clearance

    def touches(self, label: Label, clearance: float = CLEARANCE) -> bool:
        """A line misses a box if they lie apart along x, along y, or along the line's normal.

        Above and below the line, the usual clearance is enough.
        """
        middle, words = self.at(0.5), label.words
        wide = abs(self.end.x - self.start.x) + self.width * abs(self.normal.x)
        high = abs(self.end.y - self.start.y) + self.width * abs(self.normal.y)
        return (
            abs(label.centre.y - middle.y) < (words.height + high) / 2 + CLEARANCE
            and abs(label.centre.x - middle.x) < (words.width + wide) / 2 + clearance
            and abs(self._offset(label.centre)) < self.reach(words, clearance)
        )

    def crosses(self, other: Line) -> bool:
        """Lines that merely meet at an end do not cross."""
        return all(
            a._offset(b.start) * a._offset(b.end) < -_ROUNDING for a, b in ((self, other), (other, self))
        )

    def distance(self, point: Point) -> float:
        along = (point.y - self.start.y) * -self.normal.x + (point.x - self.start.x) * self.normal.y
        nearest = self.at(min(max(along / (self.length or 1.0), 0.0), 1.0))
        return hypot(point.x - nearest.x, point.y - nearest.y)


@dataclass(frozen=True)
class Arrow:
    #: From the tail to the tip, as wide as the shaft.
    line: Line

    @cached_property
    def head(self) -> Line:
        """The part that the head takes, as wide as that is."""
        length = min(3.2 + self.line.width, 0.6 * self.line.length)
        start = self.line.at(1 - length / self.line.length)
        return replace(self.line, start=start, width=2.2 + 1.3 * self.line.width)

    def outline(self) -> list[Point]:
        """Its corners. The tail is cut flat, so that it lies on its level."""
        shaft, head, (x, y) = self.line.width / 2, self.head.width / 2, self.line.start
        tail = shaft / self.line.normal.x
        right = [Point(x + tail, y), self.head.at(0, shaft), self.head.at(0, head)]
        left = [self.head.at(0, -head), self.head.at(0, -shaft), Point(x - tail, y)]
        return [*right, self.line.end, *left]

    def crowds(self, other: Arrow, gap: float) -> bool:
        """Whether they cross, or come nearer than `gap`. One may start where the other ends."""
        first, second = self.line, other.line
        return first.crosses(second) or any(
            a.distance(end) < gap + (a.width + b.width) / 2
            for a, b in ((first, second), (second, first))
            for end, joint in ((b.start, a.end), (b.end, a.start))
            if abs(end.y - joint.y) > _ROUNDING
        )

    def touches(self, label: Label, clearance: float = CLEARANCE) -> bool:
        return self.line.touches(label, clearance) or self.head.touches(label, clearance)


@dataclass
class Sheet:
    labels: list[Label] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)

    def add(self, other: Sheet) -> None:
        self.labels += other.labels
        self.lines += other.lines
        self.arrows += other.arrows

    def crossings(self, line: Line) -> int:
        return sum(line.crosses(other) for other in self.lines)

    def _strikes(self, labels: Sequence[Label]) -> bool:
        strokes: list[Line | Arrow] = [*self.lines, *self.arrows]
        return any(stroke.touches(label) for label in labels for stroke in strokes)

    def has_room_for(self, other: Sheet) -> bool:
        """Whether no label of either would touch anything of the other."""
        return not (
            other._strikes(self.labels)
            or self._strikes(other.labels)
            or any(x.touches(y) for x in other.labels for y in self.labels)
        )

    @property
    def bottom(self) -> float:
        """Labels stand beyond the lines on every side, so they give the sheet its edges."""
        return min(x.centre.y - x.words.height / 2 for x in self.labels)

    @property
    def top(self) -> float:
        return max(x.centre.y + x.words.height / 2 for x in self.labels)

    @property
    def right(self) -> float:
        return max(x.centre.x + x.words.width / 2 for x in self.labels)
