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
from patrolgame.situation import Bounds, Decision, Errand, Errands, Posts, Shares, Situation, Walk
from patrolgame.turns import Timing

__all__ = [
    "MAX_ATTACKERS",
    "Board",
    "Bounds",
    "Budget",
    "Decision",
    "Edge",
    "Errand",
    "Errands",
    "Name",
    "Node",
    "Patroller",
    "Plan",
    "Posts",
    "Response",
    "Section",
    "Shares",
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
