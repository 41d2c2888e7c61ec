"""The site as its user describes it: a graph in seconds, with targets and patrollers."""

import math
import unicodedata
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from patrolgame.turns import Timing, as_typed, choose_timing

MAX_PLACES = 200_000
MAX_TARGETS = 1_000
MAX_PLACES_BY_TARGETS = 50_000_000
MAX_ATTACKERS = 8

_EARTH_RADIUS_METRES = 6_371_009.0

_Fault = tuple[tuple[str | int, ...], str]


def _fit_for_a_topic(name: str) -> str:
    for character in name:
        if character in "/+#" or unicodedata.category(character) in ("Cc", "Cs", "Cn"):
            raise ValueError(f"{name!r} cannot be part of an MQTT topic: it holds {character!r}")
    return name


def _not_a_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


NodeId = Annotated[str, Field(min_length=1)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_fit_for_a_topic)]
Number = Annotated[float, BeforeValidator(_not_a_boolean)]
Positive = Annotated[Number, Field(gt=0)]
Duration = Annotated[Number, Field(ge=0, le=1e9)]
PolicyName = Literal["equilibrium", "deterministic", "randomised", "least_regret"]


class Section(BaseModel):
    """A part of a site file: immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )


class Node(Section):
    """Where a node is, in metres (x, y) or degrees (lat, lon)."""

    x: Number | None = None
    y: Number | None = None
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    level: str | None = None
    label: str | None = None

    @model_validator(mode="after")
    def _coordinates_come_in_pairs(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.lat is None) != (self.lon is None):
            raise ValueError("give x with y, and lat with lon")
        return self

    def metres_to(self, other: "Node") -> float | None:
        """The straight line to `other`, or None when the two share no kind of coordinates."""
        a, b = self, other
        if a.x is not None and a.y is not None and b.x is not None and b.y is not None:
            return math.hypot(a.x - b.x, a.y - b.y)
        if a.lat is not None and a.lon is not None and b.lat is not None and b.lon is not None:
            north, east = math.radians(b.lat - a.lat), math.radians(b.lon - a.lon)
            narrowing = math.cos(math.radians(a.lat)) * math.cos(math.radians(b.lat))
            haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
            return 2 * _EARTH_RADIUS_METRES * math.asin(min(1.0, math.sqrt(haversine)))
        return None


class Edge(Section):
    """A way between two nodes. Its time is `seconds`, else `metres`, else the straight line."""

    from_: NodeId = Field(alias="from")
    to: NodeId
    seconds: Duration | None = None
    metres: Duration | None = None
    one_way: bool = False
    shape: tuple[tuple[Number, Number], ...] = Field(
        default=(), description="The bends between its ends, as [x, y] or else [lon, lat]."
    )


class Target(Section):
    """Something worth attacking."""

    value: Annotated[Positive, Field(le=1e300)]
    penetration_seconds: Duration
    node: NodeId | None = Field(default=None, description="Defaults to the target's name.")


class Patroller(Section):
    """A guard or a robot."""

    post: NodeId | None = Field(default=None, description="Fixes where she waits.")


class Site(Section):
    """A site file's content. `sensors`, `tracking` and `arming` mean nothing to the game."""

    name: Name = "site"
    turn_seconds: Annotated[Positive, Field(le=1e9)] | None = None
    margin_seconds: Duration | None = None
    quiet_seconds: Duration = 300
    attackers: Annotated[int, BeforeValidator(_not_a_boolean), Field(ge=1, le=MAX_ATTACKERS)] = 2
    policy: PolicyName = "equilibrium"
    answer_probability: Annotated[Number, Field(ge=0, le=1)] = 0.5
    speed: Annotated[Number, Field(ge=1e-6)] = 1.4
    nodes: dict[NodeId, Node] = {}
    edges: tuple[Edge, ...] = ()
    targets: Annotated[dict[Name, Target], Field(min_length=1, max_length=MAX_TARGETS)]
    patrollers: Annotated[dict[Name, Patroller], Field(min_length=1)] = {"guard": Patroller()}
    signals: dict[Name, dict[Name, Annotated[Positive, Field(le=1)]]] = {}
    sensors: dict[Name, Any] = {}
    tracking: Any = None
    arming: Any = None

    @field_validator("nodes", "patrollers", mode="before")
    @classmethod
    def _a_bare_name_has_defaults(cls, entries: object) -> object:
        if isinstance(entries, dict):
            return {name: {} if entry is None else entry for name, entry in entries.items()}
        return entries

    @field_validator("signals", mode="before")
    @classmethod
    def _lists_share_the_odds_left(cls, signals: object) -> object:
        """A target in plain lists spreads evenly over them whatever odds are not given."""
        if not isinstance(signals, dict):
            return signals
        lists = {s: [str(t) for t in ts] for s, ts in signals.items() if isinstance(ts, list)}

        def odds(target: str) -> float:
            given = sum(
                p
                for zone in signals.values()
                if isinstance(zone, dict)
                for t, p in zone.items()
                if str(t) == target and isinstance(p, int | float)
            )
            left = 1 - given if given < 1 else 1  # too much in all is reported as such later
            return left / sum(target in listed for listed in lists.values())

        return {s: {t: odds(t) for t in lists[s]} if s in lists else z for s, z in signals.items()}

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        faults = [*self._graph_faults(), *self._signal_faults()] or [*self._size_faults()]
        if faults:
            raise faults_at(type(self).__name__, faults)
        return self

    def node_ids(self) -> list[str]:
        """Every node: those that edges join, in order of first mention, then any others."""
        ends = (end for edge in self.edges for end in (edge.from_, edge.to))
        return list(dict.fromkeys([*ends, *self.nodes]))

    def node_of(self, target: str) -> str:
        """The node at which a target stands."""
        return self.targets[target].node or target

    def seconds_of(self, edge: Edge) -> float:
        """How long an edge takes, before rounding to turns."""
        if edge.seconds is not None:
            return edge.seconds
        metres = edge.metres if edge.metres is not None else self._metres_along(edge)
        if metres is None:
            raise ValueError("give seconds or metres, or coordinates for both of its nodes")
        return float(as_typed(metres) / as_typed(self.speed))

    def timing(self) -> Timing:
        """The turn and margin in force, given or chosen, and what rounding to them costs."""
        return choose_timing(
            [self.seconds_of(edge) for edge in self.edges],
            nodes=len(self.node_ids()),
            shortest_hold=min(target.penetration_seconds for target in self.targets.values()),
            turn_seconds=self.turn_seconds,
            margin_seconds=self.margin_seconds,
        )

    def _metres_along(self, edge: Edge) -> float | None:
        start, end = self.nodes.get(edge.from_), self.nodes.get(edge.to)
        if start is None or end is None or start.metres_to(end) is None:
            return None
        planar = start.x is not None and end.x is not None
        bends = [Node(x=a, y=b) if planar else Node(lon=a, lat=b) for a, b in edge.shape]
        legs = zip([start, *bends], [*bends, end], strict=True)
        return sum(a.metres_to(b) or 0.0 for a, b in legs)

    def _graph_faults(self) -> Iterator[_Fault]:
        nodes = set(self.node_ids())
        if not nodes:
            yield ("edges",), "the site has no graph: give edges"
            return
        for index, edge in enumerate(self.edges):
            try:
                if self.seconds_of(edge) > 1e15:
                    yield ("edges", index), "its ends are too far apart"
            except ValueError as error:
                yield ("edges", index), str(error)
        for name, target in self.targets.items():
            if self.node_of(name) not in nodes:
                where = ("targets", name, "node") if target.node else ("targets", name)
                yield where, no_such("node", self.node_of(name), nodes)
        for name, patroller in self.patrollers.items():
            if patroller.post is not None and patroller.post not in nodes:
                yield ("patrollers", name, "post"), no_such("node", patroller.post, nodes)

    def _signal_faults(self) -> Iterator[_Fault]:
        totals: dict[str, float] = {}
        for signal, zone in self.signals.items():
            if signal in self.targets:
                yield ("signals", signal), f"{signal!r} is a target's name, so it has a topic"
            if not zone:
                yield ("signals", signal), "a signal needs at least one target"
            for target, odds in zone.items():
                if target not in self.targets:
                    yield ("signals", signal, target), no_such("target", target, self.targets)
                totals[target] = totals.get(target, 0) + odds
        for target, total in totals.items():
            if abs(total - 1) > 1e-6:
                signal = next(s for s, zone in self.signals.items() if target in zone)
                yield ("signals", signal, target), f"the odds of {target!r} sum to {total:g}, not 1"

    def _size_faults(self) -> Iterator[_Fault]:
        places = self.timing().places
        limit = min(MAX_PLACES, MAX_PLACES_BY_TARGETS // len(self.targets))
        if places > limit:
            yield (
                ("turn_seconds",) if self.turn_seconds else ("edges",),
                f"the graph has {places:,} places; the limit is {MAX_PLACES:,} places, and "
                f"{MAX_PLACES_BY_TARGETS:,} places × targets: use a longer turn or a smaller map",
            )


def no_such(kind: str, name: str, known: Iterable[str]) -> str:
    """Says that `name` is unknown, and suggests the nearest of `known`."""
    folded = {other.casefold(): other for other in sorted(known)}
    nearest = get_close_matches(name.casefold(), folded, n=1)
    hint = f" (did you mean {folded[nearest[0]]!r}?)" if nearest else ""
    return f"there is no {kind} {name!r}{hint}"


def faults_at(title: str, faults: Iterable[_Fault]) -> ValidationError:
    """An error for a model validator to raise, so that each fault keeps its own field."""
    return ValidationError.from_exception_data(
        title,
        [
            InitErrorDetails(
                type=PydanticCustomError("site", "{fault}", {"fault": fault}), loc=loc, input=None
            )
            for loc, fault in faults
        ],
    )
