"""Where place names go on a map that cannot be zoomed, so that they cover no station and no other name."""

from collections.abc import Iterable
from typing import NamedTuple


class Box(NamedTuple):
    """A centre and half sizes, in any one unit, with y running down."""

    x: float
    y: float
    across: float
    down: float

    def touches(self, other: "Box") -> bool:
        return abs(self.x - other.x) < self.across + other.across and abs(self.y - other.y) < self.down + other.down

    def within(self, other: "Box") -> bool:
        return abs(self.x - other.x) < other.across - self.across and abs(self.y - other.y) < other.down - self.down


def arrange(names: Iterable[Box], stations: Iterable[Box], frame: Box) -> list[Box | None]:
    """Each name in the nearest free spot, or `None` without one. The first have the first choice.

    >>> arrange([Box(0, 0, 10, 2), Box(90, 0, 10, 2)], [Box(0, -1, 2, 2)], Box(0, 0, 50, 50))
    [Box(x=0.0, y=4, across=10, down=2), None]
    """
    taken, placed = list(stations), []
    for name in names:
        shifts = [(right * name.across / 2, down * name.down) for right in range(-3, 4) for down in range(-4, 5)]
        shifts.sort(key=lambda shift: shift[0] ** 2 + 2 * shift[1] ** 2)
        spots = (name._replace(x=name.x + right, y=name.y + down) for right, down in shifts)
        free = (spot for spot in spots if spot.within(frame) and not any(map(spot.touches, taken)))
        placed.append(spot := next(free, None) if name._replace(across=0, down=0).within(frame) else None)
        taken += [spot] if spot else []
    return placed
