"""The embedded broker: iotcore's rumqttd, in a child process that ends when the daemon does.

iotcore's own launcher shares the terminal's Ctrl-C, which would stop the broker before the daemon
has said `offline`, and gives no way to set TCP_NODELAY.
"""

import asyncio
import contextlib
import json
import sys
import tempfile
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import NamedTuple

from patrold.errors import BadInput
from patrold.settings import Address, Settings

_CHILD = Path(__file__).with_name("_broker_process.py")


class Embedded(NamedTuple):
    """A running broker."""

    address: Address
    process: asyncio.subprocess.Process

    async def watch(self) -> None:
        """Raises if the broker ends."""
        raise RuntimeError(f"the embedded broker ended with status {await self.process.wait()}")


@contextlib.asynccontextmanager
async def embedded_broker(settings: Settings, data: Path) -> AsyncIterator[Embedded]:
    """Runs a broker at `settings.listen`."""
    with settings.listen.listen("the embedded broker", "--listen, or use --broker") as probe:
        address = Address(*probe.getsockname()[:2])
    with _private_file(_configuration(address, settings), data) as configuration:
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", _CHILD, configuration, str(address.port)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            start_new_session=True,
        )
        try:
            assert process.stdout
            if not await process.stdout.readline():
                raise BadInput(f"the embedded broker could not listen on {address}")
            configuration.unlink()
            yield Embedded(address, process)
        finally:
            assert process.stdin
            process.stdin.close()
            await process.wait()


def _configuration(address: Address, settings: Settings) -> str:
    connections: dict[str, object] = {
        "connection_timeout_ms": 10_000,
        # Above the daemon's limit, so that it can count what it refuses, and for large states.
        "max_payload_size": 4 << 20,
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
    listener = {"name": "mqtt", "listen": str(address), "next_connection_delay_ms": 0}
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
