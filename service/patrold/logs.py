"""Logs go to standard error: readable on a terminal, and JSON lines otherwise."""

import contextlib
import logging
import select
import sys
from collections.abc import Iterator
from time import monotonic
from typing import Any

import structlog
from structlog.typing import Processor

_PATIENCE = 0.1


def set_up(level: str = "info", form: str = "auto") -> None:
    """Sends our logs and those of libraries through one renderer."""
    renderer: list[Processor]
    if form == "text" or (form == "auto" and sys.stderr.isatty()):
        # The default traceback shows local variables, and a password may be one.
        plain = structlog.dev.plain_traceback
        renderer = [
            structlog.dev.ConsoleRenderer(
                colors=sys.stderr.isatty(), exception_formatter=plain, repr_native_str=True
            )
        ]
    else:
        renderer = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    stamps: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
    ]
    stderr = _Stderr()
    structlog.configure(
        processors=[*stamps, *renderer],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: stderr,
    )
    libraries = logging.StreamHandler()
    libraries.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=stamps,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *renderer],
        )
    )
    logging.basicConfig(level=logging.WARNING, handlers=[libraries], force=True)
    logging.captureWarnings(True)


class _Stderr:
    """Writes a line if it can. A full disk or a stalled reader must not stop the dispatching."""

    _stuck = False

    def msg(self, line: str) -> None:
        with contextlib.suppress(OSError, ValueError):  # not every stream is a file
            patience = 0 if self._stuck else _PATIENCE
            self._stuck = not select.select([], [sys.stderr], [], patience)[1]
        if not self._stuck:
            with contextlib.suppress(OSError):
                sys.stderr.write(line + "\n")
                sys.stderr.flush()

    debug = info = warning = error = critical = exception = msg


class Throttle:
    """Keeps a flood out of the log: lets through the first few lines of each kind in a period."""

    def __init__(self, lines: int = 20, seconds: float = 10) -> None:
        self._lines, self._seconds = lines, seconds
        self._periods: dict[str, tuple[float, int]] = {}

    def allow(self, kind: str) -> Iterator[dict[str, Any]]:
        """Yields once if a line may be written, with a count of any that were held back."""
        now = monotonic()
        start, count = self._periods.get(kind, (now, 0))
        held_back = 0
        if now - start >= self._seconds:
            held_back, start, count = count - self._lines, now, 0
        self._periods[kind] = start, count + 1
        if count < self._lines:
            yield {"not_logged": held_back} if held_back > 0 else {}
