"""A journal as JSON Lines, from `patrold export`."""

from collections.abc import Iterator

from patrold.errors import BadInput
from patrold.journal import Entry, read_line
from patrold.replay.readers.source import Source


def read(source: Source) -> Iterator[Entry]:
    """The entries, in the journal's own order."""
    for number, line in enumerate(source.lines(), 1):
        try:
            entry = read_line(line) if line.strip() else None
        except BadInput as error:
            if "newer patrold" in str(error):  # which no skipping makes readable
                raise BadInput(f"{source.name}:{number}: {error}") from None
            if line.rstrip().endswith("}") or line.endswith("\n"):
                source.bad_line(number, error)
                source.refuse_bad_lines()
            else:
                source.cut_short(number)
            continue
        if entry is not None:
            yield entry
