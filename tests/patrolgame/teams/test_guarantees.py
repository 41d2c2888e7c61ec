"""What is promised where the joint game is out of reach, played out against every attack."""

import itertools
import json
import random
from dataclasses import replace
from functools import cache

import pytest

from patrolgame import Budget, Site, Situation, Solver
from patrolgame.teams import effort, joint, posts, routes
from support.teams import JointMinimax, is_legal, random_situation, random_team_site, resolve


@pytest.fixture(params=["straight", "divided"])
def large(request, monkeypatch):
    """Treats small sites as large ones: no thorough search, or no joint search at all."""
    monkeypatch.setattr(joint, "_MOST_JOINT_PLACES", 0)
    if request.param == "divided":
        monkeypatch.setattr(routes, "MOST_LIVE", -1)
        monkeypatch.setattr(posts.PostSearch, "_try", lambda *_: False)


def most_an_attacker_gets(solver, start, promise):
    """Every attack at every turn. The team decides afresh each time, from plain data alone."""
    board = solver.board

    @cache
    def play(situation, promise):
        decision = solver.decide(situation, promise=board.value_of(promise))
        assert is_legal(board, situation, decision.walks)
        assert decision.worst_case_loss <= board.value_of(promise)
        situation = replace(situation, shares=decision.shares)
        promise = board.units_within(decision.worst_case_loss)
        places, live, lost = situation.places, situation.live, situation.lost
        worst = 0
        for target, hold in enumerate(board.holds if situation.attackers_left else ()):
            if target not in lost and target not in dict(live):
                _, struck, _ = resolve(board, places, (*live, (target, hold)), lost, 0)
                after = replace(situation, live=struck, attackers_left=situation.attackers_left - 1)
                worst = max(worst, play(after, promise))
        if live:
            places = tuple(walk[min(1, len(walk) - 1)] for walk in decision.walks)
            loss, live, lost = resolve(board, places, live, lost, 1)
            after = replace(situation, places=places, live=live, lost=lost)
            worst = max(worst, loss + play(after, promise - loss))
        return worst

    return board.value_of(play(start, board.units_within(promise)))


@pytest.mark.parametrize("seed", range(10))
def test_no_attacker_beats_the_plan(large, seed):
    site = random_team_site(random.Random(seed), guards=2 + (seed < 2), nodes=7, targets=5)
    solver = Solver(site, memory_mb=1)
    plan = solver.best_posts(3)
    start = Situation(plan.places, attackers_left=3, shares=plan.shares)

    assert (
        plan.loss.lower <= most_an_attacker_gets(solver, start, plan.loss.upper) <= plan.loss.upper
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_bounds_enclose_the_joint_value(large, seed):
    rng = random.Random(seed)
    solver = Solver(random_team_site(rng), memory_mb=1)
    board, minimax = solver.board, JointMinimax(solver.board)
    for _ in range(4):
        situation = random_situation(rng, board, attackers=2)
        value = board.value_of(minimax.attacker(*minimax.state(situation)))

        decision = solver.decide(situation)

        assert decision.lower_bound <= value <= decision.worst_case_loss
        assert decision.lower_bound == decision.worst_case_loss or not decision.exact
        assert board.value_of(minimax.along(situation, decision.walks)) <= decision.route_worst_case


@pytest.mark.parametrize("seed", range(15))
def test_a_team_is_never_worse_than_one_member_alone(large, seed):
    rng = random.Random(seed)
    solver = Solver(random_team_site(rng, nodes=9, targets=7), memory_mb=1)
    for fixed, simultaneous in itertools.product([(None, None), (0, 3)], [False, True]):
        team = solver.best_posts(3, fixed=fixed, simultaneous=simultaneous).loss.upper
        for post in fixed:
            assert team <= solver.best_posts(3, fixed=[post], simultaneous=simultaneous).loss.upper
    situation = random_situation(rng, solver.board, attackers=2)
    for place in situation.places:
        alone = solver.value(replace(situation, places=(place,))).upper
        assert solver.decide(situation).worst_case_loss <= alone


def test_that_is_so_when_every_other_stage_runs_out_of_work(monkeypatch):
    monkeypatch.setattr(effort, "SECOND", 200)
    for seed in range(15):
        rng = random.Random(seed)
        solver = Solver(random_team_site(rng, nodes=9, targets=7), memory_mb=1)
        situation = random_situation(rng, solver.board, attackers=3)
        team = solver.decide(situation).worst_case_loss
        for place in situation.places:
            assert team <= solver.value(replace(situation, places=(place,))).upper, seed


def test_a_decoy_raises_the_lower_bound_but_never_above_the_least_loss(monkeypatch):
    def plans():
        sites = (random_team_site(random.Random(seed), nodes=8, targets=6) for seed in range(40))
        return [Solver(site, memory_mb=1).best_posts(3).loss for site in sites]

    exact = plans()
    monkeypatch.setattr(posts, "_MOST_CHOICES", 0)
    lured = plans()
    monkeypatch.setattr(posts.PostSearch, "_lure", lambda *_: None)

    assert all(e.exact and f.lower <= e.lower for e, f in zip(exact, lured, strict=True))
    assert sum(f.lower for f in lured) > sum(f.lower for f in plans())


def corridor(**targets):
    """west - hall - east, two turns each way. Each target is (value, seconds)."""
    return Solver(
        Site.model_validate(
            {
                "turn_seconds": 1,
                "edges": [
                    {"from": "west", "to": "hall", "seconds": 2},
                    {"from": "hall", "to": "east", "seconds": 2},
                ],
                "targets": {
                    name: {"value": value, "penetration_seconds": seconds}
                    for name, (value, seconds) in targets.items()
                },
                "patrollers": {"ann": {}, "bea": {}, "cat": {}},
            }
        ),
        memory_mb=1,
    )


def test_a_free_patroller_takes_an_alarm_that_is_not_in_her_share(large):
    solver = corridor(west=(5, 2), east=(9, 2))
    shares = {"ann": ["west", "east"]}

    answer = solver.respond({"ann": "hall", "bea": "hall"}, {"west": 2, "east": 2}, shares=shares)

    assert answer.concedes == ()
    assert {route[-1].node for route in answer.routes.values()} == {"west", "east"}


def test_a_free_patroller_stays_when_helping_would_cost_the_guarantee(large):
    solver = corridor(west=(50, 0), hall=(1, 2), east=(90, 0))

    answer = solver.respond({"ann": "west", "bea": "east"}, {"hall": 2}, attackers_left=1)

    assert (answer.concedes, answer.worst_case_loss) == (("hall",), 1)
    assert [len(route) for route in answer.routes.values()] == [1, 1]


def test_the_others_cover_the_share_of_one_who_goes_off_duty(large):
    solver = corridor(west=(5, 2), east=(9, 2))
    shares = {"ann": ["west"], "cat": ["east"]}

    answer = solver.respond({"ann": "west", "bea": "hall"}, {"east": 2}, shares=shares)

    assert (answer.protects, answer.routes["bea"][-1].node) == (("east",), "east")


def test_shares_for_an_unknown_patroller_are_refused():
    with pytest.raises(ValueError, match=r"no patroller 'anne' \(did you mean 'ann'"):
        corridor(west=(5, 2)).respond({"ann": "west", "bea": "hall"}, {}, shares={"anne": []})


def test_two_hundred_alarms_at_once_are_shared_out_even_with_no_time():
    site = Site.model_validate(
        {
            "turn_seconds": 1,
            "edges": [{"from": f"n{n}", "to": f"n{n + 1}", "seconds": 1} for n in range(199)],
            "targets": {f"n{n}": {"value": 1, "penetration_seconds": 99} for n in range(200)},
            "patrollers": {"ann": {}, "bea": {}},
        }
    )
    at, alarms = {"ann": "n0", "bea": "n199"}, dict.fromkeys(site.targets)

    answer = Solver(site, memory_mb=1).respond(at, alarms, budget=Budget(steps=0))

    assert (len(answer.protects), answer.worst_case_loss) == (200, 0)


def test_four_patrollers_on_a_campus_keep_their_plan_at_every_first_alarm(shared):
    data = json.loads((shared / "sites" / "ntu.json").read_text())
    solver = Solver(Site.model_validate(data | {"patrollers": dict.fromkeys("abcd")}), memory_mb=8)
    plan = solver.plan(3)

    answers = [
        solver.respond(plan.posts, {target: None}, attackers_left=2, shares=plan.shares)
        for target in solver.site.targets
    ]

    assert (plan.worst_case_loss, plan.exact) == (0, True)
    assert {(answer.worst_case_loss, answer.concedes) for answer in answers} == {(0, ())}


def test_a_team_too_large_to_number_its_joint_places_still_gets_a_plan():
    data = random_team_site(random.Random(1), nodes=12, targets=12, longest=3).model_dump()
    data["patrollers"] = {f"g{number}": {"post": "n0"} for number in range(30)}
    solver = Solver(Site.model_validate(data), memory_mb=1)

    plan = solver.plan(2)

    board, post = solver.board, solver.board.place("n0")
    missed = [
        board.units[t] for t, hold in enumerate(board.holds) if board.distance(post, t) > hold
    ]
    assert (plan.worst_case_loss, plan.exact) == (board.value_of(sum(sorted(missed)[-2:])), True)


def test_a_decoy_in_one_share_and_a_strike_in_another_add_up(large):
    """Against one attacker ann loses nothing, but she gives up the west for fear of a second."""
    site = {
        "turn_seconds": 1,
        "edges": [
            {"from": "west", "to": "hall", "seconds": 2},
            {"from": "hall", "to": "east", "seconds": 2},
            {"from": "jetty", "to": "shed", "seconds": 2},
        ],
        "targets": {
            "west": {"value": 5, "penetration_seconds": 2},
            "east": {"value": 10, "penetration_seconds": 2},
            "shed": {"value": 4, "penetration_seconds": 1},
        },
    }
    solver = Solver(Site.model_validate(site), memory_mb=1)
    places = (solver.board.place("hall"), solver.board.place("jetty"))
    start = Situation(places, attackers_left=2, shares=((0, 1), (2,)))

    assert solver.value(start).upper == 9
    assert most_an_attacker_gets(solver, start, 9) == 9
