"""What people see in a browser: the console, the guard's page and the HTML reports.

`make_app` is imported on first use, so that writing a report does not load a web server.
"""

from typing import TYPE_CHECKING

from patrold.web.backend import Backend

if TYPE_CHECKING:
    from patrold.web.app import make_app

__all__ = ["Backend", "make_app"]


def __getattr__(name: str) -> object:
    if name == "make_app":
        from patrold.web.app import make_app

        return make_app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
