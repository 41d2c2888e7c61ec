"""The running service: broker, journal, dispatcher, solver and HTTP, on one event loop."""

from patrold.daemon.service import Daemon

__all__ = ["Daemon"]
