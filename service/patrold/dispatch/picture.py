"""From the state to the picture that is published."""

from collections.abc import Callable
from datetime import datetime

from patrold.dispatch.messages import (
    AttackView,
    IncidentView,
    PatrollerView,
    Picture,
    SensorView,
    instant,
)
from patrold.dispatch.scene import Scene, total
from patrold.dispatch.state import Attack, Guard, Incident
from patrold.watch import Watch
from patrolgame import Stop

_Wall = Callable[[float], datetime]


def draw(scene: Scene, watch: Watch, at: float, utc: float) -> Picture:
    """The picture at that moment. Nothing that has fallen due by then is taken to have happened."""
    state, guarantee, unwatched = scene.state, scene.state.guarantee, watch.unwatched()

    def wall(time: float) -> datetime:
        return instant(utc + (time - at))

    return Picture(
        site=scene.site.name,
        seq=state.seq,
        time=wall(at),
        armed=watch.armed,
        policy=scene.site.policy,
        attackers=scene.site.attackers,
        attackers_left=scene.attackers_left,
        worst_case_loss=guarantee.upper,
        lower_bound=guarantee.lower,
        exact=guarantee.exact,
        expected=guarantee.expected,
        incident=_incident(scene, state.incident, wall) if state.incident else None,
        attacks=tuple(_attack(scene, attack, wall) for attack in state.attacks),
        checks=tuple(state.checks),
        bypassed={target: wall(until) for target, until in watch.bypassed.items()},
        unwatched=unwatched,
        unwatched_value=total(*map(scene.value_of, unwatched)),
        patrollers={name: _guard(scene, guard, at, wall) for name, guard in state.guards.items()},
        sensors={name: SensorView(**each._asdict()) for name, each in watch.sensors().items()},
    )


def _incident(scene: Scene, incident: Incident, wall: _Wall) -> IncidentView:
    closes = incident.quiet_since + scene.site.quiet_seconds
    return IncidentView(
        number=incident.number,
        opened=wall(incident.opened),
        closes=None if scene.state.attacks else wall(closes),
        loss=incident.loss,
        promise=incident.promise,
        caught=tuple(incident.caught),
        lost=tuple(incident.lost),
    )


def _attack(scene: Scene, attack: Attack, wall: _Wall) -> AttackView:
    suspects = attack.suspects.values()
    return AttackView(
        target=attack.name,
        started=wall(attack.started),
        deadline=wall(min(suspect.deadline for suspect in suspects)),
        value=max(map(scene.value_of, attack.suspects)),
        conceded=all(suspect.conceded for suspect in suspects),
        reason=next((suspect.conceded for suspect in suspects if suspect.conceded), None),
        patroller=next((suspect.patroller for suspect in suspects if suspect.patroller), None),
        suspects=tuple(attack.suspects) if attack.zone else (),
        cleared=tuple(attack.cleared),
    )


def _guard(scene: Scene, guard: Guard, at: float, wall: _Wall) -> PatrollerView:
    route: tuple[Stop, ...] = ()
    start = at
    if track := guard.track:
        index = track.seen if guard.reporting else track.index(at)
        route = scene.route(track.walk[index:])
        start = at if guard.unhurried else track.time(index)
    return PatrollerView(
        on_duty=guard.on_duty,
        post=None if guard.post is None else scene.board.nodes[guard.post],
        at=route[0] if route else None,
        reported=guard.reporting,
        silent=guard.silent,
        reported_at=None if guard.heard is None else wall(guard.heard),
        route=route,
        route_start=wall(start),
        directive=guard.directive,
    )
