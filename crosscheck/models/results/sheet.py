"""Labels and lines on a sheet, which knows whether a new one would touch those that it has.

Lengths are in points. The place (x, y) is the complex number x + iy, so a factor i turns a direction to the left.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

#: The white space that a label keeps around itself.
CLEARANCE = 1.0
#: Two labels side by side keep this much, or they would read as one.
_WORD_SPACE = 4.0
_ROUNDING = 1e-6


class Label(NamedTuple):
    text: str
    #: That of its font.
    size: float
    is_math: bool
    width: float
    height: float
    centre: complex = 0
    colour: str = "black"
    #: Whether it reads from the bottom up. Its width and height are those on the sheet.
    is_turned: bool = False

    def turned(self) -> Label:
        return self._replace(width=self.height, height=self.width, is_turned=True)

    def at(self, place: complex, colour: str = "black", side: int = 0) -> Label:
        """Centred on the place; or with a `side` of 1 or -1, to the right or the left of it."""
        return self._replace(centre=place + side * self.width / 2, colour=colour)

    def overlaps(self, centre: complex, width: float, height: float) -> bool:
        """Whether it reaches into this box, or comes nearer than the clearance above or below it."""
        apart = self.centre - centre
        is_beside = abs(apart.real) >= (self.width + width) / 2
        return not is_beside and abs(apart.imag) < (self.height + height) / 2 + CLEARANCE

    def touches(self, other: Label) -> bool:
        return other.overlaps(self.centre, self.width + 2 * _WORD_SPACE, self.height)


@dataclass(frozen=True)
class Line:
    start: complex
    end: complex
    width: float
    colour: str = "black"
    style: str = "solid"

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @cached_property
    def direction(self) -> complex:
        return (self.end - self.start) / self.length

    def at(self, share: float, aside: float = 0.0) -> complex:
        """The point at this share of its length, and so far to its left."""
        return self.start + share * (self.end - self.start) + 1j * aside * self.direction

    def _seen_from_start(self, point: complex) -> complex:
        """The real part is along the line, and the imaginary part across it."""
        return (point - self.start) / self.direction

    def reach(self, label: Label, clearance: float) -> float:
        """How far aside the centre of the label must lie, to keep clear of the line."""
        box = abs(self.direction.imag) * label.width + abs(self.direction.real) * label.height
        return (box + self.width) / 2 + clearance

    def touches(self, label: Label, clearance: float = CLEARANCE) -> bool:
        """A line misses a box if they lie apart along x, along y, or across the line."""
        span = self.end - self.start
        wide = abs(span.real) + self.width * abs(self.direction.imag)
        high = abs(span.imag) + self.width * abs(self.direction.real)
        is_near = label.overlaps(self.start + span / 2, wide + 2 * clearance, high)
        return is_near and abs(self._seen_from_start(label.centre).imag) < self.reach(label, clearance)

    def crosses(self, other: Line) -> bool:
        """Lines that merely meet at an end do not cross."""
        return all(
            a._seen_from_start(b.start).imag * a._seen_from_start(b.end).imag < -_ROUNDING
            for a, b in ((self, other), (other, self))
        )

    def distance(self, point: complex) -> float:
        seen = self._seen_from_start(point)
        return abs(seen - min(max(seen.real, 0), self.length))


class Arrow(Line):
    """It runs from the tail to the tip, and its width is that of the shaft. Its style may also be "hollow"."""

    @cached_property
    def head(self) -> Line:
        """The part that the head takes, as wide as that is."""
        length = min(3.2 + self.width, 0.6 * self.length)
        return Line(self.end - length * self.direction, self.end, 2.2 + 1.3 * self.width)

    def outline(self) -> list[complex]:
        """Its corners. The tail is cut flat, so that it lies on its level."""
        shaft, head = self.width / 2, self.head.width / 2
        tail = -shaft / self.direction.imag
        left = [self.start + tail, self.head.at(0, shaft), self.head.at(0, head)]
        right = [self.head.at(0, -head), self.head.at(0, -shaft), self.start - tail]
        return [*left, self.end, *right]

    def crowds(self, other: Arrow, gap: float) -> bool:
        """Whether they cross, or come nearer than `gap`. One may start where the other ends."""
        return self.crosses(other) or any(
            a.distance(end) < gap + (a.width + b.width) / 2
            for a, b in ((self, other), (other, self))
            for end, joint in ((b.start, a.end), (b.end, a.start))
            if abs(end.imag - joint.imag) > _ROUNDING
        )

    def touches(self, label: Label, clearance: float = CLEARANCE) -> bool:
        return super().touches(label, clearance) or self.head.touches(label, clearance)


@dataclass
class Sheet:
    labels: list[Label] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)

    def add(self, other: Sheet) -> None:
        self.labels += other.labels
        self.lines += other.lines
        self.arrows += other.arrows

    def has_room_for(self, label: Label) -> bool:
        return not any(x.touches(label) for own in (self.lines, self.arrows, self.labels) for x in own)

    @property
    def bottom(self) -> float:
        """Labels stand beyond the lines on every side, so they give the sheet its edges."""
        return min(x.centre.imag - x.height / 2 for x in self.labels)
