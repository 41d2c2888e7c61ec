"""No attacker takes more than a directive promised, and an exact promise can be reached.

The referee asserts, for every directive of every play: that the promise has not risen, that no
continuation costs more, and that some continuation costs its lower bound.
"""

import pytest

from support.referee import Referee
from support.timeline import random_site


@pytest.mark.parametrize("seed", range(25))
def test_the_worst_play_of_two_attackers_takes_exactly_what_the_post_guarantees(seed):
    referee = Referee(random_site(seed))
    assert referee.opening.exact
    assert referee.worst() == referee.opening.worst_case_loss
    assert referee.promises


@pytest.mark.parametrize("seed", range(100, 104))
def test_so_does_the_worst_play_of_three(seed):
    referee = Referee(random_site(seed, attackers=3))
    assert referee.worst() == referee.opening.worst_case_loss


@pytest.mark.parametrize("seed", range(200, 210))
def test_a_guard_who_reports_each_node_keeps_the_same_promises(seed):
    referee = Referee(random_site(seed), feed=True)
    assert referee.worst() == referee.opening.worst_case_loss


@pytest.mark.parametrize("budgets", [(0, None), (0,), (5,), (3, 40)], ids=str)
@pytest.mark.parametrize("seed", range(300, 305))
def test_promises_hold_when_the_search_is_cut_short(seed, budgets):
    referee = Referee(random_site(seed), budgets=budgets)
    assert referee.opening.lower_bound <= referee.worst()


@pytest.mark.parametrize("seed", range(400, 408))
def test_a_team_keeps_its_promises(seed):
    referee = Referee(random_site(seed, guards=2, targets=4))
    assert referee.opening.lower_bound <= referee.worst() <= referee.opening.worst_case_loss


@pytest.mark.parametrize("guards", [1, 2])
@pytest.mark.parametrize("seed", range(500, 508))
def test_the_bounds_for_zones_hold_whichever_target_is_the_real_one(seed, guards):
    referee = Referee(random_site(seed, guards=guards, zones=True))
    assert referee.worst() <= referee.opening.worst_case_loss
