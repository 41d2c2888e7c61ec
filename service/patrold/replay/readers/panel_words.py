"""The words of an alarm panel's log: its headings, and what its events mean."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, get_args

Meaning = Literal["dismiss", "restore", "alarm", "other", "disarmed", "activity", "armed"]
"""`activity` is a door opening or the like, which is an alarm unless the panel is disarmed.

Where a row's columns disagree, the earlier in this list wins.
"""


def _headings(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_MOMENT = _headings(
    "timestamp datetime dateandtime eventtimestamp eventdatetime zeitstempel datumuhrzeit "
    "datumzeit zeitpunkt horodatage dateheure fechahora dataora lastchanged"
)
_DATE = _headings("date eventdate alarmdate logdate datum fecha data day")
_TIME = _headings(
    "time eventtime alarmtime logtime localtime timeutc utctime utc uhrzeit zeit heure hora ora "
    "tijd when at ts epoch occurred occurredat received receivedat created createdat logged"
)
_NAME = _headings(
    "target sensor signal zone targetname sensorname zonename zonelabel zonedescription targetid "
    "sensorid device devicename detector point pointname input name location entityid source "
    "melder ziel capteur cible zona sensore zoneid zonenumber zoneno area"
)
_EVENT = _headings(
    "state status event eventtype eventname action value type condition ereignis zustand meldung "
    "evenement etat evento estado stato code eventcode description eventdescription message"
)

NAMES, EVENTS = ("name", "name 2", "name 3", "name 4"), ("event", "event 2", "event 3")
COLUMNS = {
    "time": ("timestamp", "time", "date", *_MOMENT, *_DATE, *_TIME),
    "date": _DATE,
    "time of day": _TIME,
    "time zone": _headings("timezone tz utcoffset offset"),
    **dict.fromkeys(NAMES, _NAME),
    **dict.fromkeys(EVENTS, _EVENT),
}

# Within a cell, the first that fits wins: "Battery alarm" is no alarm. R130 and E130 are Contact ID
# codes, and BR, BA and TA are SIA's.
_MEANINGS: tuple[tuple[Meaning, str], ...] = (
    ("dismiss", r"dismiss\w*|false alarm|fehlalarm|fausse alarme"),
    (
        "restore",
        r"restor\w*|rest|rstr|clear|cleared|closed?|reset|normal|ok|secured?|ready|idle|inactive|"
        r"end|ended|off|no (alarm|motion)|ruhe|\w*ruck(stell|setz|gesetzt|gestellt)\w*|geschlossen|"
        r"ende|retabli\w*|fermee?|fin|restaur(acion|ado)|riprist\w*|^(0|no|false|r ?\d{3}|br|tr)$",
    ),
    (
        "other",
        r"not|cancel\w*|ack\w*|silenced|unavailable|^unknown$|offline|online|batt\w*|trouble|test|"
        r"supervis\w*|power|mains|ac|\w*bypass\w*|heartbeat|log ?(in|out|on)|\w*storung|fire|smoke|"
        r"^e ?[2-9]\d\d$",
    ),
    (
        "alarm",
        r"\w*alarm\w*(?! (dis)?armed)|allarme|burg\w*|intru\w*|tamper\w*|sabotage|einbruch|"
        r"trigger\w*|trip\w*|break\w*|forced|panic|^(e? ?1[34]\d|ba|ta)$",
    ),
    ("disarmed", r"disarm\w*|unset|unscharf\w*|desarm\w*"),
    ("armed", r"arm|armed|arming|scharf\w*|armement"),
    (
        "activity",
        r"open\w*|motion|detect\w*|violat\w*|fault\w*|activ\w*|offen|ouvert\w*|^(on|1|true|yes)$",
    ),
)
_PATTERNS = [(meaning, re.compile(rf"\b(?:{words})\b")) for meaning, words in _MEANINGS]


@lru_cache(maxsize=1024)
def meaning_of(*cells: str) -> Meaning | None:
    """What a row's events and states mean together, if any of their words is known."""
    found = {
        next((meaning for meaning, words in _PATTERNS if words.search(text)), None)
        for text in map(_words, cells)
    }
    if {"activity", "armed"} <= found and "other" not in found:
        found.add("alarm")
    return next((meaning for meaning in get_args(Meaning) if meaning in found), None)


def _words(cell: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200])
    plain = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower()
    return " ".join(re.findall(r"[a-z0-9]+", plain))
