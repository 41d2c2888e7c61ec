"""The fewest posts from which every target is reached in time: a set cover, by branch and bound."""

from collections.abc import Iterable, Sequence
from operator import le
from typing import NamedTuple

from patrolgame.board import Board
from patrolgame.budget import Budget
from patrolgame.teams.effort import PYTHON_STEP

_DIGITS = bytes.maketrans(b"\0\1", b"01")


class Fewest(NamedTuple):
    """Posts that reach the targets asked for. Fewer than `lower` cannot."""

    posts: tuple[int, ...]
    lower: int


class Reach:
    """What each node reaches in time. A set of targets is an integer, with a bit for each."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._node_of: dict[int, int] = {}
        for node in range(len(board.nodes)):
            self._node_of.setdefault(self.of(node), node)

    def of(self, place: int) -> int:
        """The targets that can be reached in time from a place."""
        width = len(self._board.targets)
        row = self._board.distances[place * width : (place + 1) * width]
        return int(bytes(map(le, row, self._board.holds)).translate(_DIGITS)[::-1], 2)

    def fewest(self, targets: Iterable[int], budget: Budget, enough: int = 0) -> Fewest:
        """The smallest cover found. The search ends early at one of no more than `enough` posts."""
        wanted = sum(1 << target for target in targets)
        node_of: dict[int, int] = {}
        for reached, node in self._node_of.items():
            node_of.setdefault(reached & wanted, node)
        sets = _undominated(node_of, budget)
        best = _greedy(wanted, sets)
        choices = {bit: [s for s in sets if s & bit] for bit in _bits(wanted)}
        hardest = sorted(choices, key=lambda bit: len(choices[bit]))
        company = {bit: _union(choices[bit]) for bit in choices}

        def apart(missing: int) -> list[int]:
            """Targets no two of which share a post, so that each needs one of its own."""
            found = []
            for bit in hardest:
                if missing & bit:
                    found.append(bit)
                    missing &= ~company[bit]
            return found

        lower = len(apart(wanted))
        stack: list[tuple[int, tuple[int, ...]]] = [(wanted, ())]
        while stack and len(best) > max(lower, enough) and budget.spend(PYTHON_STEP):
            missing, chosen = stack.pop()
            alone = apart(missing)
            if len(chosen) + len(alone) >= len(best):
                continue
            if not missing:
                best = chosen
                continue
            whole = {reached & missing: reached for reached in choices[alone[0]]}
            for part in reversed(_undominated(whole, budget)):
                stack.append((missing & ~part, (*chosen, whole[part])))
        return Fewest(tuple(sorted(node_of[s] for s in best)), lower if stack else len(best))

    def one_attack(
        self, targets: Iterable[int], fixed: Sequence[int | None], budget: Budget
    ) -> tuple[int, tuple[int, ...]]:
        """A loss that one attacker can force whatever the free posts, and the best of those found.

        To lose less than a target's value, the team must reach it and all that are as dear.
        """
        units, free = self._board.units, fixed.count(None)
        covered = _union(self.of(place) for place in fixed if place is not None)
        rest = sorted((t for t in targets if not covered >> t & 1), key=lambda t: -units[t])
        loss = 0
        posts: tuple[int, ...] = ()
        fits, fails = 0, len(rest) + 1  # how many of the dearest
        while fits + 1 < fails and not budget.exhausted:
            count = len(rest) if fails > len(rest) else (fits + fails) // 2
            found = self.fewest(rest[:count], budget, enough=free)
            if len(found.posts) <= free:
                fits, posts = count, found.posts
            else:
                fails = count
                loss = units[rest[count - 1]] if found.lower > free else loss
        return loss, posts


def _bits(targets: int) -> list[int]:
    return [1 << target for target in range(targets.bit_length()) if targets >> target & 1]


def _union(sets: Iterable[int]) -> int:
    union = 0
    for targets in sets:
        union |= targets
    return union


def _undominated(sets: Iterable[int], budget: Budget) -> list[int]:
    """Largest first, and while the budget lasts without those that lie within another."""
    kept: list[int] = []
    for targets in sorted(sets, key=int.bit_count, reverse=True):
        affordable = budget.spend(1 + len(kept) * PYTHON_STEP // 200)
        if not (affordable and any(targets | other == other for other in kept)):
            kept.append(targets)
    return kept


def _greedy(missing: int, sets: Sequence[int]) -> tuple[int, ...]:
    chosen = []
    while missing:
        gains = [(reached & missing).bit_count() for reached in sets]
        chosen.append(sets[gains.index(max(gains))])
        missing &= ~chosen[-1]
    return tuple(chosen)
