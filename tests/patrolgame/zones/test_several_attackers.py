"""An exhaustive attacker plays against the sweeps, turn by turn, through whole incidents."""

import random
from functools import cache
from typing import NamedTuple

import pytest

from patrolgame import Budget, Site, Situation, Solver, ZoneAlarm
from patrolgame.zones import bound
from support.walks import is_legal, small_site


class Known(NamedTuple):
    """What the patrollers know."""

    walks: tuple
    left: int
    live: tuple = ()
    alarms: tuple = ()
    lost: frozenset = frozenset()


def random_solver(seed, guards):
    rng = random.Random(seed)
    shape = {"nodes": 4 + 2 * guards, "targets": 4, "zones": rng.randint(1, 2), "guards": guards}
    return Solver(small_site(rng, **shape, longest_hold=7 - 2 * guards))


def most_taken(solver, places, attackers, promise, steps=None):
    """The most that any attacker takes. No figure on the way may be beaten, or exceed the last."""
    board, zones = solver.board, solver.zones
    targets = range(len(board.targets))

    def worth(lost):
        return sum(board.values[target] for target in lost)

    @cache
    def answer(known):
        here = tuple(walk[0] for walk in known.walks)
        situation = Situation(here, known.live, known.lost, known.left)
        budget = Budget(steps=steps)
        sweeps = zones.sweep(
            situation, known.alarms, standing=known.walks, sure=True, budget=budget
        )
        decision = sweeps.pick(0)
        assert tuple(walk[0] for walk in decision.walks) == here
        assert all(is_legal(board, walk) for walk in decision.walks)
        return known._replace(walks=decision.walks), worth(known.lost) + decision.worst_case_loss

    def alarms_for(known, target):
        signals = [s for s, zone in board.site.signals.items() if board.targets[target] in zone]
        known = known._replace(left=known.left - 1)
        for signal in signals:
            yield known._replace(alarms=(*known.alarms, zones.raised(signal, known.lost)))
        if not signals:
            yield known._replace(live=(*known.live, (target, board.holds[target])))

    def step(known, attacks, taken):
        """Ends this turn, and moves the patrollers."""
        seen = {t for t in targets for walk in known.walks if board.target_places[t] == walk[0]}

        def later(live):
            return tuple((t, max(left - 1, -1)) for t, left in live if t not in seen)

        def late(live):
            return tuple(t for t, left in live if t in seen and left < 0)

        live, attacks = later(known.live), later(attacks)
        known = Known(
            tuple(walk[1:] or walk for walk in known.walks),
            known.left,
            tuple(attack for attack in live if attack[1] >= 0),
            tuple(
                ZoneAlarm(alarm.signal, later(alarm.suspects), alarm.missed + late(alarm.suspects))
                for alarm in known.alarms
            ),
            known.lost | {target for target, left in live if left < 0},
        )
        going = tuple(attack for attack in attacks if attack[1] >= 0)
        return known, going, taken | {target for target, left in attacks if left < 0}

    @cache
    def play(known, attacks, taken, promised):
        following = step(known, attacks, taken)
        waits = following != (known, attacks, taken)
        most = play(*following, promised) if waits else worth(taken)
        for target in set(targets) - taken - dict(attacks).keys() if known.left else ():
            for told in alarms_for(known, target):
                answered, stated = answer(told)
                assert stated <= promised
                more = (*attacks, (target, board.holds[target]))
                most = max(most, play(answered, more, taken, stated))
        assert most <= promised
        return most

    return play(Known(tuple((place,) for place in places), attackers), (), frozenset(), promise)


@pytest.mark.parametrize(("guards", "attackers", "sites"), [(1, 2, 50), (1, 3, 8), (2, 2, 25)])
def test_no_attacker_beats_the_plan_or_a_later_figure(guards, attackers, sites):
    for seed in range(sites):
        solver = random_solver(seed, guards)
        posts = solver.zones.best_posts(attackers)
        taken = most_taken(solver, posts.places, attackers, posts.loss.upper)
        assert posts.loss.lower <= taken <= posts.loss.upper, seed


def test_the_promise_is_kept_with_no_time_to_think():
    for seed in range(25):
        solver = random_solver(seed, guards=1)
        promise = solver.zones.value(Situation((0,), attackers_left=2)).upper
        assert most_taken(solver, (0,), 2, promise, steps=0) <= promise


def test_it_is_kept_where_suspects_are_too_many_to_list_every_route(monkeypatch):
    monkeypatch.setattr(bound, "_MOST_LISTED", 1)
    for seed in range(40):
        solver = random_solver(seed, guards=1)
        promise = solver.zones.value(Situation((0,), attackers_left=2)).upper
        assert most_taken(solver, (0,), 2, promise) <= promise


def corridor(signals):
    """a - hub - b, where either end can be reached in time, but not one after the other."""
    return Solver(
        Site(
            turn_seconds=1,
            edges=[{"from": "hub", "to": end, "seconds": 1} for end in "ab"],
            targets={
                "a": {"value": 5, "penetration_seconds": 2},
                "b": {"value": 3, "penetration_seconds": 2},
            },
            signals=signals,
        )
    )


def test_a_zone_costs_more_than_exact_alarms_would():
    assert corridor({}).plan(1, post="hub").worst_case_loss == 0
    plan = corridor({"wing": ["a", "b"]}).plan(2, post="hub")
    assert (plan.lower_bound, plan.worst_case_loss, plan.exact) == (3, 3, True)


def test_an_errand_is_exposed_to_what_it_leaves_behind():
    solver = corridor({"wing": ["a", "b"]})
    situation = Situation((0,), attackers_left=1)
    assert solver.zones.exposure(situation, [(0,)]) == 3
    assert solver.zones.exposure(Situation((1,), attackers_left=1), [(1,)]) == 0


def test_two_alarms_cannot_take_the_same_target():
    solver = corridor({"wing": ["a", "b"]})
    overdue = ZoneAlarm("wing", (), missed=(0, 1))
    assert solver.zones.sweep(Situation((0,)), [overdue, overdue]).pick(0).worst_case_loss == 8


def test_simultaneous_attacks_get_a_bound_that_holds_for_any_timing():
    solver = corridor({"wing": ["a", "b"]})
    plan = solver.plan(2, post="hub", simultaneous=True)
    assert plan.lower_bound <= 3 == plan.worst_case_loss


def test_an_exact_alarm_is_answered_with_the_zones_in_mind():
    site = corridor({"wing": ["a", "b"]}).site.model_dump()
    site["targets"]["hub"] = {"value": 1, "penetration_seconds": 5}
    told = Solver(Site.model_validate(site | {"signals": {}}))
    guessing = Solver(Site.model_validate(site))
    asked = {"at": "hub", "alarms": {"hub": None}, "attackers_left": 1}
    assert told.respond(**asked).worst_case_loss == 0
    assert guessing.respond(**asked).worst_case_loss == 3


def test_a_misspelt_signal_is_named():
    with pytest.raises(ValueError, match="did you mean 'wing'"):
        corridor({"wing": ["a", "b"]}).respond(at="hub", alarms={"wign": None})
