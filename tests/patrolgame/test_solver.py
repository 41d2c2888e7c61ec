"""Plans and responses, against known answers and against plain minimax."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from patrolgame import Budget, Site, Situation, Solver, Stop
from support.minimax import Minimax, exactly
from support.sites import cases, random_site, random_state


def solver_for(data, **options):
    return Solver(Site.model_validate(data), **options)


def followed(rules, state, answer):
    """The worst case and the value conceded, when the answer's route is really walked."""
    walk = rules.walk(answer.route)
    assert sorted(answer.protects + answer.concedes) == sorted(state["alarms"])
    live, lost = rules.live(state["alarms"]), frozenset(state["lost"])
    worst, conceded = rules.follow(walk, live, lost, state["attackers_left"])
    assert conceded == sum(rules.worth[target] for target in answer.concedes)
    return walk, worst, conceded


def test_every_known_plan():
    for case in cases("plan"):
        solver = solver_for(case["site"])
        for game, simultaneous in [("sequential", False), ("simultaneous", True)]:
            for post, loss in case[game].items():
                plan = solver.plan(case["attackers"], post=post, simultaneous=simultaneous)
                assert (plan.worst_case_loss, plan.lower_bound, plan.exact) == (loss, loss, True)
            best = solver.plan(case["attackers"], simultaneous=simultaneous)
            assert (
                best.worst_case_loss == min(case[game].values()) == case[game][best.posts["guard"]]
            )


def test_every_known_response_and_its_route():
    for case in cases("respond"):
        state = {key: case[key] for key in ("at", "alarms", "lost", "attackers_left")}
        answer = solver_for(case["site"]).respond(**state)
        walk, worst, conceded = followed(Minimax(case["site"]), state, answer)
        assert walk[0] == case["at"]
        assert answer.exact
        assert answer.worst_case_loss == answer.lower_bound == case["worst_case_loss"]
        assert (worst, conceded) == (case["route_worst_case"], case["conceded_value"])


@pytest.mark.parametrize("name", ["cumberland", "broughton", "airport", "ntu", "ucsd"])
def test_known_figures_on_real_maps(shared, name):
    solver = solver_for(json.loads((shared / "sites" / f"{name}.json").read_text()))
    expected = json.loads((shared / "sites" / "expected.json").read_text())[name]
    assert {k: solver.plan(int(k)).worst_case_loss for k in expected} == expected


@pytest.mark.parametrize("memory_mb", [256, 0], ids=["room", "full table"])
def test_plans_agree_with_minimax(memory_mb):
    rng = random.Random(memory_mb)
    for _ in range(30):
        attackers = rng.randint(1, 4)
        data = random_site(rng, targets=(2, 7 - attackers), longest_hold=11 - attackers)
        solver, rules = solver_for(data, memory_mb=memory_mb), Minimax(data)
        for simultaneous, game in [(False, rules.plan), (True, rules.simultaneous)]:
            losses = {post: float(game(post, attackers)) for post in rules.nodes}
            best = solver.plan(attackers, simultaneous=simultaneous)
            assert best.worst_case_loss == min(losses.values()) == losses[best.posts["guard"]], data
            for post, loss in losses.items():
                plan = solver.plan(attackers, post=post, simultaneous=simultaneous)
                assert plan.worst_case_loss == loss, data


def test_routes_follow_the_three_keys():
    rng = random.Random(1)
    for _ in range(80):
        data = random_site(rng, targets=(2, 4), longest_hold=8)
        solver, rules = solver_for(data), Minimax(data)
        for _ in range(4):
            state = random_state(rng, data)
            if rng.random() < 0.3:
                edge = rng.choice(data["edges"])
                state["at"] = Stop(from_=edge["from"], to=edge["to"], progress=1 / edge["seconds"])
            answer = solver.respond(**state)
            walk, worst, conceded = followed(rules, state, answer)
            live = rules.catch(walk[0], rules.live(state["alarms"]))
            game = (walk[0], live, frozenset(state["lost"]), state["attackers_left"])
            assert answer.exact
            assert answer.worst_case_loss == float(rules.value(*game)), (data, state)
            assert worst == rules.moving_first(*game), (data, state)
            assert (conceded, len(walk) - 1) == rules.best_route(*game, worst), (data, state)


def test_a_response_cut_short_anywhere_is_honest():
    rng, inexact = random.Random(2), 0
    for _ in range(80):
        data = random_site(rng)
        state, rules = random_state(rng, data), Minimax(data)
        live, lost = rules.live(state["alarms"]), frozenset(state["lost"])
        true_loss = rules.value(state["at"], live, lost, state["attackers_left"])
        solver = solver_for(data)  # what a stopped search leaves in the table must be true as well
        for steps in (0, 1, 3, 7, 15, 30, 60, 120, 250, None):
            answer = solver.respond(**state, budget=Budget(steps=steps))
            _, worst, _ = followed(rules, state, answer)
            assert exactly(answer.lower_bound) <= true_loss <= exactly(answer.worst_case_loss)
            assert worst <= exactly(answer.worst_case_loss), (data, state, steps)
            if answer.exact:
                assert answer == solver_for(data).respond(**state)
            inexact += not answer.exact
    assert inexact > 100


def test_a_plan_cut_short_anywhere_is_honest():
    rng, inexact = random.Random(3), 0
    for _ in range(40):
        data, attackers = random_site(rng, targets=(2, 4), longest_hold=7), rng.randint(1, 3)
        rules = Minimax(data)
        best = min(rules.plan(post, attackers) for post in rules.nodes)
        for steps in (0, 2, 10, 30, 100, 300):
            plan = solver_for(data).plan(attackers, budget=Budget(steps=steps))
            assert exactly(plan.lower_bound) <= best
            assert rules.plan(plan.posts["guard"], attackers) <= exactly(plan.worst_case_loss)
            if plan.exact:
                assert plan == solver_for(data).plan(attackers)
            inexact += not plan.exact
    assert inexact > 50


def test_cancelling_from_another_thread_ends_a_hopeless_search(shared):
    solver = solver_for(json.loads((shared / "sites" / "ucsd.json").read_text()))
    budget = Budget()
    with ThreadPoolExecutor() as pool:
        planning = pool.submit(solver.plan, 8, budget=budget)
        while budget.cells[0] > (1 << 62) - 2_000_000:
            assert not planning.done()
        budget.cancel()
        plan = planning.result(timeout=60)
    assert not plan.exact
    assert 0 < plan.lower_bound < plan.worst_case_loss


def test_answers_depend_on_neither_threads_nor_the_table(shared):
    data = json.loads((shared / "sites" / "broughton.json").read_text())
    cramped = solver_for(data, memory_mb=0.05)
    post = cramped.plan(4).posts["guard"]

    def answer(solver, target):
        return solver.respond(post, {target: None}, attackers_left=3)

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda target: answer(cramped, target), data["targets"]))
    assert together == [answer(solver_for(data), target) for target in data["targets"]]


def test_more_targets_than_bits_in_a_word():
    edges = [{"from": "hub", "to": f"t{n}", "seconds": 1} for n in range(150)]
    targets = {f"t{n}": {"value": n + 1, "penetration_seconds": 2} for n in range(150)}
    solver = solver_for({"turn_seconds": 1, "edges": edges, "targets": targets})
    assert solver.plan(2).worst_case_loss == 149  # of any two at once, she saves the dearer
    assert solver.respond("hub", {}, ["t149", "t148"], 2).worst_case_loss == 147


@pytest.mark.parametrize("simultaneous", [False, True])
def test_the_worst_attack_is_legal_and_reaches_the_guarantee(simultaneous):
    rng = random.Random(4)
    for _ in range(80):
        data = random_site(rng)
        rules = Minimax(data)
        plan = solver_for(data).plan(rng.randint(1, 3), simultaneous=simultaneous, explain=True)
        assert len(plan.worst_attack) <= plan.attackers
        walk, live, lost, turn = [plan.posts["guard"]], frozenset(), frozenset(), 0
        strikes = list(plan.worst_attack)
        while strikes or live:
            while strikes and strikes[0].seconds == turn:
                strike = strikes.pop(0)
                assert strike.target not in lost | dict(live).keys()
                assert turn == 0 or not simultaneous
                live |= {(strike.target, rules.hold[strike.target])}
                here, walk = walk[0], rules.walk(strike.response.route)
                assert walk[0] == here
            walk, turn = walk[1:] or walk, turn + 1
            _, live, lost = rules.step(walk[0], live, lost)
        assert float(sum(rules.worth[target] for target in lost)) == plan.worst_case_loss, data
        assert {strike.target for strike in plan.worst_attack if not strike.caught} == lost


def test_the_threat_is_the_attack_that_hurts_most():
    rng = random.Random(5)
    for _ in range(60):
        data = random_site(rng)
        solver, rules, post = solver_for(data), Minimax(data), data["edges"][0]["from"]
        target, loss = solver.threat(Situation((solver.board.place(post),), attackers_left=2))
        name = solver.board.targets[target]
        after = rules.value(post, frozenset({(name, rules.hold[name])}), frozenset(), 1)
        assert loss.lower == loss.upper == float(after) == float(rules.plan(post, 2))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"at": "hal"}, "no node 'hal' .did you mean 'hall'"),
        ({"alarms": {"safe": 1}}, "no target 'safe'"),
        ({"alarms": {"vault": -1}}, "cannot be -1"),
        ({"alarms": {"vault": float("nan")}}, "cannot be nan"),
        ({"lost": ["shed"]}, "'shed' is lost already"),
        ({"attackers_left": 9}, "from 0 to 8"),
        ({"at": Stop(from_="vault", to="shed", progress=0.5)}, "no edge between"),
    ],
)
def test_a_bad_question_names_its_fault(arguments, cause):
    solver = solver_for(cases("respond")[1]["site"])
    with pytest.raises(ValueError, match=cause):
        solver.respond(**{"at": "hall", "alarms": {"shed": 7}} | arguments)
