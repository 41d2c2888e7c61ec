"""The rules, played out by plain minimax. It reads a site's data and shares no code with ours.

A state is (place, live attacks, lost targets, resources). `live` is a frozenset of
(target, turns left). The patroller may wait and may not write anything off.
"""

import math
from collections import defaultdict
from decimal import Decimal
from functools import cache
from itertools import combinations, pairwise


def exactly(number):
    return Decimal(str(number))


class Minimax:
    def __init__(self, data):
        self.turn = exactly(data["turn_seconds"])
        self.moves = defaultdict(set)
        self.chains = {}
        for number, edge in enumerate(data["edges"]):
            steps = max(1, math.ceil(exactly(edge["seconds"]) / self.turn))
            chain = [edge["from"], *((number, step) for step in range(1, steps)), edge["to"]]
            self.chains[edge["from"], edge["to"]] = chain
            self.chains.setdefault((edge["to"], edge["from"]), chain[::-1])
            for here, there in pairwise(chain):
                self.moves[here] |= {here, there}
                self.moves[there] |= {there} if edge.get("one_way") else {here, there}
        self.nodes = [place for place in self.moves if isinstance(place, str)]
        targets, margin = data["targets"], exactly(data.get("margin_seconds", 0))
        self.node = {name: target.get("node", name) for name, target in targets.items()}
        self.worth = {name: exactly(target["value"]) for name, target in targets.items()}
        self.hold = {
            name: max(0, math.floor((exactly(target["penetration_seconds"]) - margin) / self.turn))
            for name, target in targets.items()
        }
        self.value = cache(self._value)
        self.moving_first = cache(self._moving_first)
        self.best_route = cache(self._best_route)

    def plan(self, post, attackers):
        return self.value(post, frozenset(), frozenset(), attackers)

    def simultaneous(self, post, attackers):
        return max(
            self.value(post, frozenset((t, self.hold[t]) for t in chosen), frozenset(), 0)
            for count in range(attackers + 1)
            for chosen in combinations(self.worth, count)
        )

    def live(self, alarms):
        return frozenset((t, math.floor(exactly(s) / self.turn)) for t, s in alarms.items())

    def catch(self, place, live):
        return frozenset((target, left) for target, left in live if self.node[target] != place)

    def step(self, there, live, lost):
        """A turn passes, and she is at `there`. Returns the loss, and the new live and lost."""
        live = [(t, left - 1) for t, left in live if self.node[t] != there or left < 1]
        breached = {target for target, left in live if left <= 0}
        still = frozenset((target, left) for target, left in live if left > 0)
        return sum(self.worth[target] for target in breached), still, lost | breached

    def attacked(self, place, live, lost, resources):
        """The most that the attacker gets by starting at least one attack now."""
        taken = lost | {target for target, _ in live}
        free = [target for target in self.worth if target not in taken] if resources else []
        after = (self.catch(place, live | {(target, self.hold[target])}) for target in free)
        return max((self.value(place, more, lost, resources - 1) for more in after), default=0)

    def _value(self, place, live, lost, resources):
        live = self.catch(place, live)
        waiting = self.moving_first(place, live, lost, resources) if live else 0
        return max(waiting, self.attacked(place, live, lost, resources))

    def _moving_first(self, place, live, lost, resources):
        outcomes = ((there, *self.step(there, live, lost)) for there in self.moves[place])
        return min(loss + self.value(there, *rest, resources) for there, loss, *rest in outcomes)

    def _best_route(self, place, live, lost, resources, limit):
        """The least (value conceded, turns walked) over the routes that hold `limit`, or None."""
        worst, conceded = self.follow([place], live, lost, resources)
        best = (conceded, 0) if worst <= limit else None
        for there in self.moves[place]:
            loss, still, gone = self.step(there, live, lost)
            if (live or there != place) and loss + self.value(
                there, still, gone, resources
            ) <= limit:
                rest = (
                    self.best_route(there, still, gone, resources, limit - loss)
                    if still
                    else (0, 0)
                )
                if rest and (best is None or (loss + rest[0], 1 + rest[1]) < best):
                    best = (loss + rest[0], 1 + rest[1])
        return best

    def follow(self, walk, live, lost, resources):
        """The worst case and the value conceded, if she walks `walk` and then stands still."""
        live, worst, conceded, turn = self.catch(walk[0], live), 0, 0, 0
        while live or turn < max(1, len(walk) - 1):
            turn += 1
            place = walk[min(turn, len(walk) - 1)]
            loss, live, lost = self.step(place, live, lost)
            conceded += loss
            worst = max(worst, conceded + self.attacked(place, live, lost, resources))
        return worst, conceded

    def walk(self, route):
        """A place for each turn of a published route. Fails if the route cannot be walked."""
        walk = [self._place(route[0])]
        for before, stop in pairwise(route):
            turns = (exactly(stop.seconds) - exactly(before.seconds)) / self.turn
            ways = [[walk[-1]]]
            for step in range(int(turns)):
                last = step == turns - 1  # a route lists every node that she passes
                ways = [
                    [*way, there]
                    for way in ways
                    for there in self.moves[way[-1]]
                    if there not in way and (last or not isinstance(there, str))
                ]
            [way] = [way for way in ways if way[-1] == self._place(stop)]
            walk += way[1:]
        return walk

    def _place(self, stop):
        if stop.node is not None:
            return stop.node
        chain = self.chains[stop.from_, stop.to]
        return chain[round(stop.progress * (len(chain) - 1))]
