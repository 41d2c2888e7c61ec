"""The journal: every event that changed anything, and every message that it led to.

`read_journal` streams it, while the daemon runs too. The writing side is `recorder.Recorder`.
"""

from patrold.journal.reader import (
    Checkpoint,
    Entry,
    export_lines,
    is_export,
    is_journal,
    read_journal,
    read_line,
)

__all__ = [
    "Checkpoint",
    "Entry",
    "export_lines",
    "is_export",
    "is_journal",
    "read_journal",
    "read_line",
]
