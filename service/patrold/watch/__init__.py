"""Sensors, position fixes and arming. No I/O and no clock.

`Decoder` reads one MQTT message with no memory of others, and keeps only its meaning. `Watch`
remembers: it decides which of those meanings are new alarms, lost cover or a change of mode.
"""

from patrold.watch.decoder import Decoded, Decoder
from patrold.watch.levels import Visit
from patrold.watch.machine import SensorStatus, Watch, WatchState
from patrold.watch.messages import FixMessage, Observation, PanelMessage, SensorMessage
from patrold.watch.outcome import Note, Outcome, Raised

__all__ = [
    "Decoded",
    "Decoder",
    "FixMessage",
    "Note",
    "Observation",
    "Outcome",
    "PanelMessage",
    "Raised",
    "SensorMessage",
    "SensorStatus",
    "Visit",
    "Watch",
    "WatchState",
]
