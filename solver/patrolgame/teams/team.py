"""The questions that can be asked about several patrollers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from patrolgame.board import flatten
from patrolgame.budget import Budget
from patrolgame.results import Plan
from patrolgame.site import MAX_ATTACKERS
from patrolgame.situation import Bounds, Decision, Errands, Posts, Situation, Walk
from patrolgame.teams.division import Division
from patrolgame.teams.effort import stage
from patrolgame.teams.errands import ErrandPlanner
from patrolgame.teams.joint import JointGame, Span
from patrolgame.teams.posts import PostSearch
from patrolgame.teams.reach import Reach
from patrolgame.teams.routes import Deliberation
from patrolgame.teams.staffing import Staffing, staffing

if TYPE_CHECKING:
    from patrolgame.solver import Solver

_BETTER_POSTS_SECONDS = 3


class Team:
    """`Solver.team`. The solver's own calls come here when they are about several patrollers.

    Every upper bound is a guarantee and every lower bound is true. Unlike the single patroller's,
    a call without a budget gives up after a fixed amount of work, so it may not be exact.
    """

    def __init__(self, solver: "Solver") -> None:
        self._solver, self._board = solver, solver.board
        self._exits = flatten(self._board.exits)

    def decide(
        self, situation: Situation, *, promise: float | None = None, budget: Budget | None = None
    ) -> Decision:
        """A walk for each patroller. A `promise` made earlier is proven before anything else."""
        limit = None if promise is None else self._board.units_within(promise)
        return Deliberation(*self._tools(situation)).decision(limit, budget or Budget())

    def value(self, situation: Situation, *, budget: Budget | None = None) -> Bounds:
        """The further loss, with the attacker to move."""
        return self._bounds(Deliberation(*self._tools(situation)).value(budget or Budget()))

    def holds(
        self,
        situation: Situation,
        limit: float,
        *,
        simultaneous: bool = False,
        budget: Budget | None = None,
    ) -> bool:
        """Whether the further loss is proven to be at most `limit`."""
        units = self._board.units_within(limit)
        return Deliberation(*self._tools(situation)).holds(units, budget or Budget(), simultaneous)

    def best_posts(
        self,
        attackers: int,
        fixed: Sequence[int | None],
        *,
        lost: frozenset[int] = frozenset(),
        simultaneous: bool = False,
        budget: Budget | None = None,
        report: Callable[[Posts], None] | None = None,
    ) -> Posts:
        """A post for each entry of `fixed`: that place, or the best node where it is None."""
        game, _, start = self._tools(Situation((0,) * len(fixed), (), lost, attackers))
        search = PostSearch(self._solver, game, start, fixed, report)
        return search.run(self._reach, simultaneous, budget or Budget())

    def errands(
        self,
        situation: Situation,
        goals: Sequence[int | None],
        *,
        limit: float | None,
        walks: Sequence[Walk] | None = None,
        budget: Budget | None = None,
    ) -> Errands:
        """Sends patrollers to their goals, after their `walks` if they have any, within the limit.

        One who cannot go safely keeps the walk that she had. With no limit everyone who has a way
        goes: by a way no more exposed than its ends if one is found, or else by the shortest.
        """
        budget = budget or Budget()
        game, division, situation = self._tools(situation)
        planner = ErrandPlanner(game, division, situation)
        before = tuple(walks or ((place,) for place in situation.places))
        direct = planner.direct(before, goals)
        if limit is not None:
            units = self._board.units_within(limit)
            after = planner.within(before, goals, units, budget)
            kept = units if after != before else None
            return Errands(after, self._bounds(planner.exposure(after, budget, kept)))
        exposure = planner.exposure(direct, budget)
        units = planner.exposure_at_ends(direct, budget)
        if units < exposure.upper:
            careful = planner.within(before, goals, units, budget)
            if [walk[-1] for walk in careful] == [walk[-1] for walk in direct]:
                return Errands(careful, self._bounds(planner.exposure(careful, budget, units)))
        return Errands(direct, self._bounds(exposure))

    def exposure(
        self, situation: Situation, walks: Sequence[Walk], *, budget: Budget | None = None
    ) -> Bounds:
        """The worst that can be lost if the team follows these walks until the next attack."""
        planner = ErrandPlanner(*self._tools(situation))
        return self._bounds(planner.exposure(tuple(walks), budget or Budget()))

    def better_posts(
        self, situation: Situation, *, limit: float, budget: Budget | None = None
    ) -> Errands | None:
        """Walks within the limit to places that guarantee strictly more, with no attack live."""
        budget = budget or Budget()
        with stage(budget, _BETTER_POSTS_SECONDS, 0.5) as own:
            here = self.value(situation, budget=own).upper
            free = [None] * len(situation.places)
            posts = self.best_posts(situation.attackers_left, free, lost=situation.lost, budget=own)
        if posts.loss.upper >= here:
            return None
        goals = self._matched(situation.places, posts.places)
        errands = self.errands(situation, goals, limit=limit, budget=budget)
        there = replace(situation, places=tuple(walk[-1] for walk in errands.walks))
        less = self._board.units_within(here) - 1
        return errands if Deliberation(*self._tools(there)).holds(less, budget) else None

    def staffing(
        self,
        attackers: int | None = None,
        *,
        guards: int | None = None,
        plan: Plan | None = None,
        budget: Budget | None = None,
    ) -> Staffing:
        """The loss for teams of up to `guards` against up to `attackers`, in a few seconds.

        The site's patrollers come first in each team, with any posts fixed for them. A `plan` made
        for them already, at no other post, saves solving its cell again.
        """
        attackers = self._board.site.attackers if attackers is None else attackers
        if not 1 <= attackers <= MAX_ATTACKERS:
            raise ValueError(f"attackers is from 1 to {MAX_ATTACKERS}, not {attackers}")
        if guards is not None and guards < 1:
            raise ValueError(f"guards is at least 1, not {guards}")

        def loss_of(fixed: Sequence[int | None], count: int, own: Budget) -> Bounds:
            game = self._solver.zones if self._board.site.signals else self._solver
            return game.best_posts(count, fixed=fixed, budget=own).loss

        budget = budget or Budget()
        return staffing(self._board, self._reach, loss_of, attackers, guards, plan, budget)

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self._board)

    def _tools(self, situation: Situation) -> tuple[JointGame, Division, Situation]:
        live = {target: left for target, left in situation.live if target not in situation.lost}
        situation = replace(situation, live=tuple(sorted(live.items())))
        game = JointGame(self._board, self._exits, situation)
        return game, Division(self._solver, situation.lost), situation

    def _bounds(self, span: Span) -> Bounds:
        return Bounds(*map(self._board.value_of, span))

    def _matched(self, places: Sequence[int], posts: Sequence[int]) -> list[int | None]:
        """A post for each patroller, the nearest pairs first."""
        ways = [self._board.distances_to(post) for post in posts]
        pairs = [(way[p], g, n) for n, way in enumerate(ways) for g, p in enumerate(places)]
        goals: list[int | None] = [None] * len(places)
        taken = set()
        for _, guard, number in sorted(pairs):
            if goals[guard] is None and number not in taken:
                goals[guard] = posts[number]
                taken.add(number)
        return goals
