"""The alarm-response daemon and its commands."""
