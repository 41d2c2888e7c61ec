"""The patrolling game with alarmed targets and several attackers. No I/O."""

from patrolgame.board import Board
from patrolgame.budget import Budget
from patrolgame.results import Plan, Response, Stop, Strike
from patrolgame.site import (
    MAX_ATTACKERS,
    Edge,
    Name,
    Node,
    Patroller,
    Section,
    Site,
    Target,
    faults_at,
    no_such,
)
from patrolgame.situation import Bounds, Decision, Errand, Posts, Situation, Walk
from patrolgame.turns import Timing

__all__ = [
    "MAX_ATTACKERS",
    "Board",
    "Bounds",
    "Budget",
    "Decision",
    "Edge",
    "Errand",
    "Name",
    "Node",
    "Patroller",
    "Plan",
    "Posts",
    "Response",
    "Section",
    "Site",
    "Situation",
    "Stop",
    "Strike",
    "Target",
    "Timing",
    "Walk",
    "faults_at",
    "no_such",
]
