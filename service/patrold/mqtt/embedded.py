"""The embedded broker: iotcore's rumqttd, in a child process that ends when the daemon does.

iotcore's own launcher shares the terminal's Ctrl-C, which would stop the broker before the daemon
has said `offline`, and gives no way to set TCP_NODELAY. rumqttd listens on a loopback port of its
own, and clients reach it through relay.py.
"""

import asyncio
import contextlib
import json
import socket
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from time import monotonic

import structlog

from patrold.errors import BadInput
from patrold.mqtt.relay import MAX_PACKET
from patrold.settings import Settings

log = structlog.get_logger()

_CHILD = Path(__file__).with_name("_broker_process.py")
_DEAF_AFTER = 15.0


class EmbeddedBroker:
    """A broker for those who connect to `listener`. While it is being replaced, they wait."""

    def __init__(self, listener: socket.socket, settings: Settings, data: Path) -> None:
        self._listener, self._configuration, self._data = listener, _configuration(settings), data
        self._process: asyncio.subprocess.Process | None = None

    async def start(self) -> None:
        """Returns once it listens."""
        descriptor = self._listener.fileno()
        with _private_file(self._configuration, self._data) as file:
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", _CHILD, file, str(descriptor)),
                pass_fds=[descriptor],
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                stderr=asyncio.subprocess.STDOUT,
                start_new_session=True,
            )
            last = b""
            while (line := await self._next_line()) != b"listening\n":
                if not line:
                    cause = last.decode(errors="replace").strip()
                    raise BadInput(f"the embedded broker cannot start: {cause}")
                last = line

    async def stop(self) -> None:
        """Returns once it has ended."""
        if process := self._process:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.communicate()
            self._process = None

    async def keep_running(self, is_answering: Callable[[], bool]) -> None:
        """Replaces a broker that has failed, and raises if a new one will not start.

        rumqttd's router can panic and leave the process listening but deaf.
        """
        while True:
            cause = await self._failure(is_answering)
            log.error("the embedded broker has failed; starting another", cause=cause)
            await self.stop()
            try:
                await self.start()
            except BadInput as error:
                raise RuntimeError(str(error)) from None

    async def _failure(self, is_answering: Callable[[], bool]) -> str:
        answered = monotonic()
        while monotonic() - answered < _DEAF_AFTER:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(1):
                    line = await self._next_line()
                if not line:
                    return "its process ended"
                if line.startswith(b"thread 'router") and b"panicked" in line:
                    return "its router panicked"
            if is_answering():
                answered = monotonic()
        return "it does not answer"

    async def _next_line(self) -> bytes:
        assert self._process and self._process.stdout
        try:
            return await self._process.stdout.readline()
        except ValueError:  # too long to be of interest
            return b"\n"


def _configuration(settings: Settings) -> str:
    connections: dict[str, object] = {
        "connection_timeout_ms": 10_000,
        "max_payload_size": MAX_PACKET,
        "max_inflight_count": 100,
        "dynamic_filters": True,
    }
    if settings.password:
        connections["auth"] = {settings.username: settings.password.get_secret_value()}
    router = {
        "max_connections": 10_000,
        "max_outgoing_packet_count": 200,
        # Each subscribed filter keeps at most this much for a slow reader.
        "max_segment_size": 1 << 20,
        "max_segment_count": 4,
    }
    listener = {"name": "mqtt", "listen": "127.0.0.1:0", "next_connection_delay_ms": 0}
    return json.dumps(
        {"id": 0, "router": router, "v4": {"1": {**listener, "connections": connections}}}
    )


@contextlib.contextmanager
def _private_file(text: str, data: Path) -> Iterator[Path]:
    """A file that only we can read. Either disk may be full or read-only."""
    for folder in (None, data):
        try:
            scratch = tempfile.TemporaryDirectory(dir=folder)
        except OSError:
            continue
        with scratch:
            path = Path(scratch.name) / "broker.json"
            try:
                path.write_text(text)
            except OSError:
                continue
            yield path
            return
    raise BadInput(f"the embedded broker needs room for one small file, in {data} or TMPDIR")
