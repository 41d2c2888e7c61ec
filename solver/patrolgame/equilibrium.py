"""The equilibrium path: the attack that reaches a plan's guarantee, and how she answers it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from patrolgame.budget import Budget
from patrolgame.naming import name_decision
from patrolgame.results import Plan, Strike
from patrolgame.situation import Decision, Situation

if TYPE_CHECKING:
    from patrolgame.solver import Solver


class _Moment(NamedTuple):
    turn: int
    situation: Situation


def worst_attack(solver: "Solver", plan: Plan, budget: Budget) -> tuple[Strike, ...]:
    """Of the attacks that reach the guarantee, one that needs few resources, struck early."""
    if not plan.exact:
        return ()
    board = solver.board
    just_short = plan.worst_case_loss * (1 - 1e-12)
    posts = tuple(board.place(post) for post in plan.posts.values())
    now = _Moment(0, Situation(posts, attackers_left=plan.attackers))
    ahead = [now]
    strikes: list[tuple[int, _Moment, Decision]] = []
    while _loss(solver, ahead[-1].situation) < just_short:
        found = _next_strike(solver, ahead, just_short, plan.simultaneous, budget)
        if found is None:
            return ()
        target, now = found
        told = replace(now.situation, attackers_left=0) if plan.simultaneous else now.situation
        decision = solver.decide(told, budget=budget)
        if not decision.exact:
            return ()
        strikes.append((target, now, decision))
        ahead = list(_play_out(solver, now, decision))
        if plan.simultaneous:
            ahead = [ahead[0], ahead[-1]]

    last_on = {target: index for index, (target, _, _) in enumerate(strikes)}
    lost = ahead[-1].situation.lost
    return tuple(
        Strike(
            seconds=board.timing.seconds(moment.turn),
            target=board.targets[target],
            at=board.stop(moment.situation.places[0]),
            response=name_decision(
                board, list(plan.posts), strikes[-1][2] if plan.simultaneous else decision
            ),
            caught=target not in lost or last_on[target] != index,
        )
        for index, (target, moment, decision) in enumerate(strikes)
    )


def _next_strike(
    solver: "Solver", ahead: list[_Moment], loss: float, simultaneous: bool, budget: Budget
) -> tuple[int, _Moment] | None:
    """A target and the moment just after its attack, from which more than `loss` is lost in all."""
    board, resources = solver.board, ahead[0].situation.attackers_left
    by_value = sorted(range(len(board.targets)), key=lambda target: -board.units[target])
    for further, (turn, situation) in product(
        range(resources), ahead[: 1 if simultaneous else None]
    ):
        limit = loss - _loss(solver, situation)
        taken = situation.lost.union(target for target, _ in situation.live)
        for target in by_value:
            if target in taken or board.target_places[target] in situation.places:
                continue
            live = tuple(sorted([*situation.live, (target, board.holds[target])]))
            struck = replace(situation, live=live, attackers_left=further)
            if not solver.holds(struck, limit, simultaneous=simultaneous, budget=budget):
                if budget.exhausted:
                    return None
                return target, _Moment(turn, replace(struck, attackers_left=resources - 1))
    return None


def _play_out(solver: "Solver", start: _Moment, decision: Decision) -> Iterator[_Moment]:
    """Each turn of the walks, then the moment when every attack has ended.

    While she stands still, a strike can only gain by waiting for that moment.
    """
    board, situation = solver.board, start.situation
    live, lost = dict(situation.live), situation.lost
    steps = max(map(len, decision.walks))
    for step in range(steps):
        places = tuple(walk[min(step, len(walk) - 1)] for walk in decision.walks)
        lost |= {target for target, left in live.items() if left < step}
        live = {t: x for t, x in live.items() if x >= step and board.target_places[t] not in places}
        left = tuple((target, turns - step) for target, turns in live.items())
        situation = replace(situation, places=places, live=left, lost=lost)
        yield _Moment(start.turn + step, situation)
    if live:
        ended = replace(situation, live=(), lost=lost.union(live))
        yield _Moment(start.turn + max(live.values()), ended)


def _loss(solver: "Solver", situation: Situation) -> float:
    return solver.board.value_of(sum(solver.board.units[target] for target in situation.lost))
