"""Stands between clients and the embedded broker, and hides from it the topics that would kill it.

rumqttd 0.20 cuts a topic after its first byte, and its router panics if that is inside a character.
So such a topic gets an ASCII mark in front on its way in, and loses it on its way out. Filters are
marked in the same way, and the mark is within the first level, so the same things match.
"""

import contextlib
import socket
import threading
import time
from collections.abc import Callable, Iterator

MAX_PACKET = 4 << 20
"""Above the daemon's limit, so that it can count what it refuses, and for large states."""

_MARK = b"~"
_CONNECT, _PUBLISH, _SUBSCRIBE, _UNSUBSCRIBE = 1, 3, 8, 10
_HAS_WILL = 4


def serve(listener: socket.socket, broker_port: int) -> None:
    """Relays each connection to the broker on loopback, for ever."""
    while True:
        try:
            client, _ = listener.accept()
            threading.Thread(target=_relay, args=(client, broker_port), daemon=True).start()
        except (OSError, RuntimeError):  # out of descriptors or threads, for now
            time.sleep(0.1)


def mark(topic: bytes) -> bytes:
    """A topic or filter as the broker knows it."""
    return _MARK + topic if topic[:1] == _MARK or not topic[:1].isascii() else topic


def unmark(topic: bytes) -> bytes:
    """A topic as clients know it."""
    return topic.removeprefix(_MARK)


def rewrite(stream: bytearray, change: Callable[[bytes], bytes]) -> bytes:
    """Takes the whole packets off a stream, and returns them with their topics changed.

    Raises ValueError or OverflowError at what no broker would take.
    """
    packets, start = [], 0
    while (span := _body_of(stream, start)) and span[1] <= len(stream):
        body = bytes(stream[span[0] : span[1]])
        parts, done = [], 0
        for at in _topics_in(stream[start] >> 4, body):
            end = _after_text(body, at)
            topic = change(body[at + 2 : end])
            parts += [body[done:at], len(topic).to_bytes(2), topic]
            done = end
        body = b"".join([*parts, body[done:]])
        packets += [bytes([stream[start], *_length(len(body))]), body]
        start = span[1]
    del stream[:start]
    return b"".join(packets)


def _relay(client: socket.socket, broker_port: int) -> None:
    with (
        client,
        contextlib.suppress(OSError, RuntimeError),
        socket.create_connection(("127.0.0.1", broker_port)) as broker,
    ):
        for each in (client, broker):
            each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        inward = threading.Thread(target=_copy, args=(client, broker, mark), daemon=True)
        inward.start()
        _copy(broker, client, unmark)
        with contextlib.suppress(OSError):
            client.shutdown(socket.SHUT_RD)
        inward.join()


def _copy(source: socket.socket, sink: socket.socket, change: Callable[[bytes], bytes]) -> None:
    stream = bytearray()
    with contextlib.suppress(OSError, ValueError, OverflowError):
        while chunk := source.recv(1 << 16):
            stream += chunk
            # A client that has left may have last words on their way, so read on to the end.
            with contextlib.suppress(OSError):
                sink.sendall(rewrite(stream, change))
    with contextlib.suppress(OSError):
        sink.shutdown(socket.SHUT_WR)


def _body_of(stream: bytearray, start: int) -> tuple[int, int] | None:
    """Where the body of the packet at `start` begins and ends, once its header has come."""
    size = 0
    for index, byte in enumerate(stream[start + 1 : start + 5]):
        size |= (byte & 127) << 7 * index
        if size > MAX_PACKET or (index == 3 and byte > 127):
            raise ValueError("the packet is too large")
        if byte < 128:
            return start + index + 2, start + index + 2 + size
    return None


def _length(size: int) -> Iterator[int]:
    while size > 127:
        yield size & 127 | 128
        size >>= 7
    yield size


def _topics_in(kind: int, body: bytes) -> Iterator[int]:
    """Where each topic or filter begins, by MQTT 3.1.1."""
    if kind == _PUBLISH:
        yield 0
    elif kind in (_SUBSCRIBE, _UNSUBSCRIBE):
        at = 2
        while at < len(body):
            yield at
            at = _after_text(body, at) + (kind == _SUBSCRIBE)
    elif kind == _CONNECT:
        at = _after_text(body, 0)
        level, flags = body[at : at + 2]
        if level == 4 and flags & _HAS_WILL:
            yield _after_text(body, at + 4)


def _after_text(body: bytes, at: int) -> int:
    end = at + 2 + int.from_bytes(body[at : at + 2])
    if end > len(body):
        raise ValueError("the packet is cut short")
    return end
