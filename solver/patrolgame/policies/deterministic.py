"""The deterministic online policy (Section 6.2 of the paper): always the best covering route."""

from collections.abc import Mapping

from patrolgame.budget import Budget
from patrolgame.policies.base import Choices
from patrolgame.policies.online import Online
from patrolgame.situation import Situation


class Deterministic(Online):
    """She saves all that she can of what is under attack now, as if no more were to come."""

    def decide(
        self,
        situation: Situation,
        budget: Budget,
        *,
        promise: float | None = None,
        earlier: Mapping[int, bool] | None = None,
    ) -> Choices:
        cover = self._cover(situation, situation.live, budget)
        return ((1.0, self._covering(situation, cover, 0, cover.lower)),)
