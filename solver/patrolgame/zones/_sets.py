"""Every largest set of targets that one route can cover, by dynamic programme.

This is DP-ComputeCovSets of Basilico, De Nittis and Gatti, "Adversarial patrolling with spatially
uncertain alarm signals" (2017): keep the earliest arrival for each covered set and last target.
Leaving out a stop makes no other later, so every subset of a covering set is one too, and a set
is maximal when no single target can be added. The C types are in _sets.pxd.
"""

from array import array

import cython

if not cython.compiled:
    from time import monotonic

NEVER = 1 << 29


class CoveringSets:
    """From i to j takes `ways[i * count + j]` turns, where row `count` is the start."""

    def __init__(
        self, ways: "array[int]", due: "array[int]", cells: "array[int]", deadline: float
    ) -> None:
        self.ways, self.due, self.cells, self.deadline = ways, due, cells, deadline
        self.count = len(due)
        self.earliest = array("i", (NEVER,)) * (self.count << self.count)
        self.sets = array("i", (0,)) * (1 << self.count)

    def orders(self) -> list[list[int]] | None:
        """The quickest order for each maximal set, or None if the budget ran out."""
        with cython.nogil:
            found = self._find()
        if found < 0:
            return None
        orders = []
        for number in range(found):
            orders.append(self._order(self.sets[number]))
        return orders

    def _find(self) -> int:
        count, found = self.count, 0
        for target in range(count):
            if self.ways[count * count + target] <= self.due[target]:
                self.earliest[(count << target) + target] = self.ways[count * count + target]
        for covered in range(1, 1 << count):
            if covered % 256 == 0:
                self.cells[0] -= 64
                if self.cells[0] <= 0 or self.cells[1] != 0 or monotonic() >= self.deadline:
                    return -1
            if self._extend(covered) and self._is_full(covered):
                self.sets[found] = covered
                found += 1
        # Only now is it known of each larger set whether some other order covers it.
        kept = 0
        for number in range(found):
            if self._is_full(self.sets[number]):
                self.sets[kept] = self.sets[number]
                kept += 1
        return kept

    def _extend(self, covered: int) -> bool:
        """Goes on from a set to each further target, and tells whether it is a covering set."""
        count, possible = self.count, False
        for last in range(count):
            now = self.earliest[covered * count + last]
            if now == NEVER:
                continue
            possible = True
            for target in range(count):
                arrival = now + self.ways[last * count + target]
                if arrival <= self.due[target] and not covered >> target & 1:
                    cell = (covered | 1 << target) * count + target
                    self.earliest[cell] = min(self.earliest[cell], arrival)
        return possible

    def _is_full(self, covered: int) -> bool:
        """Whether no set with one more target is yet known to be a covering set."""
        for target in range(self.count):
            if not covered >> target & 1:
                for last in range(self.count):
                    if self.earliest[(covered | 1 << target) * self.count + last] != NEVER:
                        return False
        return True

    def _order(self, covered: int) -> list[int]:
        order: list[int] = []
        following = -1
        while covered:
            choice, soonest = -1, NEVER
            for last in range(self.count):
                arrival = self.earliest[covered * self.count + last]
                if following >= 0:
                    arrival += self.ways[last * self.count + following]
                if arrival < soonest:
                    choice, soonest = last, arrival
            order.append(choice)
            covered, following = covered ^ 1 << choice, choice
        order.reverse()
        return order
