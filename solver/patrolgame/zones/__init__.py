"""Alarms that name only a zone. docs/zones.md explains the model and what its figures mean."""

from patrolgame.zones.alarms import Sweeps, ZoneAlarm
from patrolgame.zones.game import Zones

__all__ = ["Sweeps", "ZoneAlarm", "Zones"]
