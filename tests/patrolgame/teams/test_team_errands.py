"""Errands for a team, judged by plain minimax."""

import random
from dataclasses import replace

import pytest

from patrolgame import Budget, Site, Situation, Solver
from support.teams import JointMinimax, is_legal, random_situation, random_team_site


def game(seed):
    rng = random.Random(seed)
    solver = Solver(random_team_site(rng), memory_mb=1)
    situation = random_situation(rng, solver.board, attackers=rng.randint(1, 2))
    goals = [rng.randrange(len(solver.board.nodes)) for _ in situation.places]
    return solver, JointMinimax(solver.board), situation, goals


@pytest.mark.parametrize("seed", range(25))
def test_errands_keep_the_promise_at_every_moment_even_beside_live_attacks(seed):
    solver, minimax, situation, goals = game(seed)
    decision = solver.decide(situation)
    limit = decision.worst_case_loss
    for budget in [None, Budget(steps=2000)]:
        walks, exposure = solver.team.errands(
            situation, goals, limit=limit, walks=decision.walks, budget=budget
        )

        assert is_legal(solver.board, situation, walks)
        worst = solver.board.value_of(minimax.along(situation, walks, first=0))
        assert exposure.lower <= worst <= min(limit, exposure.upper)
        assert budget or exposure.exact


@pytest.mark.parametrize("seed", range(15))
def test_with_no_limit_everyone_goes_and_the_exposure_is_stated(seed):
    solver, minimax, situation, goals = game(seed)
    situation = replace(situation, live=())

    walks, exposure = solver.team.errands(situation, goals, limit=None)

    for walk, goal in zip(walks, goals, strict=True):
        assert walk[-1] == goal or solver.board.shortest_walk(walk[0], goal) is None
    assert exposure == (solver.board.value_of(minimax.along(situation, walks, first=0)),) * 2


def vault_and_yard():
    """The vault needs someone within a turn of it. The yard is five turns away."""
    site = {
        "turn_seconds": 1,
        "edges": [{"from": "vault", "to": "yard", "seconds": 5}],
        "targets": {
            "vault": {"value": 9, "penetration_seconds": 1},
            "yard": {"value": 2, "penetration_seconds": 1},
        },
        "patrollers": {"ann": {}, "bea": {}},
    }
    solver = Solver(Site.model_validate(site), memory_mb=1)
    return solver, solver.board.place("vault"), solver.board.place("yard")


def test_of_two_errands_that_are_safe_only_singly_one_is_run():
    solver, vault, yard = vault_and_yard()

    errands = solver.team.errands(
        Situation((vault, vault), attackers_left=1), [yard, yard], limit=2
    )

    assert [walk[-1] for walk in errands.walks] == [yard, vault]


def test_a_patroller_leaves_only_once_her_relief_has_come():
    solver, vault, yard = vault_and_yard()

    errands = solver.team.errands(
        Situation((vault, yard), attackers_left=1), [yard, vault], limit=2
    )

    assert [walk[-1] for walk in errands.walks] == [yard, vault]
    assert errands.exposure.upper == 2


def test_a_team_moves_to_better_posts_and_then_stays():
    solver, vault, _ = vault_and_yard()

    errands = solver.team.better_posts(Situation((vault, vault), attackers_left=1), limit=2)

    there = Situation(tuple(walk[-1] for walk in errands.walks), attackers_left=1)
    assert solver.value(there) == (0, 0)
    assert solver.team.better_posts(there, limit=0) is None
