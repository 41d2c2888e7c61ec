"""Packets through the embedded broker's relay, in any pieces."""

import random

import pytest

from patrold.mqtt.relay import mark, rewrite, unmark


def text(words):
    return len(words.encode()).to_bytes(2) + words.encode()


def packet(first, body):
    size = [len(body)] if len(body) < 128 else [len(body) % 128 + 128, len(body) // 128]
    return bytes([first, *size]) + body


def session(door, tilde):
    return b"".join(
        [
            packet(0x10, text("MQTT") + b"\4\6\0\5" + text("é") + text(door) + text("é")),
            packet(0x82, b"\0\1" + text("#") + b"\1" + text(door) + b"\1" + text(tilde) + b"\0"),
            packet(0x30, text(door) + b"x" * 116),  # the mark makes its length a byte longer
            packet(0x32, text(tilde) + b"\0\2" + "é".encode()),
            packet(0x30, text("a/é") + b"~"),
            packet(0xA2, b"\0\3" + text(door) + text("+/é")),
            packet(0xC0, b""),
        ]
    )


PLAIN, MARKED = session("été/one", "~x"), session("~été/one", "~~x")


@pytest.mark.parametrize(
    ("given", "change", "due"), [(PLAIN, mark, MARKED), (MARKED, unmark, PLAIN)]
)
def test_only_the_start_of_topics_changes_however_the_stream_is_cut(given, change, due):
    for piece in (1, 2, 7, 100, 1000):
        stream, out = bytearray(), b""
        for start in range(0, len(given), piece):
            stream += given[start : start + piece]
            out += rewrite(stream, change)

        assert (out, stream) == (due, b"")


def test_a_packet_that_is_too_large_is_refused_by_its_header():
    with pytest.raises(ValueError, match="too large"):
        rewrite(bytearray(b"\x30\xff\xff\xff\x7f"), mark)


def test_a_spoilt_stream_is_passed_on_or_refused():
    draw, refused = random.Random(0), 0
    for _ in range(1000):
        stream = bytearray(PLAIN)
        stream[draw.randrange(len(stream))] = draw.randrange(256)
        try:
            rewrite(stream, mark)
        except ValueError:
            refused += 1

    assert 0 < refused < 1000
