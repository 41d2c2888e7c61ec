"""What OpenStreetMap's tags say about who may use a way, and in which direction."""

from collections.abc import Mapping

from patrold.maps.options import Mode

_NOT_THERE = {"proposed", "planned", "construction", "abandoned", "razed", "no"}
_NOT_ON_FOOT = {"motorway", "motorway_link", "bus_guideway", "raceway"}
_NOT_BY_VEHICLE = {
    *("footway", "pedestrian", "path", "steps", "cycleway", "bridleway", "corridor"),
    *("elevator", "platform", "bus_guideway", "via_ferrata"),
}


def closed_because(tags: Mapping[str, str], mode: Mode | None) -> str | None:
    """Why the patroller cannot use a way, if she cannot. Private ways are open to her."""
    highway = tags.get("highway")
    if highway in _NOT_THERE:
        return "not built, or no longer there"
    if mode == "vehicle":
        allowed = tags.get("motor_vehicle") or tags.get("motorcar") or tags.get("vehicle")
        closed = allowed == "no" or (highway in _NOT_BY_VEHICLE and allowed is None)
        return "closed to vehicles" if closed else None
    closed = tags.get("foot") == "no" or (highway in _NOT_ON_FOOT and "foot" not in tags)
    return "closed to people on foot" if closed else None


def traffic_direction(tags: Mapping[str, str]) -> int:
    """1 for one-way, -1 for one-way against the order of its points, 0 for two-way."""
    implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    one_way = tags.get("oneway", "yes" if implied else "no").lower()
    return -1 if one_way in ("-1", "reverse") else int(one_way in ("yes", "true", "1"))
