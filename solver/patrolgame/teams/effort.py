"""How much work each stage of a team's answer may do.

A team's game is out of reach on most sites, so even a call without a budget has to stop. Stages are
limited in steps, which end at the same point on every machine.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from patrolgame.budget import Budget
from patrolgame.teams import _joint

SECOND = 100_000 if _joint.__file__.endswith(".py") else 5_000_000
"""Roughly the steps that a search takes in a second."""

PYTHON_STEP = max(1, SECOND // 100_000)
"""What a question costs in steps before the search sees it."""


@contextmanager
def stage(budget: Budget, seconds: float, share: float = 1) -> Iterator[Budget]:
    """A budget of about `seconds` of work, and at most a `share` of what is left of `budget`."""
    granted = max(0, int(min(seconds * SECOND, budget.cells[0] * share)))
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
