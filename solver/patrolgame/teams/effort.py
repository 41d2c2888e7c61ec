"""How much work each stage of a team's answer may do.

A team's game is out of reach on most sites, so even a call without a budget has to stop. Stages are
limited in steps, which end at the same point on every machine.
"""

from contextlib import AbstractContextManager

from patrolgame.budget import Budget
from patrolgame.teams import _joint

SECOND = 100_000 if _joint.__file__.endswith(".py") else 5_000_000
"""Roughly the steps that a search takes in a second."""

PYTHON_STEP = max(1, SECOND // 100_000)
"""What a question costs in steps before the search sees it."""

ALONE_SECONDS = 120
"""For the game of one member alone. It is spent only where the team might be doing worse."""


def stage(budget: Budget, seconds: float, share: float = 1) -> AbstractContextManager[Budget]:
    """A budget of about `seconds` of work, and at most a `share` of what is left of `budget`."""
    return budget.part(seconds * SECOND, share)
