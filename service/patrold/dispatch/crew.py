"""Where the patrollers are: position reports, lateness, silent feeds and duty."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Literal

from patrold.dispatch import attacks
from patrold.dispatch.scene import Need, Scene
from patrold.dispatch.state import Guard
from patrold.dispatch.timers import Timer
from patrold.dispatch.track import INSTANT, Stay, Track
from patrold.watch import Visit
from patrold.wording import figure
from patrolgame import Board

_REPEAT_SECONDS = 1.0  # a report that says the same again within this is not even recorded
_TRAIL = 64
_LONG_AGO = 86_400.0


def index_at(scene: Scene, guard: Guard, time: float) -> int:
    """How far along her track she is taken to be at `time`.

    Between reports she is reckoned to walk on, but not past an attack that she has yet to be seen
    at, and not on a walk between incidents that she has yet to be seen to start.
    """
    track = guard.track
    assert track is not None
    index = track.index(time)
    if not guard.reporting:
        return index
    if guard.unhurried:
        return track.seen
    if index <= track.seen + 1:
        return max(track.seen, index)
    live = {scene.place_of(target) for attack in scene.state.attacks for target in attack.suspects}
    stop = next((i for i in range(track.seen + 1, index) if track.walk[i] in live), index)
    return max(track.seen, stop)


def retrack(scene: Scene, guard: Guard, track: Track, behind: int | None = None) -> None:
    """Gives her a new track. The old one's stays at nodes, up to `behind`, join her trail."""
    old, guard.track = guard.track, track
    if old is None or not guard.placed or not scene.site.sensors:  # only they need a trail
        return
    if behind is None:
        behind = old.seen if guard.reporting else old.index(scene.now)
    for index, stay in old.stays():
        if index > behind:
            break
        if stay.place >= len(scene.board.nodes):
            continue
        left = scene.now if stay.left is None else min(stay.left, scene.now)
        if guard.trail and stay.continues(guard.trail[-1]):
            stay = guard.trail.pop()
        guard.trail.append(Stay(stay.place, min(stay.arrived, left), left))
    del guard.trail[:-_TRAIL]


def suppose(scene: Scene, guard: Guard, place: int) -> Track:
    """Puts her where she is taken to have been all along."""
    guard.trail = [Stay(place, scene.now - _LONG_AGO, scene.now)]
    guard.track = Track((place,), scene.now, scene.turn)
    return guard.track


def visits(scene: Scene, place: int) -> Iterator[Visit]:
    """Each patroller's latest stay at a place and her next, by which sensors know her trail."""
    for name, guard in scene.state.guards.items():
        if guard.track is None or not guard.on_duty:
            continue
        track, trail = guard.track, guard.trail
        here = track.seen if guard.reporting else track.index(scene.now)
        latest = next((stay for stay in reversed(trail) if stay.place == place), None)
        for index, stay in track.stays() if place in track.walk else ():
            if stay.place != place:
                continue
            if index > here:
                yield Visit(name, max(stay.arrived, scene.now + INSTANT))
                break
            goes_on = latest and stay.continues(latest)
            latest = stay._replace(arrived=latest.arrived) if latest and goes_on else stay
        if latest:
            yield Visit(name, min(latest.arrived, scene.now), latest.left)


def expected(scene: Scene, guard: Guard) -> list[int]:
    """The places at which a fix would find her on her route, likeliest first."""
    if (track := guard.track) is None or not guard.placed:
        return []
    due, slack = index_at(scene, guard, scene.now + scene.turn / 2), scene.leeway
    near = range(max(0, due - slack), min(track.last, due + slack) + 1)
    indices = sorted(near, key=lambda index: abs(index - due))
    return [track.walk[index] for index in (*indices, *([track.seen] if guard.reporting else ()))]


def on_edge(scene: Scene, from_: str, to: str, progress: float) -> int:
    """The nearest place, except that rounding up is not enough to reach a target that needs her."""
    place, short = scene.board.place_between(from_, to, progress), 1 - progress
    end = scene.board.place(to)
    while short and place == end and needed_at(scene, end):
        short = min(1, 2 * short)  # at most half a step becomes at most a whole one
        place = scene.board.place_between(from_, to, 1 - short)
    return place


def report(scene: Scene, name: str, place: int, by: Literal["node", "edge", "fix"]) -> None:
    """She is at `place`. Only a node that she names is taken to be free of jitter.

    A fix beside her route has already been put on it, if its error allows that.
    """
    guard = scene.state.guards[name]
    track = guard.track if guard.placed else None
    if track and guard.reporting and track.walk[track.seen] == place:
        assert guard.heard is not None
        on_time = track.index(scene.now) - track.seen <= 1
        awaited = track.seen < track.last and needed_at(scene, place)  # she has come back to it
        if on_time and not awaited and scene.now - guard.heard < _REPEAT_SECONDS:
            return
    if track and guard.heard is None and not track.last:  # she may only just have got there
        guard.trail, track = [], track.retimed(0, scene.now)
    elif track and not guard.reporting:  # so far she was assumed to keep to it
        track = replace(track, seen=max(0, track.index(scene.now) - scene.leeway))
    _hear(scene, name, guard)
    if track is None:
        _stray(scene, name, guard, place)
    elif (index := _find(scene, track, place, jittery=by != "node")) is not None:
        _follow(scene, name, guard, track, index)
    elif not (by == "edge" and _is_beside(scene, track, place)):
        _stray(scene, name, guard, place)
    if guard.on_duty:
        for target in needed_at(scene, place):
            attacks.visit(scene, target, scene.now, name, confirmed=True)


def _hear(scene: Scene, name: str, guard: Guard) -> None:
    scene.caused.changed = True
    if not guard.reporting:
        scene.touch()
    guard.heard = scene.now
    if guard.silent:
        crew = list(scene.crew())
        guard.silent = False
        scene.announce("feed_restored", f"{name}'s position feed is back.", patroller=name)
        _note_the_crew(scene, crew, f"{name}'s position feed came back")


def _find(scene: Scene, track: Track, place: int, *, jittery: bool) -> int | None:
    """Which index of her track a report means. A walk may pass a place more than once."""
    slack, due = scene.leeway, track.index(scene.now)
    indices = [i for i in range(track.seen, track.last + 1) if track.walk[i] == place]
    if not indices:
        # A step back is jitter. How late she is, is still counted from where she has been.
        just_passed = track.walk[max(0, track.seen - slack) : track.seen]
        return track.seen if jittery and place in just_passed else None
    index = indices[0]
    for later in indices[1:]:  # a wait, or a step out and back that achieves nothing
        between = set(track.walk[index:later]) - {place}
        turned_early = between and index < due and not jittery  # she need not finish her step
        if (later > due and not turned_early) or any(needed_at(scene, p) for p in between):
            break
        index = later
    if index < due - slack and place != track.walk[track.seen]:
        return next((later for later in indices if abs(later - due) <= slack), index)
    return index


def _follow(scene: Scene, name: str, guard: Guard, track: Track, index: int) -> None:
    """She is on her route, though perhaps not on time."""
    lag = track.index(scene.now) - index
    passed = [
        (step, target)
        for step in range(track.seen + 1, index)
        for target in needed_at(scene, track.walk[step])
    ]
    if passed:
        walked = index - track.seen
        ways = islice(rings(scene.board, track.walk[track.seen]), walked)
        direct = not any(track.walk[index] in ring for ring in ways)
        if not direct and abs(lag) > scene.leeway:  # she may have cut the corner
            _stray(scene, name, guard, track.walk[index])
            return
        for step, target in passed if guard.on_duty else ():
            attacks.visit(scene, target, track.time(step), name, confirmed=direct)
    if index != track.seen:
        guard.under_way = True
        scene.touch()
    track = replace(track, seen=index)
    late = lag > scene.leeway or (lag > 1 and _misses_a_deadline(scene, track))
    early = index > track.nearest(scene.now)
    guard.track = track.retimed(index, scene.now) if early or late else track
    if late and scene.state.attacks and name in scene.crew():
        guard.reissue = True
        scene.release(f"{name} is {figure(scene.board.timing.seconds(lag))} s late")
    elif late and scene.state.incident and len(scene.crew()) > 1:
        scene.release(f"{name} is late")  # a team's errands are only safe in step
    elif late:
        scene.touch()
    if guard.busy and index == track.last:
        _arrive(scene, guard)


def count_lateness(scene: Scene, name: str, guard: Guard) -> None:
    """A delay too small for a directive of its own still counts when a new one is due anyway."""
    if guard.track and guard.reporting and guard.heard is not None:
        timing, track = scene.board.timing, guard.track
        lag = track.index(guard.heard) - track.seen
        nearly_there = lag == 1 and needed_at(scene, track.walk[track.seen + 1])  # see `on_edge`
        if lag > timing.turns(timing.margin_seconds) and not nearly_there:
            guard.track = track.retimed(track.seen, guard.heard)
            scene.release(f"{name} is {figure(timing.seconds(lag))} s late")


def _misses_a_deadline(scene: Scene, track: Track) -> bool:
    real = track.retimed(track.seen, scene.now)
    return any(
        time > suspect.deadline + INSTANT
        for attack in scene.state.attacks
        for target, suspect in attack.suspects.items()
        if not suspect.conceded
        and (time := real.reaches(scene.place_of(target), scene.now)) is not None
    )


def _is_beside(scene: Scene, track: Track, place: int) -> bool:
    due = track.index(scene.now)
    near = set(track.walk[due : due + 2])
    return any(near & ring for ring in islice(rings(scene.board, place), scene.leeway + 1))


def rings(board: Board, place: int) -> Iterator[set[int]]:
    """The places that are no steps from `place`, then one, then two, and so on."""
    ring, known = {place}, {place}
    while ring:
        yield ring
        ring = {there for here in ring for there in board.exits[here]} - known
        known |= ring


def _stray(scene: Scene, name: str, guard: Guard, place: int) -> None:
    retrack(scene, guard, Track((place,), scene.now, scene.turn))
    guard.placed, guard.busy = True, False
    scene.touch()
    if name in scene.crew():
        guard.reissue = True
        scene.release(f"{name} is off her route")


def needed_at(scene: Scene, place: int) -> list[str]:
    """The targets there that are under attack, or to be checked."""
    state = scene.state
    return [
        target
        for target in scene.targets_at.get(place, ())
        if target in state.checks or any(target in attack.suspects for attack in state.attacks)
    ]


def _arrive(scene: Scene, guard: Guard) -> None:
    guard.busy = False
    scene.rethink(Need.ERRAND)


def set_duty(scene: Scene, name: str, on_duty: bool) -> None:
    """Takes her out of the crew, or puts her back."""
    guard, crew = scene.state.guards[name], list(scene.crew())
    guard.on_duty = on_duty
    words = "on duty" if on_duty else "off duty"
    scene.announce(words.replace(" ", "_"), f"{name} is {words}.", patroller=name)
    _note_the_crew(scene, crew, f"{name} went {words}")


def _fall_silent(scene: Scene, name: str, guard: Guard, seconds: float) -> None:
    assert guard.heard is not None
    crew = list(scene.crew())
    guard.silent = True
    upshot = "She is assumed to follow her directives" if name in scene.crew() else "Others cover"
    reason = f"{name} has sent no position for {figure(seconds)} s. {upshot}."
    scene.announce("feed_silent", reason, guard.heard + seconds, patroller=name)
    _note_the_crew(scene, crew, f"{name}'s position feed fell silent")


def _note_the_crew(scene: Scene, before: list[str], cause: str) -> None:
    crew = scene.crew()
    if list(crew) == before:
        return
    scene.state.shares = ()
    scene.release(cause)
    for name in set(before).symmetric_difference(crew):
        guard = scene.state.guards[name]
        guard.task, guard.busy, guard.reissue = "hold", False, True
        if name not in crew and (track := guard.track):
            index = track.index(scene.now) if guard.heard is None else track.seen
            retrack(scene, guard, Track((track.walk[index],), scene.now, scene.turn), index)


def timers(scene: Scene, silence_seconds: float) -> Iterator[Timer]:
    """The ends of walks that nobody will report, and of feeds that nobody keeps up."""
    for name, guard in scene.state.guards.items():
        if guard.busy and guard.track and not guard.reporting:
            time = guard.track.time(guard.track.last)
            yield Timer(time, Timer.OTHER, partial(_arrive, scene, guard))
        if silence_seconds and guard.on_duty and guard.reporting and guard.heard is not None:
            fall_silent = partial(_fall_silent, scene, name, guard, silence_seconds)
            yield Timer(guard.heard + silence_seconds, Timer.OTHER, fall_silent)
