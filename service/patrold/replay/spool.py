"""Sequences that keep to a fixed amount of memory, by moving the rest to a temporary file."""

import pickle
import sqlite3
import weakref
from collections.abc import Iterable, Iterator
from contextlib import closing
from tempfile import TemporaryFile
from typing import IO, Generic, TypeVar

from patrold.errors import BadInput

_T = TypeVar("_T")
_BATCH = 1000


class Spool(Generic[_T]):
    """A list that is only added to, and read in order."""

    def __init__(self) -> None:
        self._newest: list[_T] = []
        self._file: IO[bytes] | None = None
        self._batches = 0

    def append(self, item: _T) -> None:
        """Adds an item, which must not change afterwards."""
        self._newest.append(item)
        if len(self._newest) == _BATCH:
            if self._file is None:
                self._file = TemporaryFile()  # noqa: SIM115 (it lives as long as the spool)
                weakref.finalize(self, self._file.close)
            self._file.seek(0, 2)
            pickle.dump(self._newest, self._file)
            self._newest, self._batches = [], self._batches + 1

    def __len__(self) -> int:
        return self._batches * _BATCH + len(self._newest)

    def __iter__(self) -> Iterator[_T]:
        offset = 0
        for _ in range(self._batches):
            assert self._file is not None
            self._file.seek(offset)
            batch: list[_T] = pickle.load(self._file)
            offset = self._file.tell()
            yield from batch
        yield from self._newest


def in_time_order(rows: Iterable[tuple[float, _T]]) -> Iterator[tuple[float, _T]]:
    """Reads all the rows, then sorts them. Ties are reversed in a log that has its newest first."""
    trend = 0

    def stored() -> Iterator[tuple[float, bytes]]:
        nonlocal trend
        before = None
        for time, item in rows:
            if before is not None and time != before:
                trend += 1 if time > before else -1
            before = time
            yield time, pickle.dumps(item)

    try:
        with closing(sqlite3.connect("")) as scratch:
            scratch.execute("PRAGMA temp_store = FILE")
            scratch.execute("CREATE TABLE rows (time REAL, item BLOB)")
            scratch.executemany("INSERT INTO rows VALUES (?, ?)", stored())
            ties = "DESC" if trend < 0 else "ASC"
            for time, item in scratch.execute(f"SELECT * FROM rows ORDER BY time, rowid {ties}"):
                yield time, pickle.loads(item)
    except sqlite3.Error as error:
        raise BadInput(f"cannot sort the log in the temporary folder: {error}") from None
