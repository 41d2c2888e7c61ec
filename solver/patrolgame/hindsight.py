"""The least loss of an incident, for patrollers who know every attack in advance.

Branch and bound over which attack someone meets next. She goes there by a shortest walk and waits
for it if she is early. A target is saved only if every attack on it is met.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from patrolgame.board import Board
from patrolgame.budget import Budget
from patrolgame.covering import best_cover
from patrolgame.situation import Bounds

_MOST_REMEMBERED = 4_000_000  # in references, some 32 MB


class _Attack(NamedTuple):
    target: int
    start: int
    deadline: int


class _State(NamedTuple):
    guards: tuple[tuple[int, int], ...]  # each one's place, and the turn at which she is there
    pending: tuple[_Attack, ...]
    loss: int


def hindsight_loss(
    board: Board,
    start: int | Sequence[int],
    attacks: Iterable[tuple[int, int, int]],
    budget: Budget | None = None,
) -> Bounds:
    """The least loss from `start`, a place at turn 0 or one for each of a team.

    An attack is (target, turn at which it starts, last turn at which it can be caught). A target
    may be attacked several times, and is lost only once.
    """
    budget = budget or Budget()
    places = [start] if isinstance(start, int) else start
    pending = tuple(sorted({_Attack(*attack) for attack in attacks}))
    root = _write_off(board, _State(tuple((place, 0) for place in places), pending, 0))
    lower, best = root.loss, root.loss + _at_stake(board, root)
    if len(places) == 1:  # as if each target's most urgent attack were its only one, and live
        urgent = sorted(root.pending, key=lambda attack: -attack.deadline)
        live = {attack.target: attack.deadline for attack in urgent}
        at_once = all(attack.start <= 0 for attack in root.pending)
        effort = budget if at_once else Budget(steps=0 if budget.exhausted else 10_000)
        cover = best_cover(board, places[0], list(live.items()), effort)
        lower += cover.lower
        if at_once:
            best = root.loss + cover.loss

    seen: dict[tuple[object, ...], _State] = {}
    stack = [iter([root])]
    while stack and best > lower:
        state = next(stack[-1], None)
        if state is None:
            stack.pop()
            if stack and not budget.spend():  # not before the first dive has found a route
                return Bounds(board.value_of(lower), board.value_of(best))
            continue
        best = min(best, state.loss + _at_stake(board, state))
        key = (state.pending, *(place for place, _ in state.guards))
        if state.loss >= best or (key in seen and _as_good(seen[key], state)):
            stack.append(iter(()))
            continue
        if len(seen) * (len(pending) + 60) > _MOST_REMEMBERED:
            seen.clear()
        seen[key] = state
        stack.append(_next_states(board, state))
    return Bounds(board.value_of(best), board.value_of(best))


def _at_stake(board: Board, state: _State) -> int:
    return sum(board.units[target] for target in {attack.target for attack in state.pending})


def _as_good(one: _State, other: _State) -> bool:
    """Compares two states with the same places and pending attacks."""
    return one.loss <= other.loss and all(
        mine <= theirs for mine, theirs in zip(one.guards, other.guards, strict=True)
    )


def _meeting(board: Board, guard: tuple[int, int], attack: _Attack) -> int | None:
    """The first turn at which a guard can catch an attack."""
    way = board.distance(guard[0], attack.target)
    turn = max(guard[1] + way, attack.start)
    return turn if way < board.FAR and turn <= attack.deadline else None


def _write_off(board: Board, state: _State) -> _State:
    doomed = {
        attack.target
        for attack in state.pending
        if all(_meeting(board, guard, attack) is None for guard in state.guards)
    }
    pending = tuple(attack for attack in state.pending if attack.target not in doomed)
    return _State(state.guards, pending, state.loss + sum(board.units[t] for t in doomed))


def _next_states(board: Board, state: _State) -> Iterator[_State]:
    """Soonest first, leaving out an attack if she can meet another first and be no later for it."""
    meetings = sorted(
        (turn, number, attack)
        for number, guard in enumerate(state.guards)
        for attack in state.pending
        if (turn := _meeting(board, guard, attack)) is not None
    )
    tried: list[list[tuple[int, int]]] = [[] for _ in state.guards]
    for turn, number, attack in meetings:
        if any(_meeting(board, earlier, attack) == turn for earlier in tried[number]):
            continue
        guard = (board.target_places[attack.target], turn)
        tried[number].append(guard)
        guards = tuple(sorted((*state.guards[:number], guard, *state.guards[number + 1 :])))
        pending = tuple(other for other in state.pending if other != attack)
        yield _write_off(board, _State(guards, pending, state.loss))
