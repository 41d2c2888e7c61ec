"""Taking an answer: whether it still applies, and what it does to the promise."""

import math
from collections.abc import Iterable

from patrold.dispatch import directives, reasons
from patrold.dispatch.attacks import about
from patrold.dispatch.crew import suppose
from patrold.dispatch.questions import Answer, Concession, Order
from patrold.dispatch.scene import Need, Scene, total
from patrold.dispatch.state import Guarantee, Guard, Pending
from patrold.dispatch.track import INSTANT, Track
from patrold.wording import figure


def take(scene: Scene, number: int, answer: Answer) -> None:
    """Acts on an answer to the pending question. Any other is stale, and does nothing."""
    state, pending = scene.state, scene.state.pending
    if pending is None or pending.asked.number != number:
        return
    scene.caused.changed = True
    question = pending.asked.question
    guards = [state.guards[name] for name in question.crew]
    tracks = [
        _join(scene, guard, fork, order, pending)
        for guard, fork, order in zip(guards, pending.forks, answer.orders, strict=True)
    ]
    joined = [track for track in tracks if track]
    if pending.outdated or len(joined) < len(tracks):
        scene.caused.repeated = not pending.answered
        scene.rethink(Need.BETTER)
    elif pending.answered and not _is_no_worse(scene, answer, joined):
        if answer.settled and question.promise != scene.promise():
            scene.rethink(Need.BETTER)  # it spent room that the quick answer has since given up
        elif answer.settled:
            state.pending = None
    else:
        _adopt(scene, pending, answer, joined)


def _join(scene: Scene, guard: Guard, fork: int, order: Order, pending: Pending) -> Track | None:
    """Her track with the order's walk joined on, or None if she has gone another way meanwhile."""
    old = guard.track
    if old is None or not guard.placed:
        return Track(order.walk, scene.now, scene.turn)
    if old.walk[fork] != order.walk[0]:
        return None
    new = old.forked(fork, order.walk)
    if old.seen <= fork and scene.now - old.time(fork) <= scene.grace:
        return new
    if old.agrees(new, scene.now) and old.seen <= new.last:
        return new
    # With no deadline running, one who is standing still may as well start now.
    at_leisure = old.last == fork and not scene.state.attacks and len(pending.forks) == 1
    if old.seen <= fork and (at_leisure or (pending.repeated and not pending.answered)):
        return new.retimed(fork, scene.now)
    return None


def _is_no_worse(scene: Scene, answer: Answer, tracks: list[Track]) -> bool:
    """By the guarantee, then the value conceded, then the time at which the alarms are reached."""
    state = scene.state
    if state.incident is None:
        return True
    standing = state.guarantee.upper
    if answer.expected:  # to prefer one draw to another for what it concedes would bias the odds
        return (answer.worst_case_loss or 0) < (standing or 0) or not state.attacks
    conceded = {t for a in state.attacks for t, suspect in a.suspects.items() if suspect.conceded}
    new = (answer.worst_case_loss or 0, _conceded_value(scene, answer))
    old = (standing or 0, total(*map(scene.value_of, conceded)))
    if new != old or answer.exact:
        return new <= old
    before = [guard.track for guard in scene.crew().values() if guard.track]
    return _all_reached(scene, answer, tracks) <= _all_reached(scene, answer, before) + INSTANT


def _all_reached(scene: Scene, answer: Answer, tracks: list[Track]) -> float:
    def reached(target: int) -> float:
        times = (track.reaches(scene.board.target_places[target], scene.now) for track in tracks)
        return min((time for time in times if time is not None), default=math.inf)

    return max(map(reached, answer.protects), default=0)


def _conceded_value(scene: Scene, answer: Answer) -> float:
    return total(*(scene.board.values[concession.target] for concession in answer.concedes))


def _adopt(scene: Scene, pending: Pending, answer: Answer, tracks: list[Track]) -> None:
    state, crew, before = scene.state, pending.asked.question.crew, scene.state.guarantee
    changed = set()
    for name, fork, order, track in zip(crew, pending.forks, answer.orders, tracks, strict=True):
        guard = state.guards[name]
        goal = None if order.goal is None else scene.board.targets[order.goal]
        old = guard.track
        if not old or (old.walk, guard.task, guard.goal) != (track.walk, order.task, goal):
            changed.add(name)
            guard.under_way = max(fork, track.seen) > 0
        if old is None or not guard.placed:
            suppose(scene, guard, track.walk[0])
            guard.placed = answer.settled or state.incident is not None
        guard.track, guard.task, guard.goal = track, order.task, goal
        guard.at_ease = state.incident is None
        reached = track.seen if guard.reporting else track.index(scene.now)
        guard.busy = reached < track.last
    for name, post in zip(crew, answer.posts, strict=False):
        state.guards[name].post = post
    state.shares = answer.shares
    for attack in state.attacks:
        attack.drawn = attack.zone and (attack.drawn or answer.expected)
    newly_conceded = _assign(scene, answer.concedes)
    state.guarantee = Guarantee(
        answer.worst_case_loss, answer.lower_bound, answer.exact, answer.expected
    )

    for name, fork in zip(crew, pending.forks, strict=True):
        if name in changed or not directives.holds(scene, name, before, refined=pending.answered):
            directives.issue(scene, name, fork)
    _announce_concessions(scene, newly_conceded)
    _note_the_promise(scene, settled=answer.settled)
    pending.answered = True
    if answer.settled:
        state.pending = None
    scene.touch()


def _assign(scene: Scene, concedes: Iterable[Concession]) -> set[str]:
    """Notes who protects each live target, or why nobody does. Gives those newly conceded."""
    conceded = {scene.board.targets[each.target]: each for each in concedes}
    tracks = {name: guard.track for name, guard in scene.crew().items() if guard.track}
    fresh = set()
    for attack in scene.state.attacks:
        arrivals = {}
        for target, suspect in attack.suspects.items():
            arrivals[target], suspect.patroller = min(
                (
                    (time, name)
                    for name, track in tracks.items()
                    if (time := track.reaches(scene.place_of(target), attack.heard)) is not None
                ),
                default=(math.inf, None),
            )
            if target not in conceded:
                suspect.conceded = None
            else:
                fresh.update([] if suspect.conceded else [target])
                suspect.conceded = reasons.concession(scene, conceded[target], suspect)
                suspect.patroller = None
        attack.suspects = dict(sorted(attack.suspects.items(), key=lambda s: arrivals[s[0]]))
    return fresh


def _announce_concessions(scene: Scene, targets: set[str]) -> None:
    for attack in scene.state.attacks:
        for target, suspect in attack.suspects.items():
            if target in targets and suspect.conceded:
                targets.remove(target)  # two alarms may suspect it
                fields = about(attack, target) | {"deadline": scene.wall(suspect.deadline)}
                fields["value"] = scene.value_of(target)
                scene.announce("conceded", suspect.conceded, None, **fields)


def _note_the_promise(scene: Scene, *, settled: bool = True) -> None:
    incident, guarantee = scene.state.incident, scene.state.guarantee
    if incident is None:
        return
    unproven = "no route was found that keeps it" + ("" if settled else ", but the search goes on")
    old, cause = incident.promise, incident.released or unproven
    incident.promise = incident.released = None
    if guarantee.upper is not None and not guarantee.expected:
        incident.promise = total(incident.loss, guarantee.upper)
        if old is not None and incident.promise > old:
            reason = f"The most that this incident can cost rises from {figure(old)} to "
            reason += f"{figure(incident.promise)}: {cause}."
            scene.announce("promise_raised", reason, value=incident.promise)


def concede_everything(scene: Scene) -> None:
    """Stands in for an answer when nobody is on duty."""
    state = scene.state
    live = {target for attack in state.attacks for target in attack.suspects}
    concedes = [Concession(target=scene.board.target(t), why="nobody") for t in sorted(live)]
    state.pending, state.guarantee = None, Guarantee()
    _announce_concessions(scene, _assign(scene, concedes))
    _note_the_promise(scene)
    scene.touch()
