"""Rounding to turns, and places and routes on a board."""

import pytest

from patrolgame import Board, Site, Solver, Stop


def board(edges, penetration=9, **more):
    edges = [dict(zip(("from", "to", "seconds", "one_way"), edge, strict=False)) for edge in edges]
    targets = {"a": {"value": 1, "penetration_seconds": penetration}}
    return Board(Site.model_validate({"edges": edges, "targets": targets, **more}))


@pytest.mark.parametrize(
    ("seconds", "turn", "steps", "hold"),
    [(0.3, 0.1, 3, 3), (0.7, 0.1, 7, 7), (2.1, 0.3, 7, 7), (0.31, 0.1, 4, 3), (0, 1, 1, 0)],
)
def test_rounding_is_exact_and_against_the_patroller(seconds, turn, steps, hold):
    cut = board([("a", "b", seconds)], seconds, turn_seconds=turn)
    assert (cut.distance(cut.place("b"), 0), cut.holds[0]) == (steps, hold)


def test_only_a_chosen_turn_brings_a_margin():
    chosen = board([("a", "b", 20), ("b", "c", 35)], 200).timing
    assert (chosen.turn_seconds, chosen.margin_seconds) == (10, 10)
    assert chosen.stretch == pytest.approx(60 / 55)
    assert board([("a", "b", 20)], turn_seconds=10).timing.margin_seconds == 0


def test_a_chosen_turn_stays_coarse_enough_to_be_quick():
    assert board([("a", "b", 50_000)], 5).timing.turn_seconds == 3  # 16,667 places
    alleys = [(f"n{n}", f"n{n + 1}", 1) for n in range(500)]
    assert board([("a", "n0", 10_000), *alleys * 10], 9_000).timing.turn_seconds == 4


def test_a_short_one_way_edge_does_not_replace_the_way_back():
    cut = board([("b", "a", 5), ("a", "b", 2, True), ("a", "b", 7), ("b", "b", 3)], turn_seconds=1)
    a, b = cut.place("a"), cut.place("b")
    assert [len(cut.shortest_walk(*ends)) - 1 for ends in [(a, b), (b, a)]] == [2, 5]


def test_a_route_shows_where_she_turns_round_inside_an_edge():
    cut = board([("a", "b", 4)], turn_seconds=1)
    a, one, two = (cut.place_between("a", "b", step / 4) for step in range(3))
    assert cut.place_between("b", "a", 0.75) == one
    assert cut.route([a, one, two, one, a]) == (
        Stop(node="a"),
        Stop(from_="a", to="b", progress=0.5, seconds=2),
        Stop(node="a", seconds=4),
    )
    assert cut.route([two, one])[0] == Stop(from_="b", to="a", progress=0.5)


@pytest.mark.parametrize("values", [(0.1, 0.2, 0.4), (1 / 3, 2 / 3, 1e6), (1e-30, 1e-3, 1e30)])
def test_no_value_is_understated(values):
    edges = [{"from": "hub", "to": f"t{n}", "seconds": 5} for n in range(3)]
    targets = {f"t{n}": {"value": v, "penetration_seconds": 1} for n, v in enumerate(values)}
    solver = Solver(Site.model_validate({"turn_seconds": 1, "edges": edges, "targets": targets}))
    plan = solver.plan(3)
    assert plan.posts == {"guard": "t2"}
    assert 0 <= plan.worst_case_loss - round(values[0] + values[1], 12) <= 1e-16 * values[2]
