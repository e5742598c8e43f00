"""What a check found wrong, and where."""

from dataclasses import dataclass

from afeflow.layout._klayout.model import Marker, Outline, Point, box_outline

_POINT_MARK = 0.25


@dataclass(frozen=True)
class Finding:
    """One fault in a layout. Printing it gives a line with its coordinates.

    Attributes:
        check: "sanity", "drc", "antenna", "density", "lvs", "matching" or "deck".
        rule: The foundry's name for the rule, or a word such as "short".
        message: What is wrong.
        outlines: Polygons that mark it, as points in micrometres. The first marks it best.
    """

    check: str
    rule: str
    message: str
    outlines: tuple[Outline, ...] = ()

    @property
    def position(self) -> Point | None:
        """The centre of the first outline, or None for a fault that has no place."""
        if not self.outlines:
            return None
        xs, ys = zip(*self.outlines[0], strict=True)
        return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2

    def __str__(self) -> str:
        place = f" at {place_text(self.position)}" if self.position else ""
        return f"{self.rule}{place}: {self.message}"


def place_text(point: Point) -> str:
    x, y = (f"{round(value, 3) + 0.0:.10g}" for value in point)
    return f"({x}, {y}) um"


def around(point: Point, width: float = _POINT_MARK, height: float = _POINT_MARK) -> Outline:
    x, y = point
    return box_outline(x - width / 2, y - height / 2, x + width / 2, y + height / 2)


def as_marker(finding: Finding) -> Marker:
    return Marker(finding.rule, finding.message, finding.outlines)
