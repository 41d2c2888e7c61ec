"""The dispatcher: a state machine with no I/O and no clock, and the planner that it asks."""
