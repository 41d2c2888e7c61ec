"""Things that fall due. They are worked out from the state, and are never part of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from patrold.dispatch.track import INSTANT


@dataclass(slots=True)
class Timer:
    """`fire` is to be called at `time`. Of those due together, the lowest `rank` goes first."""

    VISIT: ClassVar[int] = 0  # arriving at the last moment counts
    DEADLINE: ClassVar[int] = 1
    OTHER: ClassVar[int] = 2
    CLOSE: ClassVar[int] = 3

    time: float
    rank: int
    fire: Callable[[], object]


def first(timers: list[Timer]) -> Timer | None:
    """The next to fire."""
    if len(timers) < 2:
        return timers[0] if timers else None
    soonest = min(timer.time for timer in timers)
    together = (timer for timer in timers if timer.time <= soonest + INSTANT)
    return min(together, key=lambda timer: timer.rank)
