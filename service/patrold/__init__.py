"""The alarm-response daemon and its commands."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from patrold.sitefile import load_site

__all__ = ["load_site"]


def __getattr__(name: str) -> object:
    if name == "load_site":  # on demand, so that importing one module does not import them all
        from patrold.sitefile import load_site

        return load_site
    raise AttributeError(f"module 'patrold' has no attribute {name!r}")
