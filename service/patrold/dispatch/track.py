"""A walk laid on the timeline: where a patroller is due at each moment."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from patrolgame import Walk

INSTANT = 1e-5
"""Times this close are the same time. Seconds since 1970 are only good to about 1e-7."""


class Stay(NamedTuple):
    """A while spent at a place. `left` is None if nothing takes her away."""

    place: int
    arrived: float
    left: float | None

    def continues(self, earlier: "Stay") -> bool:
        """Whether the two are one stay, which a change of track has cut in two."""
        unbroken = earlier.left is None or self.arrived <= earlier.left + INSTANT
        return self.place == earlier.place and unbroken


@dataclass(frozen=True, slots=True)
class Track:
    """She is due at `walk[i]` at `start + i * turn`, and stays at the last place.

    `seen` is the index at which her position feed last had her.
    """

    walk: Walk
    start: float
    turn: float
    seen: int = 0

    @property
    def last(self) -> int:
        """The index of the walk's end."""
        return len(self.walk) - 1

    def time(self, index: int) -> float:
        """When she is due at that index."""
        return self.start + index * self.turn

    def index(self, time: float) -> int:
        """The last index that she is due to have reached by then."""
        return max(0, min(self.last, math.floor((time - self.start + INSTANT) / self.turn)))

    def nearest(self, time: float) -> int:
        """The index that she is due to be nearest to."""
        return self.index(time + self.turn / 2 - 2 * INSTANT)

    def reaches(self, place: int, since: float) -> float | None:
        """The first moment, from `since` on, at which she is due at that place."""
        first = min(self.last, max(0, math.ceil((since - self.start - INSTANT) / self.turn)))
        try:
            return max(since, self.time(self.walk.index(place, first)))
        except ValueError:
            return None

    def retimed(self, index: int, time: float) -> "Track":
        """The same walk, with her due at that index at that time."""
        return replace(self, start=time - index * self.turn)

    def cut(self, index: int) -> "Track":
        """The same track without what comes before that index."""
        return Track(self.walk[index:], self.time(index), self.turn, max(0, self.seen - index))

    def forked(self, index: int, walk: Walk) -> "Track":
        """This track as far as that index, and then `walk`, which starts there."""
        return replace(self, walk=self.walk[:index] + walk)

    def agrees(self, other: "Track", time: float) -> bool:
        """Whether the two have the same steps so far, including any that she is part way along."""
        begun = max(self.seen, math.ceil((time - self.start - INSTANT) / self.turn))
        return all(
            self.walk[min(index, self.last)] == other.walk[min(index, other.last)]
            for index in range(min(begun, max(self.last, other.last)) + 1)
        )

    def stays(self) -> Iterator[tuple[int, Stay]]:
        """Each stay, with the index at which it begins."""
        first = 0
        for index, place in enumerate(self.walk):
            if index == self.last or self.walk[index + 1] != place:
                left = None if index == self.last else self.time(index)
                yield first, Stay(place, self.time(first), left)
                first = index + 1
