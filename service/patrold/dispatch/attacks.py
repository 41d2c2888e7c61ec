"""The life of attacks, checks and incidents: every way in which one starts or ends."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from patrold.dispatch.scene import Need, Scene, total
from patrold.dispatch.state import Attack, Check, Guarantee, Guard, Incident, Suspect
from patrold.dispatch.timers import Timer
from patrold.dispatch.track import INSTANT
from patrold.wording import figure, listing
from patrolgame import MAX_ATTACKERS

_LOOK_SECONDS = (1.0, 10.0)  # the least and the most that she is given to look round where she is
_MOST_ALARMS_IN_A_CHECK = 20  # more than any site has attackers, so the rest cannot matter


def about(attack: Attack, target: str | None = None) -> dict[str, Any]:
    """The fields by which a notice names an attack."""
    return {"target": target or attack.name, "signal": attack.name if attack.zone else None}


def alarm(
    scene: Scene,
    name: str,
    *,
    since: float | None = None,
    owed: bool = False,
    tamper: bool = False,
    **source: str | None,
) -> None:
    """An alarm on a target or signal. `source` is its `id` or `sensor`, for the notice."""
    state, zone = scene.state, name in scene.site.signals
    named = {"target": name, "signal": name if zone else None, **source}
    if _is_a_repeat(scene, name):
        return
    if _is_being_checked(scene, name) and source.get("id") is None:
        check = state.checks[name]
        if source.get("sensor") or check.alarms >= _MOST_ALARMS_IN_A_CHECK:
            return
        check.alarms += 1
    targets = list(scene.site.signals[name]) if zone else [name]
    if not tamper:
        targets = [target for target in targets if target not in state.unguarded]
    if not targets:
        reason = f"The alarm at {name} is not answered: it is disarmed or bypassed."
        scene.announce("ignored", reason, None, **named)
        return
    lost = state.incident.lost if state.incident else {}
    again = [target for target in targets if target in lost and target not in state.checks]
    for target in again:
        _queue_check(scene, target, "it has alarmed again since it was breached")
    if standing := [target for target in targets if target not in lost]:
        started = scene.now if since is None else min(since, scene.now)
        _start(scene, Attack(name, zone, started, scene.now, {}), standing, owed, named)
    else:
        reason = f"Alarm at {name}, which is already breached. It will be checked."
        scene.announce("alarm", reason, None, **named)


def _is_a_repeat(scene: Scene, name: str) -> bool:
    """A zone's signal may also be a second intruder, where the sweep has been or will be late."""
    for attack in reversed(scene.state.attacks):
        if attack.name == name:
            conceded = any(suspect.conceded for suspect in attack.suspects.values())
            gaps = attack.zone and bool(attack.cleared or attack.missed or conceded)
            return not (gaps and scene.attackers_left)
    return False


def _is_being_checked(scene: Scene, name: str) -> bool:
    """A door that rattles beside her, or that is already broken, is no fresh attack each time."""
    incident = scene.state.incident
    if incident is None or name not in scene.state.checks:
        return False
    return name in incident.lost or _who_is_at(scene, name) is not None


def _start(
    scene: Scene, attack: Attack, targets: list[str], owed: bool, named: dict[str, Any]
) -> None:
    state, board = scene.state, scene.board
    counts_from = scene.boundary(attack.started)
    incident = state.incident or _open_incident(scene)
    if not scene.attackers_left:
        scene.release("there are more alarms than attackers were expected")
    elif counts_from < scene.boundary(scene.now) - INSTANT:
        scene.release(f"the alarm at {attack.name} came late")
    elif any(target in state.unguarded for target in targets):
        scene.release(f"{attack.name} was not being guarded")
    incident.spent += 1
    for target in targets:
        attack.suspects[target] = Suspect(
            deadline=attack.started + scene.site.targets[target].penetration_seconds,
            expires=counts_from + board.holds[board.target(target)] * scene.turn,
        )
    state.attacks.append(attack)
    scene.rethink(Need.AFRESH)

    deadline = min(suspect.deadline for suspect in attack.suspects.values())
    waited = round(scene.now - attack.started)
    reason = f"Alarm {'in' if attack.zone else 'at'} {attack.name}"
    reason += f", raised {figure(waited)} s ago." if waited else "."
    value = max(map(scene.value_of, targets))
    scene.announce("alarm", reason, None, value=value, deadline=scene.wall(deadline), **named)
    for target, suspect in list(attack.suspects.items()):
        if suspect.deadline < scene.now - INSTANT:
            _expire(scene, attack, target, scene.now)
        elif there := _who_is_at(scene, target):
            _clear(scene, attack, target, scene.now, there, state.guards[there].reporting)
            if len(attack.cleared) == len(targets):
                state.guards[there].reissue |= target not in state.checks
                _queue_check(scene, target, "it has just alarmed")
        if owed and (target in attack.suspects or target in state.checks):
            state.checks.setdefault(target, Check(scene.now, "its alarm came late")).owed = True


def _open_incident(scene: Scene) -> Incident:
    state = scene.state
    state.incidents += 1
    state.incident = Incident(state.incidents, opened=scene.now, quiet_since=scene.now)
    for guard in state.guards.values():
        guard.placed = guard.track is not None
    return state.incident


def _who_is_at(scene: Scene, target: str) -> str | None:
    for name, guard in scene.crew().items():
        if (track := guard.track) is not None:
            fresh = guard.reporting and scene.now - (guard.heard or 0) < scene.turn / 2
            if fresh and track.walk[track.seen] == scene.place_of(target):
                return name
            index = max(track.seen, 0 if guard.unhurried else track.index(scene.now))
            gone = min(track.nearest(scene.now), track.index(scene.boundary(scene.now))) > index
            sure = not guard.reporting or track.walk[track.seen] == track.walk[index]
            if track.walk[index] == scene.place_of(target) and sure and not gone:
                return name
    return None


def _queue_check(scene: Scene, target: str, why: str) -> None:
    """One where she already is takes a while, so that its directive stands long enough to read."""
    least, most = _LOOK_SECONDS
    look = max(least, min(most, scene.site.quiet_seconds)) if _who_is_at(scene, target) else 0
    check = scene.state.checks.setdefault(target, Check(scene.now, why))
    check.after, check.why = scene.now + look, why
    scene.rethink(Need.ERRAND)


def visit(
    scene: Scene, target: str, time: float, patroller: str | None, *, confirmed: bool
) -> bool:
    """Someone was at a target at `time`. Tells whether that settled anything."""
    attacks = [
        attack
        for attack in scene.state.attacks
        if target in attack.suspects and attack.heard <= time + INSTANT
    ]
    for attack in attacks:
        _clear(scene, attack, target, min(time, scene.now), patroller, confirmed)
    check = scene.state.checks.get(target)
    if check and (patroller is None or check.after <= time + INSTANT):
        del scene.state.checks[target]
        if not attacks:
            who = patroller or "Someone"
            reason = f"{who} {'has checked' if confirmed else 'should now have checked'} {target}."
            fields = {"target": target, "patroller": patroller, "confirmed": confirmed}
            scene.announce("checked", reason, min(time, scene.now), **fields)
        scene.rethink(Need.ERRAND)
        return True
    return bool(attacks)


def _clear(
    scene: Scene, attack: Attack, target: str, time: float, patroller: str | None, confirmed: bool
) -> None:
    spare = figure(round(max(0, attack.suspects.pop(target).deadline - time), 1))
    attack.cleared.append(target)
    attack.confirmed &= confirmed
    reached = "has reached" if confirmed else "should now have reached"
    reason = f"{patroller or 'Someone'} {reached} {target}, with {spare} s to spare."
    _note_an_ending(scene)
    if attack.zone:
        fields = about(attack, target) | {"patroller": patroller, "confirmed": confirmed}
        scene.announce("cleared", reason, time, **fields)
        reason = f"Every target of {attack.name} was reached in time."
    if not attack.suspects:
        _end(scene, attack, time, patroller, reason)


def _expire(scene: Scene, attack: Attack, target: str, time: float) -> None:
    if not attack.suspects.pop(target).conceded:
        scene.release(f"{target} was not reached in time")
    attack.missed.append(target)
    _note_an_ending(scene)
    if attack.zone:
        reason = f"{target} was not reached in time. If the attack was there, it is breached."
        scene.announce("missed", reason, time, **about(attack, target))
    _queue_check(scene, target, "it may have been breached" if attack.zone else "it was breached")
    if not attack.suspects:
        _end(scene, attack, time, None, "")


def _note_an_ending(scene: Scene) -> None:
    if pending := scene.state.pending:
        pending.outdated = True
        if not pending.answered:
            scene.rethink(Need.AFRESH)


def _end(scene: Scene, attack: Attack, time: float, patroller: str | None, reason: str) -> None:
    """Every suspect has been seen, or has run out of time."""
    incident, guarantee = _remove(scene, attack, time), scene.state.guarantee
    value = max(map(scene.value_of, attack.missed or attack.cleared))
    fields = about(attack) | {"value": value}
    if not attack.missed:
        incident.caught[attack.name] = incident.caught.get(attack.name, 0) + 1
        fields |= {"patroller": patroller, "confirmed": attack.confirmed}
        scene.announce("caught", reason, time, **fields)
    elif attack.zone:
        # Nobody knows which target was hit, so the guarantee goes on including this loss.
        incident.unsolved = [*incident.unsolved, attack][-2 * MAX_ATTACKERS :]
        reason = f"{attack.name} may be breached: nobody was at {listing(attack.missed)} in time."
        scene.announce("breached", reason, time, confirmed=False, **fields)
    else:
        incident.lost[attack.name] = value
        incident.loss = total(*incident.lost.values())
        guarantee.upper, guarantee.lower = (
            None if loss is None else max(0.0, total(loss, -value))
            for loss in (guarantee.upper, guarantee.lower)
        )
        reason = f"{attack.name} is breached: {figure(value)} lost."
        scene.announce("breached", reason, time, **fields)


def _remove(scene: Scene, attack: Attack, time: float) -> Incident:
    state = scene.state
    assert state.incident is not None
    state.attacks = [other for other in state.attacks if other is not attack]
    state.incident.quiet_since = max(state.incident.quiet_since, time)
    scene.rethink(Need.ERRAND)
    return state.incident


def dismiss_live(scene: Scene, attack: Attack, reason: str) -> None:
    """Ends a live attack as a false alarm."""
    _remove(scene, attack, scene.now)
    for target in (*attack.suspects, *attack.missed):
        scene.state.checks.pop(target, None)
    _hand_back(scene, attack.name, reason)


def dismiss(scene: Scene, name: str) -> bool:
    """Takes back the latest alarm of that name in this incident, however it has ended."""
    state, reason = scene.state, f"The alarm at {name} is dismissed."
    if live := [attack for attack in state.attacks if attack.name == name]:
        for attack in live:
            dismiss_live(scene, attack, reason)
        return True
    if (incident := state.incident) is None:
        return False
    if unsolved := [attack for attack in incident.unsolved if attack.name == name]:
        incident.unsolved.remove(unsolved[-1])
        for target in unsolved[-1].missed:
            state.checks.pop(target, None)
    elif name in incident.lost:
        del incident.lost[name]
        incident.loss = total(*incident.lost.values())
        reason = f"The alarm at {name} is dismissed: it was not breached after all."
    elif name in incident.caught:
        incident.caught[name] -= 1
        if not incident.caught[name]:
            del incident.caught[name]
    else:
        return False
    state.checks.pop(name, None)
    _hand_back(scene, name, reason)
    return True


def leave_out(scene: Scene, unguarded: frozenset[str], *, dismissing: bool) -> None:
    """These targets are now disarmed or bypassed. A person who does that dismisses their alarms."""
    state = scene.state
    before = frozenset(state.unguarded)
    if unguarded == before:
        return
    state.unguarded = tuple(sorted(unguarded))
    scene.rethink(Need.ERRAND)
    if before - unguarded:
        scene.release("more targets are guarded")
    for attack in list(state.attacks) if dismissing else ():
        if unguarded.issuperset(attack.suspects) and not before.issuperset(attack.suspects):
            reason = f"The alarm at {attack.name} is dismissed: it has been disarmed or bypassed."
            dismiss_live(scene, attack, reason)


def _hand_back(scene: Scene, name: str, reason: str) -> None:
    assert scene.state.incident is not None
    scene.state.incident.spent -= 1
    scene.release(f"the alarm at {name} was dismissed, so one more attacker may come")
    signal = name if name in scene.site.signals else None
    scene.announce("dismissed", reason, target=name, signal=signal)


def _close(scene: Scene, time: float) -> None:
    incident = scene.state.incident
    assert incident is not None
    reason = f"Incident {incident.number} is closed, with {figure(incident.loss)} lost."
    scene.announce("closed", reason, time, value=incident.loss)
    scene.state.incident, scene.state.guarantee = None, Guarantee()
    for guard in scene.state.guards.values():
        guard.at_ease = True
    scene.rethink(Need.AFRESH)


def timers(scene: Scene) -> Iterator[Timer]:
    """What will happen to attacks, checks and the incident if nothing else does."""
    state = scene.state
    if state.attacks:
        yield _next_deadline(scene)
    elif state.incident:
        time = state.incident.quiet_since + scene.site.quiet_seconds
        yield Timer(time, Timer.CLOSE, partial(_close, scene, time))
    for name, guard in scene.crew().items() if state.attacks or state.checks else ():
        if due := _next_visit(scene, guard):
            time, target = due
            arrive = partial(visit, scene, target, time, name, confirmed=guard.reporting)
            yield Timer(time, Timer.VISIT, arrive)


def _next_deadline(scene: Scene) -> Timer:
    time, first = math.inf, scene.state.attacks[0]
    for attack in scene.state.attacks:  # a plain loop, since a burst runs it for every alarm
        for suspect in attack.suspects.values():
            if suspect.deadline < time:
                time, first = suspect.deadline, attack
    target = next(name for name, suspect in first.suspects.items() if suspect.deadline == time)
    return Timer(time, Timer.DEADLINE, partial(_expire, scene, first, target, time))


def _next_visit(scene: Scene, guard: Guard) -> tuple[float, str] | None:
    """With a position feed, only standing where she was last seen counts without a report."""
    if (track := guard.track) is None or (guard.reporting and track.seen < track.last):
        return None
    if guard.reporting:
        track = track.cut(track.last)
    state = scene.state
    soonest: tuple[float, str] | None = None
    for index, place in enumerate(track.walk):
        if place not in scene.targets_at:
            continue
        if soonest and track.time(index) > soonest[0]:
            break
        for target in scene.targets_at[place]:
            heard = next((a.heard for a in state.attacks if target in a.suspects), None)
            check = state.checks.get(target)
            for since in (heard, check.after if check else None):
                if since is not None and (time := track.reaches(place, since)) is not None:
                    soonest = min(soonest or (time, target), (time, target))
    return soonest
