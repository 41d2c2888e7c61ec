"""The linear programme of the zone game, on HiGHS.

With x the probability of each route, and m(r, t) the odds that an attack on t raises the signal
of route r and is missed by it:

    first minimise g, then, with g held, Σ_t value(t) · Σ_r m(r, t) · x_r
    subject to  Σ_r m(r, t) · x_r ≤ g / value(t)    for each target t
                Σ x_r = 1                           over the routes of each signal

Values come divided by a loss that is known to be attainable, so that g is at most 1 and the
tolerances mean the same in any units.
"""

import math
from collections.abc import Mapping
from time import monotonic

from patrolgame.budget import Budget

_WIDEST = 1e7  # a ratio of values beyond this is as good as infinite, and upsets the simplex


class Programme:
    """Routes may be added between solutions, and each solution starts from the last."""

    def __init__(self, values: Mapping[int, float], signals: int, floor: float) -> None:
        import highspy  # with numpy, a tenth of a second that most sites never need

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        self._optimal = highspy.HighsModelStatus.kOptimal
        self._failed = highspy.HighsStatus.kError
        for option, setting in (("output_flag", False), ("threads", 1), ("presolve", "off")):
            self._highs.setOptionValue(option, setting)
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        self._highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self._values = {target: min(value, _WIDEST) for target, value in values.items()}
        self._rows = {target: row for row, target in enumerate(values)}
        self._sums: list[float] = []
        self._second = False
        for lower, upper in [(-math.inf, 0.0)] * len(values) + [(1.0, 1.0)] * signals:
            self._highs.addRow(lower, upper, 0, [], [])
        shares = [-1 / max(value, 1 / _WIDEST) for value in values.values()]
        self._highs.addCol(1.0, floor, math.inf, len(values), list(range(len(values))), shares)

    def add(self, signal: int, misses: Mapping[int, float]) -> None:
        """Adds a route of a signal, with m(r, t) for each target that it misses."""
        self._sums.append(sum(self._values[target] * odds for target, odds in misses.items()))
        rows = [*(self._rows[target] for target in misses), len(self._rows) + signal]
        cost = self._sums[-1] if self._second else 0.0
        self._highs.addCol(cost, 0.0, math.inf, len(rows), rows, [*misses.values(), 1.0])

    def hold(self, loss: float) -> None:
        """Fixes g, and turns to the second objective."""
        self._second = True
        self._highs.changeColBounds(0, loss, loss)
        for column, cost in enumerate([0.0, *self._sums]):
            self._highs.changeColCost(column, cost)

    def solve(self, budget: Budget) -> tuple[list[float], dict[int, float]] | None:
        """Each route's probability, and what missing each target costs at the margin."""
        if not budget.spend(100):
            return None
        seconds = max(0.0, budget.deadline - monotonic())
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        if self._highs.run() == self._failed:  # another user of HiGHS has sized its thread pool
            self._highs.setOptionValue("threads", 0)
            self._highs.run()
        if self._highs.getModelStatus() != self._optimal:
            return None
        solution = self._highs.getSolution()
        duals = solution.row_dual
        prices = {
            target: max(0.0, -duals[row]) + (self._values[target] if self._second else 0.0)
            for target, row in self._rows.items()
        }
        return solution.col_value[1:], prices
