"""How long a search may run."""

import math
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic


class Budget:
    """A limit in seconds from now, in steps of search, or both. Any thread may cancel it.

    A limit in steps stops a search at the same point on every machine. One budget may be passed
    to several calls, which then share it.
    """

    def __init__(self, seconds: float | None = None, *, steps: int | None = None) -> None:
        self.deadline = math.inf if seconds is None else monotonic() + seconds
        # Compiled searches count this down without the GIL. The second cell is the cancel flag.
        self.cells = array("q", [1 << 62 if steps is None else steps, 0])
        self._parts: list[Budget] = []  # budgets cut from this one, which are cancelled with it

    def cancel(self) -> None:
        """Makes every search that holds this budget return its best answer so far."""
        self.cells[1] = 1
        for part in tuple(self._parts):
            part.cancel()

    @contextmanager
    def part(self, steps: float, share: float = 1) -> Iterator["Budget"]:
        """At most `steps` and a `share` of what is left, cancelled with this and charged to it."""
        granted = max(0, int(min(steps, self.cells[0] * share)))
        part = Budget(steps=granted)
        now = monotonic()
        part.deadline = now + (self.deadline - now) * share
        self._parts.append(part)
        part.cells[1] |= self.cells[1]
        try:
            yield part
        finally:
            self._parts.remove(part)
            self.spend(granted - part.cells[0])

    def spend(self, steps: int = 1) -> bool:
        """Counts work done, and tells whether more is allowed."""
        self.cells[0] -= steps
        return not self.exhausted

    @property
    def exhausted(self) -> bool:
        """Whether it is used up or cancelled."""
        return self.cells[0] <= 0 or self.cells[1] != 0 or monotonic() >= self.deadline
