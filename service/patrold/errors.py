"""The one exception that users are meant to meet."""


class BadInput(ValueError):
    """A file, flag or message is at fault. The text names the cause; commands exit with 2."""
