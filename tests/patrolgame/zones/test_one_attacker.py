import itertools
import json
import random
from collections import Counter

import highspy
import pytest

from patrold import load_site
from patrolgame import Budget, Site, Situation, Solver, ZoneAlarm
from patrolgame.zones import mixture
from support.needs import DATA, ROOT
from support.walks import catchable, caught_by, is_legal, small_site

CASES = [json.loads(line) for line in (DATA / "zones.jsonl").read_text().splitlines()]


def random_solver(seed, guards=1):
    rng = random.Random(seed)
    targets, zones = rng.randint(3, 7), rng.randint(1, 3)
    site = small_site(rng, nodes=8, targets=targets, zones=zones, guards=guards, longest_hold=7)
    return Solver(site)


def odds_of(board):
    """Each signal's odds by target number, with a signal of its own for a target in none."""
    signals = board.site.signals
    odds = {s: {board.target(name): p for name, p in zone.items()} for s, zone in signals.items()}
    zoned = {target for zone in odds.values() for target in zone}
    return odds | {t: {t: 1} for t in range(len(board.targets)) if t not in zoned}


def optimum(board, place):
    """Both objectives, from a programme over every set that any walk catches."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    worst = highs.addVariable()
    losses = [0 * worst for _ in board.targets]
    for zone in odds_of(board).values():
        sets = list(catchable(board, place, [(t, board.holds[t]) for t in zone]))
        chances = [highs.addVariable() for _ in sets]
        highs.addConstr(sum(chances) == 1)
        for caught, chance in zip(sets, chances, strict=True):
            for target in zone.keys() - caught:
                losses[target] += zone[target] * board.values[target] * chance
    for loss in losses:
        highs.addConstr(loss <= worst)
    highs.minimize(worst)
    least = highs.val(worst)
    highs.addConstr(worst <= least)
    highs.minimize(sum(losses))
    return least, highs.getObjectiveValue()


def played(solver, places, steps=None):
    """Each target's expected loss under the walks handed out, and the figures stated for them."""
    board, losses, stated = solver.board, Counter(), []
    for signal, zone in odds_of(board).items():
        live = tuple((target, board.holds[target]) for target in zone)
        if signal in board.site.signals:
            asked = Situation(places), [solver.zones.raised(signal)]
        else:
            asked = Situation(places, live), []
        sweeps = solver.zones.sweep(*asked, budget=Budget(steps=steps))
        assert sum(chance for chance, _ in sweeps.options) == pytest.approx(1)
        for chance, decision in sweeps.options:
            assert tuple(walk[0] for walk in decision.walks) == places
            assert all(is_legal(board, walk) for walk in decision.walks)
            caught = set().union(*(caught_by(board, walk, live) for walk in decision.walks))
            assert (set(decision.protects), set(decision.concedes)) == (
                caught,
                zone.keys() - caught,
            )
            for target in decision.concedes:
                losses[target] += zone[target] * chance * board.values[target]
            stated.append(decision.worst_case_loss)
    return [losses[target] for target in range(len(board.targets))], stated


def fork(**extra):
    """From the hub there is time for the east or the west, not both."""
    edges = [{"from": "hub", "to": end, "seconds": 2} for end in ("east", "west", "shed")]
    targets = {
        "east": {"value": 6, "penetration_seconds": 2},
        "west": {"value": 3, "penetration_seconds": 2},
    }
    return Solver(
        Site(
            turn_seconds=1,
            attackers=1,
            edges=edges,
            targets=targets | extra,
            signals={"wing": ["east", "west"]},
        )
    )


@pytest.mark.parametrize("case", CASES)
def test_every_post_of_the_cases(case):
    solver = Solver(Site.model_validate(case["site"]))
    for post, loss in case["expected_loss"].items():
        plan = solver.plan(attackers=1, post=post)
        assert (plan.worst_case_loss, plan.exact) == (pytest.approx(loss, abs=1e-8), True)
    best = solver.plan(attackers=1)
    assert best.exact
    assert best.worst_case_loss == pytest.approx(min(case["expected_loss"].values()), abs=1e-8)
    assert best.worst_case_loss == pytest.approx(case["expected_loss"][best.posts["guard"]])


@pytest.mark.parametrize("listed", [16, 0], ids=["all sets", "generated columns"])
def test_the_walks_are_best_at_the_worst_target_and_then_in_sum(listed, monkeypatch):
    monkeypatch.setattr(mixture, "_MOST_LISTED", listed)
    for seed in range(80):
        solver = random_solver(seed)
        worst, total = optimum(solver.board, 0)
        losses, stated = played(solver, (0,))
        assert (max(losses), sum(losses)) == pytest.approx((worst, total), abs=1e-6), seed
        assert max(stated) == pytest.approx(worst, abs=1e-6)
        assert solver.zones.value(Situation((0,), attackers_left=1)).exact


def test_no_node_is_a_better_post_than_the_best():
    for seed in range(60):
        solver = random_solver(seed)
        least = min(optimum(solver.board, node)[0] for node in range(8))
        assert solver.zones.best_posts(1).loss == pytest.approx((least, least), abs=1e-6), seed


@pytest.mark.parametrize("steps", [0, 150, 400])
def test_stopped_early_the_figures_still_hold(steps):
    for seed in range(60):
        solver = random_solver(seed)
        posts = solver.zones.best_posts(1, budget=Budget(steps=steps))
        losses, stated = played(solver, posts.places, steps)
        assert max(losses) <= min(posts.loss.upper, max(stated)) + 1e-9, seed
        assert posts.loss.lower <= random_solver(seed).zones.best_posts(1).loss.upper + 1e-9


def test_a_team_gets_what_it_was_promised_and_no_less_than_one_alone():
    for seed in range(40):
        team = random_solver(seed, guards=2)
        posts = team.zones.best_posts(1)
        assert max(played(team, posts.places)[0]) == pytest.approx(posts.loss.upper, abs=1e-9)
        assert posts.loss.upper <= random_solver(seed).plan(1).worst_case_loss + 1e-9


def test_a_team_on_a_small_site_has_the_best_of_all_pairs_of_posts():
    for seed in range(30):
        zones = random_solver(seed, guards=2).zones
        pairs = itertools.combinations_with_replacement(range(8), 2)
        least = min(zones.value(Situation(pair, attackers_left=1)).upper for pair in pairs)
        posts = random_solver(seed, guards=2).zones.best_posts(1)
        assert posts.loss.exact, seed
        assert posts.loss.upper == pytest.approx(least), seed


def test_the_draw_follows_the_odds_and_the_rest_is_swept_afterwards():
    solver = fork()
    sweeps = solver.zones.sweep(Situation((0,)), [solver.zones.raised("wing")])
    drawn = [sweeps.pick((draw + 0.5) / 300) for draw in range(300)]
    assert sweeps.expectation
    assert Counter(decision.protects for decision in drawn) == {(0,): 200, (1,): 100}
    assert all(set(solver.board.target_places) <= set(d.walks[0]) for d in drawn)
    assert {decision.worst_case_loss for decision in drawn} == {2}


def test_an_undefendable_target_leaves_the_dearer_suspect_always_saved():
    solver = fork(shed={"value": 50, "penetration_seconds": 1})
    sweeps = solver.zones.sweep(Situation((0,)), [solver.zones.raised("wing")])
    assert [(chance, decision.protects) for chance, decision in sweeps.options] == [(1, (0,))]


def test_a_sure_promise_is_never_left_to_chance():
    solver = fork()
    sweeps = solver.zones.sweep(Situation((0,)), [solver.zones.raised("wing")], sure=True)
    assert not sweeps.expectation
    assert (sweeps.pick(0.99).protects, sweeps.pick(0.99).worst_case_loss) == ((0,), 3)
    assert not sweeps.pick(0.99).exact


def test_only_the_suspects_that_remain_are_swept():
    solver = fork()
    decision = solver.zones.sweep(Situation((0,)), [ZoneAlarm("wing", ((1, 2),))]).pick(0)
    assert (decision.protects, decision.worst_case_loss, len(decision.walks[0])) == ((1,), 0, 3)


def test_a_bypassed_target_is_no_suspect():
    posts = fork().zones.best_posts(1, lost=frozenset({0}))
    assert posts.loss == (0, 0)


@pytest.mark.parametrize(("big", "small"), [(6e-9, 3e-9), (6e200, 3e200), (1e9, 1), (1e18, 1)])
def test_values_may_be_of_any_size(big, small):
    solver = fork(
        east={"value": big, "penetration_seconds": 2},
        west={"value": small, "penetration_seconds": 2},
    )
    plan = solver.plan(post="hub")
    assert plan.worst_case_loss == pytest.approx(1 / (1 / big + 1 / small), rel=1e-6, abs=0)
    assert plan.lower_bound <= plan.worst_case_loss


def test_a_response_to_a_signal_states_the_expectation():
    response = fork().respond(at="hub", alarms={"wing": 60}, attackers_left=0)
    assert (response.worst_case_loss, response.exact, response.expectation) == (2, True, True)
    assert {*response.protects, *response.concedes} == {"east", "west"}


def test_a_signal_with_less_time_left_gives_its_targets_no_more():
    response = fork().respond(at="hub", alarms={"wing": 1}, attackers_left=0)
    assert (response.protects, response.worst_case_loss) == ((), 6)


def test_the_example_has_the_figures_that_the_docs_give():
    solver = Solver(load_site(ROOT / "config" / "zones.yaml"))
    plan = solver.plan()
    assert (plan.posts, plan.worst_case_loss, plan.expectation) == ({"guard": "atrium"}, 36, True)
    firsts = [solver.respond("atrium", {"east_wing": None}, draw=draw) for draw in (0.59, 0.61)]
    assert [response.protects[0] for response in firsts] == ["portraits", "silver"]
