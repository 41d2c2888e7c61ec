"""The data folder: one daemon at a time, and a note of the last `seq` that needs no free space."""

import contextlib
import errno
import fcntl
import os
import time
from pathlib import Path

from patrold.errors import BadInput
from patrold.journal import format

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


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
                self.note_seq(0)
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise

    def retake(self) -> None:
        """Makes the folder again if it was removed, or there was no room for it."""
        if self._seq is None or not self.path.is_dir():
            self.close()
            self._take()

    def last_seq(self) -> int | None:
        """The highest number given out, even if the journal missed it. None if that is unknown."""
        with contextlib.suppress(OSError, ValueError):
            if self._seq is not None:
                number, check = map(int, os.pread(self._seq, 64, 0).split())
                return number if format.checksum(str(number)) == check else None
        return None

    def note_seq(self, seq: int) -> None:
        """Overwrites the note in place."""
        with contextlib.suppress(OSError):
            if self._seq is not None:
                os.pwrite(self._seq, f"{seq:<31} {format.checksum(str(seq)):<31}\n".encode(), 0)

    def set_journal_aside(self) -> Path:
        """Renames a damaged journal, with its write-ahead log, and returns the new name."""
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        kept = self.path / f"journal.damaged-{stamp}.db"
        while kept.exists():
            kept = kept.with_suffix(".again.db")
        for ending in ("-wal", "-shm", ""):
            with contextlib.suppress(FileNotFoundError):
                Path(f"{self.journal}{ending}").rename(f"{kept}{ending}")
        return kept

    def close(self) -> None:
        """Lets another daemon in."""
        for descriptor in (self._seq, self._lock):
            if descriptor is not None:
                os.close(descriptor)
        self._seq = self._lock = None
