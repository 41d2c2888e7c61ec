"""A site small enough to work out by eye, and `patrold replay` run on it."""

from datetime import UTC, datetime

from support.files import run, run_json, save

NIGHT = datetime(2026, 3, 14, 2, 10, tzinfo=UTC).timestamp()


def corridor(**changes):
    """shed -10 s- gate -10 s- vault. From the gate she can save either, but not both at once."""
    return {
        "name": "depot",
        "turn_seconds": 1,
        "quiet_seconds": 60,
        "attackers": 2,
        "edges": [
            {"from": "shed", "to": "gate", "seconds": 10},
            {"from": "gate", "to": "vault", "seconds": 10},
        ],
        "targets": {
            "vault": {"value": 100, "penetration_seconds": 12},
            "shed": {"value": 40, "penetration_seconds": 12},
        },
        "patrollers": {"guard": {"post": "gate"}},
        "sensors": {
            "vault_door": {
                "target": "vault",
                "preset": "zigbee2mqtt",
                "topic": "zigbee2mqtt/Vault door",
                "watch": "contact",
            }
        },
    } | changes


def stamp(seconds):
    """The time that many seconds into the night, as the JSON gives it."""
    moment = datetime.fromtimestamp(NIGHT + seconds, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def panel(*rows):
    """A CSV of (seconds, target) or (seconds, target, event)."""
    lines = [",".join([stamp(at), *rest, "alarm"][:3]) for at, *rest in rows]
    return "\n".join(["time,target,event", *lines, ""])


def capture(*messages):
    """A capture of (seconds, topic, payload). A topic that begins with / is the depot's own."""
    return "".join(
        f"{NIGHT + at} {'patrol/depot' * topic.startswith('/')}{topic} {payload}\n"
        for at, topic, payload in messages
    )


def arguments(folder, log, site=None):
    log = save(folder, "log", log) if isinstance(log, str | bytes) else log
    return "replay", save(folder, "replayed.json", site or corridor()), log


def replayed(folder, log, *flags, site=None):
    """The JSON for a log, which is a path or a file's content."""
    return run_json(*arguments(folder, log, site), *flags)


def refusal(folder, log, *flags, site=None):
    result = run(*arguments(folder, log, site), *flags, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr


def attacks(report, *fields):
    """These fields of every attack."""
    every = [attack for incident in report["incidents"] for attack in incident["attacks"]]
    return [tuple(attack[field] for field in fields) for attack in every]


def figures(report):
    """For each incident: promised, lost, and the least loss in hindsight."""
    return [(i["promised"], i["loss"], i["hindsight_loss"]) for i in report["incidents"]]
