"""Stages of work that end after a number of steps, so at the same point on every machine."""

from collections.abc import Iterator
from contextlib import contextmanager

from patrolgame.budget import Budget


@contextmanager
def at_most(budget: Budget, steps: int) -> Iterator[Budget]:
    """A part of `budget`: it has the same deadline, is cancelled with it and is charged to it."""
    granted = min(steps, budget.cells[0])
    part = Budget(steps=granted)
    part.deadline = budget.deadline
    budget.parts.append(part)
    part.cells[1] |= budget.cells[1]
    try:
        yield part
    finally:
        budget.parts.remove(part)
        budget.spend(granted - part.cells[0])
