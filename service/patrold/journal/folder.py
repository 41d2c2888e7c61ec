"""The data folder: one daemon at a time, and a note of the last `seq` that needs no free space."""

import contextlib
import errno
import fcntl
import os
import time
from pathlib import Path
from typing import NamedTuple

from patrold.errors import BadInput
from patrold.journal import format

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Note(NamedTuple):
    """The highest `seq` given out, and the highest that the journal took."""

    given: int = 0
    journalled: int = 0


class DataFolder:
    """Held until `close`, or until the process ends in any way."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.journal = path / format.FILE_NAME
        self._lock: int | None = None
        self._seq: int | None = None
        try:
            self._take()
        except OSError as error:
            self.close()
            if isinstance(error, BlockingIOError):
                raise BadInput(f"another patrold is already using the data folder {path}") from None
            if error.errno not in _NO_ROOM:
                raise BadInput(f"cannot use {path} as the data folder: {error.strerror}") from None

    def _take(self) -> None:
        self.path.mkdir(mode=0o750, parents=True, exist_ok=True)
        # A lock on the folder itself needs no room, and cannot be tidied away.
        self._lock = os.open(self.path, os.O_RDONLY)
        fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        try:
            format.refuse_newer_file(self.journal)
        except BadInput:
            self.close()
            raise
        try:
            new = not (self.path / "seq").exists()
            self._seq = os.open(self.path / "seq", os.O_RDWR | os.O_CREAT, 0o640)
            if new:
                self.write_note(Note())
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise

    def retake(self) -> None:
        """Makes the folder again if it was removed, or there was no room for it."""
        if self._seq is None or not self.path.is_dir():
            self.close()
            self._take()

    def read_note(self) -> Note | None:
        """None if it is damaged, or there was no room for it."""
        with contextlib.suppress(OSError, ValueError):
            if self._seq is not None:
                given, journalled, check = map(int, os.pread(self._seq, 64, 0).split())
                if format.checksum(f"{given} {journalled}") == check:
                    return Note(given, journalled)
        return None

    def write_note(self, note: Note) -> None:
        """Overwrites it in place."""
        text = f"{note.given} {note.journalled}"
        with contextlib.suppress(OSError):
            if self._seq is not None:
                os.pwrite(self._seq, f"{text:<47} {format.checksum(text):<15}\n".encode(), 0)

    def set_journal_aside(self) -> Path | None:
        """Renames a damaged journal with its write-ahead log. Returns None if neither is left."""
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        name = f"journal.damaged-{stamp}"
        while any(self.path.glob(f"{name}.db*")):
            name += ".again"
        kept = None
        for ending in ("-shm", "-wal", ""):
            with contextlib.suppress(FileNotFoundError):
                kept = Path(f"{self.journal}{ending}").rename(self.path / f"{name}.db{ending}")
        return kept

    def close(self) -> None:
        """Lets another daemon in."""
        for descriptor in (self._seq, self._lock):
            if descriptor is not None:
                os.close(descriptor)
        self._seq = self._lock = None
