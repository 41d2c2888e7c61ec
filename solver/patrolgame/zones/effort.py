"""Stages of work that end after a number of steps, so at the same point on every machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from patrolgame.budget import Budget


@contextmanager
def at_most(budget: Budget, steps: int, share: float = 1) -> Iterator[Budget]:
    """At most a `share` of what is left of `budget`, cancelled with it and charged to it."""
    granted = min(steps, int(budget.cells[0] * share))
    part = Budget(steps=granted)
    now = monotonic()
    part.deadline = now + (budget.deadline - now) * share
    budget.parts.append(part)
    part.cells[1] |= budget.cells[1]
    try:
        yield part
    finally:
        budget.parts.remove(part)
        budget.spend(granted - part.cells[0])
