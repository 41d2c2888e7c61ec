"""Reading a site file."""

from os import PathLike
from pathlib import Path

from patrold.errors import BadInput
from patrold.sitefile.document import parse
from patrold.sitefile.faults import validate
from patrold.sitefile.model import SiteFile
from patrold.textfile import decode, read_bytes

MAX_SITE_BYTES = 50_000_000


def load_site(path: str | PathLike[str], notes: list[str] | None = None) -> SiteFile:
    """Reads a site file and the files that it names. Raises BadInput with file, line and field.

    What was assumed or dropped on the way is added to `notes`.
    """
    path = Path(path)
    notes = [] if notes is None else notes
    document = parse(decode(read_bytes(path, MAX_SITE_BYTES), path, notes=notes), path)
    if not isinstance(document.data, dict):
        found = "is empty" if document.data is None else "is not a mapping of keys to values"
        raise BadInput(f"{path}:1: the file {found}: a site needs `edges` or `map`, and `targets`")
    data = {"name": path.stem, **document.data}
    return validate(SiteFile, data, document)
