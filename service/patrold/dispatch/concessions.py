"""Why a live target is given up, and what going there would have exposed."""

from dataclasses import replace
from typing import Literal

from patrold.dispatch.questions import Concession, Order, Question
from patrold.dispatch.tactics import places_of, situation_of
from patrolgame import Board, Budget, Decision, Solver, Walk, arrivals, best_cover

_MOST_SEARCHED = 3  # of many concessions, only the dearest are worth a search for their reason


def explain(
    solver: Solver,
    question: Question,
    decision: Decision,
    orders: tuple[Order, ...],
    budget: Budget | None,
) -> tuple[Concession, ...]:
    """A reason for each. With no budget, or none left, they rest on distances alone."""
    board, places = solver.board, places_of(question)
    live = dict(question.live)
    live.update(
        suspect for sweep in question.sweeps for suspect in sweep.suspects if suspect[1] >= 0
    )
    plain = len(places) == 1 and not solver.site.signals and solver.site.policy == "equilibrium"
    protected = [(target, live[target]) for target in decision.protects if target in live]
    dearest = max((target for target, _ in protected), key=board.values.__getitem__, default=None)
    conceded = sorted(live.keys() & decision.concedes, key=lambda t: (-board.values[t], t))
    chased = {order.goal for order in orders}

    concessions = []
    for rank, target in enumerate(conceded):
        turns, start = min((board.distance(place, target), place) for place in places)
        searching = budget if plain and rank < _MOST_SEARCHED else None
        why: Literal["unreachable", "late", "busy", "decoy", "draw", "policy"]
        walk, exposes = None, None
        if turns >= board.FAR:
            why = "unreachable"
        elif turns > live[target]:
            why = "late"
        elif question.sweeps and protected:
            why, exposes = "draw", dearest
        elif protected and (question.attackers_left == 0 or rank >= _MOST_SEARCHED):
            why, exposes = "busy", dearest
        elif protected:
            cover = best_cover(
                board, start, [*protected, (target, live[target])], budget or Budget(steps=0)
            )
            why, exposes, walk = (
                ("busy", dearest, None) if cover.loss else ("decoy", None, cover.walk)
            )
        else:
            why = "decoy" if solver.site.policy == "equilibrium" else "policy"
        if exposes is None and why != "unreachable" and target not in chased:
            if why == "late" and protected:
                exposes = dearest
            elif rank < _MOST_SEARCHED or why != "late":
                walk = walk or board.shortest_walk(start, board.target_places[target]) or (start,)
                if searching:
                    exposes = _threatened(solver, question, decision, walk, searching)
                if exposes is None:
                    exposes = _left_behind(board, question, walk)
        concessions.append(Concession(target=target, why=why, turns=turns, exposes=exposes))
    return tuple(concessions)


def _threatened(
    solver: Solver, question: Question, decision: Decision, walk: Walk, budget: Budget
) -> int | None:
    """The attack that hurts most at the first place of the walk that would break the guarantee."""
    board, before = solver.board, situation_of(question)
    reached = arrivals(board, walk, before.live)
    missed = [target for target, _ in before.live if target not in reached]
    limit = decision.route_worst_case - sum(board.values[target] for target in missed)
    for turn, place in enumerate(walk[1:], 1):
        live = tuple((t, left - turn) for t, left in before.live if reached.get(t, 0) > turn)
        there = replace(before, places=(place,), live=live, lost=before.lost.union(missed))
        if not solver.holds(there, max(0, limit) * (1 + 1e-9), budget=budget):
            threat = None if budget.exhausted else solver.threat(there, budget=budget)
            return threat[0] if threat and not budget.exhausted else None
    return None


def _left_behind(board: Board, question: Question, walk: Walk) -> int | None:
    """The dearest target in reach at the start of the walk, and out of reach at its end."""
    taken = {*question.lost, *dict(question.live)}
    others = [place for place in places_of(question) if place != walk[0]]

    def covered(target: int, place: int) -> bool:
        return any(board.distance(p, target) <= board.holds[target] for p in (place, *others))

    targets = (target for target in range(len(board.targets)) if target not in taken)
    dropped = (t for t in targets if covered(t, walk[0]) and not covered(t, walk[-1]))
    return max(dropped, key=board.values.__getitem__, default=None)
