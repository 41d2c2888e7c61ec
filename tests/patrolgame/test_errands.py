"""Walks with no attack to answer, against minimax exposures and networkx."""

import random

import networkx as nx

from patrolgame import Budget, Site, Situation, Solver
from support.minimax import Minimax
from support.sites import random_site


def scenes(seed):
    """A solver, an idle situation, a goal, the graph of places and each place's exposure."""
    rng = random.Random(seed)
    for _ in range(60):
        data, attackers = random_site(rng), rng.randint(1, 2)
        solver, rules = Solver(Site.model_validate(data)), Minimax(data)
        board = solver.board
        graph = nx.DiGraph(dict(enumerate(board.exits)))
        exposure = [
            float(rules.plan(rules.walk([board.stop(place)])[0], attackers))
            for place in range(len(graph))
        ]
        start, goal = rng.sample(range(len(board.nodes)), 2)
        yield solver, Situation((start,), attackers_left=attackers), goal, graph, exposure


def reach(graph, start, exposure, limit):
    allowed = graph.subgraph(p for p in graph if exposure[p] <= limit or p == start)
    return nx.single_source_shortest_path_length(allowed, start)


def assert_true(errand, graph, exposure):
    assert nx.is_path(graph, errand.walk)
    assert errand.exposure.lower <= max(exposure[p] for p in errand.walk) <= errand.exposure.upper


def test_an_errand_is_the_shortest_walk_within_the_limit():
    for solver, situation, goal, graph, exposure in scenes(1):
        [start] = situation.places
        for limit in {loss for loss in exposure if loss >= exposure[start]}:
            errand = solver.errand(situation, goal, limit=limit)
            turns = reach(graph, start, exposure, limit).get(goal)
            assert turns == (None if errand is None else len(errand.walk) - 1)
            if errand:
                assert_true(errand, graph, exposure)
                assert errand.exposure.lower == errand.exposure.upper <= limit


def test_the_least_exposed_walk_has_the_lowest_worst_place():
    for solver, situation, goal, graph, exposure in scenes(2):
        [start] = situation.places
        errand = solver.least_exposed(situation, goal)
        limits = [x for x in sorted(exposure) if goal in reach(graph, start, exposure, x)]
        assert bool(errand) == bool(limits)
        if errand:
            assert_true(errand, graph, exposure)
            assert max(exposure[place] for place in errand.walk[1:]) == limits[0]
            assert len(errand.walk) - 1 == reach(graph, start, exposure, limits[0])[goal]


def test_a_better_post_is_the_best_node_within_the_promise():
    for solver, situation, _, graph, exposure in scenes(3):
        [start] = situation.places
        errand = solver.better_post(situation, limit=exposure[start])
        within = reach(graph, start, exposure, exposure[start])
        best = min(exposure[place] for place in within if place < len(solver.board.nodes))
        assert (errand is None) == (best == exposure[start])
        if errand:
            assert exposure[errand.walk[-1]] == best
            assert errand.exposure.upper == exposure[start]


def test_an_errand_cut_short_states_a_true_exposure():
    for solver, situation, goal, graph, exposure in scenes(4):
        for steps in (0, 5, 20, 80):
            errand = solver.least_exposed(situation, goal, budget=Budget(steps=steps))
            assert bool(errand) == nx.has_path(graph, situation.places[0], goal)
            if errand:
                assert_true(errand, graph, exposure)
