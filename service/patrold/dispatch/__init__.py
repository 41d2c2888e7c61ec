"""The dispatcher, a state machine with no I/O and no clock, and the planner that it asks.

Start with machine.py. What goes in is in events.py, and what comes out in messages.py.
"""

from patrold.dispatch.machine import REJECTIONS, Dispatcher, Effects
from patrold.dispatch.planner import Planner
from patrold.dispatch.questions import Answer, Asked, Question

__all__ = ["REJECTIONS", "Answer", "Asked", "Dispatcher", "Effects", "Planner", "Question"]
