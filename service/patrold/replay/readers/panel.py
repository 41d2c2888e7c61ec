"""An alarm panel's CSV: a time, a target or sensor, and perhaps what happened there."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, islice

from patrold.dispatch.events import Alarm, Command, Event
from patrold.replay.readers.clock import Clock
from patrold.replay.readers.panel_words import COLUMNS, EVENTS, NAMES, Meaning, meaning_of
from patrold.replay.readers.source import Source
from patrold.replay.readers.spelling import TIME_OF_DAY, spell_out
from patrold.replay.spool import in_time_order
from patrold.sitefile import SiteFile
from patrold.textfile import NoHeader, Row, Table, fold
from patrold.wording import count
from patrolgame import no_such

_NUMBERED = re.compile(r"^(?:(?:zone|zn|z)\W*)?\d+\W+|\W+(?:(?:zone|zn|z)\W*\d+|\d+\))\)?$|^\w+\.")
_FOOTER = re.compile(r"(grand )?totals?\b|sum\b|end of|page \d|\d+ (rows|events|records)", re.I)


def rows(source: Source) -> Iterator[Row]:
    """The rows, by their headings or else by what they hold. Raises NoHeader if neither tells."""
    try:
        return iter(Table(source.lines(), source.name, COLUMNS, ("time", "name")))
    except NoHeader:
        if (found := _columns_by_content(source)) is None:
            raise
    skipped, header = found
    source.remarks.note(
        f"{source.name} has no headings that are known, so from line {skipped + 1} "
        f"its columns are read as {header!r}."
    )
    lines = chain([header], islice(source.lines(), skipped, None))
    table = Table(lines, source.name, COLUMNS, ("time", "name"))
    return (Row(line + skipped - 1, cells) for line, cells in table)


def read(source: Source) -> Iterator[Event]:
    """The alarms and dismissals, oldest first."""
    armed, passed = True, 0
    for time, (meaning, target) in in_time_order(_meanings(source)):
        if meaning == "alarm" or (meaning == "activity" and armed):
            yield Alarm(at=time, utc=time, target=target)
        elif meaning == "dismiss":
            yield Command(at=time, utc=time, action="dismiss", target=target)
        else:
            armed = {"armed": True, "disarmed": False}.get(meaning, armed)
            passed += 1
    if passed:
        source.remarks.note(f"Passed over {count(passed, 'row')} with no alarm, such as restores.")


def _meanings(source: Source) -> Iterator[tuple[float, tuple[Meaning, str]]]:
    site, target_of = source.site, _finder(source.site)
    clock = Clock(source, lambda: ((line, _time_in(cells)) for line, cells in rows(source)))
    for line, cells in rows(source):
        names = [cells[column] for column in NAMES if cells.get(column)]
        target = next(filter(None, map(target_of, names)), "")
        events = [cells[column] for column in EVENTS if cells.get(column)]
        if not target and _FOOTER.match(next(filter(None, cells.values()), "")):
            continue
        if (time := clock.read(_time_in(cells), line)) is None:
            continue
        meaning = meaning_of(*(event for event in events if not target_of(event)))
        if meaning is None and events and not names:
            meaning = "nothing"
        elif meaning is None and events and target:
            doubt = f"The event {' '.join(events)[:80]!r} is not known, and is read as an alarm."
            source.remarks.note(doubt, "unknown events")
        if target or meaning in ("nothing", "armed", "disarmed"):
            yield time, (meaning or "alarm", target)
        elif not names:
            source.bad_line(line, "the row names no target or sensor")
        else:
            known = [*site.targets, *site.signals, *site.sensors]
            source.bad_line(line, no_such("target, signal or sensor", names[0], known))
    source.refuse_bad_lines()


def _time_in(cells: dict[str, str]) -> str:
    """A row's time, put together if the date, the time of day and the zone have a column each."""
    parts = [cells[column] for column in ("time", "date", "time of day") if cells.get(column)]
    text = parts[0] if parts else ""
    if len(parts) > 1 and (bare := next(filter(TIME_OF_DAY.fullmatch, parts), None)):
        date = next((part for part in parts if part != bare), "")
        text = f"{TIME_OF_DAY.sub('', date).rstrip('T ')} {bare}"
    elif len(parts) > 1 and not any(map(_is_a_time, parts)):
        text = " ".join(sorted(parts[:2], key=len, reverse=True))
    elif len(parts) > 1:
        text = next(filter(_is_a_time, parts))
    return f"{text} {cells.get('time zone', '')}".strip()


def _is_a_time(text: str) -> bool:
    with suppress(ValueError, OverflowError):
        return bool(spell_out(text))
    return False


def _finder(site: SiteFile) -> Callable[[str], str | None]:
    """Finds the target or signal that a cell names, whatever its case, spaces or zone number."""
    exact = {name: sensor.guards for name, sensor in site.sensors.items()}
    exact |= {name: name for name in (*site.targets, *site.signals)}
    nodes = [(site.nodes.get(site.node_of(name)), name) for name in site.targets]
    labels = [(node.label, name) for node, name in nodes if node and node.label]
    alike: dict[str, str | None] = {}
    for name, target in (*exact.items(), *labels):
        alike[fold(name)] = target if alike.get(fold(name), target) == target else None
    alike.pop("", None)

    @lru_cache(maxsize=4096)
    def find(cell: str) -> str | None:
        unnumbered = _NUMBERED.sub("", cell[:300].lower())
        return exact.get(cell) or alike.get(fold(cell)) or alike.get(fold(unnumbered))

    return find


def _columns_by_content(source: Source) -> tuple[int, str] | None:
    """How many lines come before the first that has a time, and headings for it and the rest."""
    target_of, head = _finder(source.site), list(islice(source.lines(), 50))

    def heading(cell: str) -> str:
        if TIME_OF_DAY.fullmatch(cell):
            return "time"
        if target_of(cell):
            return "target"
        if _is_a_time(cell):
            return "timestamp"
        if _is_a_time(f"{cell} 0:00"):
            return "date"
        return "event" if not cell.isdigit() and meaning_of(cell) else "other"

    for separator in ",;\t|":
        split = (csv.reader([line[:10_000]], delimiter=separator) for line in head)
        table = [[heading(cell.strip()) for cell in next(row, [])] for row in split]
        timed = [row for row in table if "timestamp" in row or {"date", "time"} <= {*row}]
        if named := [row for row in timed if "target" in row]:
            best = max(named, key=lambda row: "event" in row)
            return table.index(timed[0]), separator.join(best)
    return None
