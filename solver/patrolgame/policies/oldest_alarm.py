"""The usual dispatch, as a baseline: go to the oldest alarm."""

from patrolgame.budget import Budget
from patrolgame.covering import walk_through
from patrolgame.policies.base import Before, Choices, at_stake, decision_of
from patrolgame.policies.online import Online
from patrolgame.situation import Errand, Situation


class OldestAlarm(Online):
    """First come, first served, whatever they are worth.

    So as to be no straw man, she leaves until last any alarm that she would be too late for.
    """

    def decide(self, situation: Situation, before: Before, budget: Budget) -> Choices:
        board, [start] = self.board, situation.places
        order, here, turns = [], start, 0
        for target, left in sorted(situation.live, key=lambda a: a[1] - board.holds[a[0]]):
            if (then := turns + board.distance(here, target)) <= left:
                order.append(target)
                here, turns = board.target_places[target], then
        walk = walk_through(board, start, order)
        return ((1.0, decision_of(board, situation, walk, 0, at_stake(board, situation))),)

    def errand(
        self, situation: Situation, goal: int, limit: float | None, budget: Budget
    ) -> Errand | None:
        return self._straight_to(situation, goal)
