"""YAML and JSON read into plain data, within limits, with every name kept as it was typed.

Reading keeps no line numbers, so that a sound file loads quickly. They are found by a second
pass, once there is a fault to report.
"""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from patrold.errors import BadInput

MAX_NESTING = 32

Field = tuple[str | int, ...]
"""The keys and indexes that lead to a value."""

_JSON_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{}]|[^\s,:\[\]{}"]+')
_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,17})(\.\d+)?", re.ASCII)


class Place(NamedTuple):
    """Where a value stands in its file, and its text if it is a bare word of YAML."""

    field: Field
    line: int
    word: str | None = None


@dataclass(frozen=True)
class Document:
    """A file's data, and the means to point into its text."""

    source: Path
    text: str
    data: Any
    is_json: bool

    def find(self, fields: Collection[Field]) -> dict[Field, Place]:
        """The place of each field, or of as much of it as the file has."""
        wanted = {self._present(field) for field in fields}
        outer = {field[:depth] for field in wanted for depth in range(len(field) + 1)}
        found = {(): Place((), 1)}
        wanted.discard(())
        for place in self._places():
            if place.field in outer:
                found[place.field] = place
                wanted.discard(place.field)
            if not wanted:
                break
        return {
            field: next(found[field[:n]] for n in range(len(field), -1, -1) if field[:n] in found)
            for field in fields
        }

    def _present(self, field: Field) -> Field:
        value = self.data
        for depth, key in enumerate(field):
            try:
                value = value[key]
            except (LookupError, TypeError):
                return field[:depth]
        return field

    def _places(self) -> Iterator[Place]:
        if self.is_json:
            return _json_places(self.text, self.source)
        from patrold.sitefile.yaml_text import yaml_places

        return yaml_places(self.text)


def parse(text: str, source: Path) -> Document:
    """Reads JSON if the text is JSON, and otherwise YAML. Raises BadInput with the line."""
    if re.match(r"\s*[{\[]", text):
        try:
            return Document(source, text, _parse_json(text, source), is_json=True)
        except json.JSONDecodeError as error:
            if source.suffix.lower().endswith("json"):
                raise BadInput(
                    f"{source}:{error.lineno}: this is not valid JSON: {error.msg} "
                    f"at column {error.colno}"
                ) from None
    from patrold.sitefile.yaml_text import parse_yaml

    return Document(source, text, parse_yaml(text, source), is_json=False)


def number_or_text(word: str) -> int | float | str:
    """A number, if printing it gives the word back. So `010` and `1.50` can still be names."""
    if shape := _NUMBER.fullmatch(word):
        number = float(word) if shape[1] else int(word)
        if repr(number) == word:
            return number
    return word


def spell(field: Field) -> str:
    """A field as messages show it: `edges[2].seconds`."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in field).lstrip(".")


def refuse(source: Path, line: int, field: Field, fault: str) -> NoReturn:
    """Raises BadInput, with the file, line and field."""
    raise BadInput(fault_line(source, line, field, fault))


def fault_line(source: Path, line: int, field: Field, fault: str) -> str:
    """A fault in the form that editors can jump to."""
    return (
        f"{source}:{line}: {spell(field)[:200]}: {fault}" if field else f"{source}:{line}: {fault}"
    )


class _Unsound(Exception):
    """Valid JSON that is refused all the same; `_json_places` can say where and why."""


def _parse_json(text: str, source: Path) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            raise _Unsound
        return entries

    def constant(word: str) -> NoReturn:
        raise _Unsound

    try:
        data = json.loads(
            text,
            object_pairs_hook=mapping,
            parse_constant=constant,
            parse_float=number_or_text,
            parse_int=number_or_text,
        )
        if not _too_deep(data):
            return data
    except (_Unsound, RecursionError):
        pass
    for _ in _json_places(text, source):
        pass
    raise AssertionError("the scan of the tokens finds every fault that the parser does")


def _too_deep(data: Any) -> bool:
    level = [data]
    for _ in range(MAX_NESTING):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if type(outer) is dict else outer)
            if type(inner) in (dict, list)
        ]
    return bool(level)


def _json_places(text: str, source: Path) -> Iterator[Place]:
    """Every value of valid JSON. Raises BadInput at a repeated key, NaN or deep nesting."""
    field: list[str | int] = []
    keys: list[dict[str, int] | None] = []  # for each open object its keys' lines; None for a list
    line, counted, keyed = 1, 0, False
    for match in _JSON_TOKEN.finditer(text):
        token = match[0]
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        if token in "]}":
            field.pop()
            keys.pop()
            continue
        if keys and (seen := keys[-1]) is None:
            field[-1] = int(field[-1]) + 1
            yield Place(tuple(field), line)
        elif keys and seen is not None and not keyed:
            field[-1] = key = json.loads(token) if "\\" in token else token[1:-1]
            if key in seen:
                refuse(source, line, tuple(field), repeated(key, seen[key]))
            seen[key], keyed = line, True
            yield Place(tuple(field), line)
            continue
        keyed = False
        if token in "[{":
            if len(keys) == MAX_NESTING:
                refuse(source, line, tuple(field[:2]), TOO_DEEP)
            keys.append({} if token == "{" else None)
            field.append(-1)
        elif token.startswith(("NaN", "Infinity", "-Infinity")):
            refuse(source, line, tuple(field), f"expected a finite number, not {token}")


TOO_DEEP = f"the nesting is deeper than the limit of {MAX_NESTING} levels"


def repeated(key: str, first_line: int) -> str:
    """The fault of a duplicate key."""
    return f"duplicate key {key!r}, first given on line {first_line}"
