"""The whole site file: the game's site, with the sections that only the daemon reads."""

from patrolgame import Site


class SiteFile(Site):
    """A site with its sensors, position tracking and arming. It names no other file."""
