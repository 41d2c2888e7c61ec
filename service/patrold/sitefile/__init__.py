"""Site files: from what a user wrote to a validated, self-contained site."""

from patrold.sitefile.load import load_site
from patrold.sitefile.model import SiteFile

__all__ = ["SiteFile", "load_site"]
