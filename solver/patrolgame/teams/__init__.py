"""Several patrollers: the joint game where it is small, and guarantees that hold beyond it."""

from patrolgame.teams.staffing import Staffing
from patrolgame.teams.team import Team

__all__ = ["Staffing", "Team"]
