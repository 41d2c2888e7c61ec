"""A capture in JSON: `mosquitto_sub -F %j` or `-F %J`, with `--pretty` or without."""

import json
from collections.abc import Iterator, Sequence

from patrold.replay.readers.capture import CUT_SHORT, Captured
from patrold.replay.readers.capture_text import CHATTER
from patrold.replay.readers.source import Source

_TIME_KEYS = ("tst", "time", "timestamp", "ts")
_NO_MESSAGE = 'this is not a JSON object with "tst", "topic" and "payload"'
_LONGEST = 2_000_000


def fits(head: Sequence[str]) -> bool:
    """Whether a log that begins with these lines is of this form."""
    return any(
        line.lstrip().startswith("{") and '"topic":' in line + "".join(head[at + 1 : at + 4])
        for at, line in enumerate(head)
    )


def messages(source: Source) -> Iterator[Captured]:
    """Each message, in the order of the file."""
    for number, text in _objects(source):
        try:
            fields = json.loads(text.rstrip().removesuffix(","), strict=False)
            topic, payload = fields["topic"], fields["payload"]
            time = next(fields[key] for key in _TIME_KEYS if key in fields)
            if payload is not None and not isinstance(payload, str):
                payload = json.dumps(payload)
        except (ValueError, LookupError, TypeError, StopIteration, RecursionError):
            unfinished = text.startswith("{") and not text.endswith(("}", "\n"))
            if text.startswith("Error: Message payload is not valid JSON"):
                fault = "-F %J dropped a message that was not JSON: capture with -F %j instead"
                yield Captured(number, fault=fault)
            elif not CHATTER.match(text):
                yield Captured(number, fault=CUT_SHORT if unfinished else _NO_MESSAGE)
            continue
        retained = fields.get("retain") in (1, True)
        yield Captured(number, str(time), str(topic), payload or "", retained)


def _objects(source: Source) -> Iterator[tuple[int, str]]:
    """An object that opens on a line of its own runs to the closing brace under that one."""
    first, text, closing = 0, "", ""
    for number, line in enumerate(source.lines(), 1):
        if closing and (line.startswith((closing, closing[:-1] + " ", closing[:-1] + "\t"))):
            text += line[: _LONGEST - len(text)]
            closing = "" if line.startswith(closing) else closing
        elif line.strip() not in ("", "[", "]"):  # someone may have made an array of them
            if text:
                yield first, text
            first, text = number, line.lstrip()
            closing = line.rstrip().replace("{", "}") if line.strip() == "{" else ""
    if text:
        yield first, text
