"""Small team sites, and the joint game by plain minimax: every move, with no bounds or tricks."""

import itertools
import math
from functools import cache

from patrolgame import Site, Situation


def random_team_site(rng, guards=2, nodes=6, targets=4, longest=2):
    names = [f"n{number}" for number in range(nodes)]
    edges = [
        {"from": rng.choice(names[:index]), "to": name, "seconds": rng.randint(1, longest)}
        for index, name in enumerate(names)
        if index
    ]
    for _ in range(rng.randint(0, 2)):
        start, end = rng.sample(names, 2)
        edges.append({"from": start, "to": end, "seconds": rng.randint(1, longest)})
    for edge in edges:
        edge["one_way"] = rng.random() < 0.1
    values = rng.choice([range(1, 10), [0.1, 0.25, 1.5, 2.3, 7]])
    return Site.model_validate(
        {
            "turn_seconds": 1,
            "edges": edges,
            "targets": {
                f"t{number}": {
                    "node": node if rng.random() < 0.9 else rng.choice(names),
                    "value": rng.choice(values),
                    "penetration_seconds": rng.choice([0, 1, 2, 2, 3, 3, 4, 5]),
                }
                for number, node in enumerate(rng.sample(names, targets))
            },
            "patrollers": {f"g{number}": {} for number in range(guards)},
        }
    )


def random_situation(rng, board, attackers):
    places = tuple(rng.randrange(len(board.exits)) for _ in board.site.patrollers)
    targets = rng.sample(range(len(board.targets)), len(board.targets))
    live = [(t, rng.randint(0, board.holds[t] + 1)) for t in targets[: rng.randint(0, 3)]]
    lost = frozenset(targets[3:4] if rng.random() < 0.3 else ())
    return Situation(places, tuple(sorted(live)), lost, attackers)


def resolve(board, places, live, lost, turns):
    """After `turns` (0 or 1), with the team at `places`: (loss, live, lost)."""
    loss, still = 0, []
    for target, left in live:
        if board.target_places[target] in places and left >= turns:
            continue
        if turns and left <= 1:
            loss, lost = loss + board.units[target], lost | {target}
        else:
            still.append((target, left - turns))
    return loss, tuple(sorted(still)), lost


class JointMinimax:
    """Losses are in the board's units."""

    def __init__(self, board):
        self.board = board
        self.attacker = cache(self.attacker)
        self.team = cache(self.team)
        self.at_once = cache(self.at_once)
        self.quiet = cache(self.quiet)
        self.moves = cache(self.moves)
        self.steps = cache(self.steps)

    def state(self, situation):
        places = tuple(sorted(situation.places))
        _, live, lost = resolve(self.board, places, situation.live, situation.lost, 0)
        return places, live, lost, situation.attackers_left

    def attacks(self, places, live, lost):
        for target, hold in enumerate(self.board.holds):
            if target not in lost and target not in dict(live):
                yield resolve(self.board, places, (*live, (target, hold)), lost, 0)[1]

    def moves(self, places):
        moves = itertools.product(*((place, *self.board.exits[place]) for place in places))
        return {tuple(sorted(move)) for move in moves}

    def steps(self, places, live, lost):
        ends = ((after, resolve(self.board, after, live, lost, 1)) for after in self.moves(places))
        return [(loss, (after, live, lost)) for after, (loss, live, lost) in ends]

    def attacker(self, places, live, lost, left):
        attacks = self.attacks(places, live, lost) if left else ()
        more = [self.attacker(places, after, lost, left - 1) for after in attacks]
        return max([self.team(places, live, lost, left) if live else 0, *more])

    def team(self, places, live, lost, left):
        best = math.inf
        for loss, state in self.steps(places, live, lost):
            if loss < best:
                best = min(best, loss + self.attacker(*state, left))
        return best

    def at_once(self, places, live, lost, left):
        attacks = self.attacks(places, live, lost) if left else ()
        more = [self.at_once(places, after, lost, left - 1) for after in attacks]
        return max([self.attacker(places, live, lost, 0), *more])

    def quiet(self, places, live, lost, left, limit):
        """The least (loss, turns walked) if no attack comes, by steps that all hold the limit."""
        if not live:
            return 0, 0
        best = (math.inf, 0)
        everything = sum(self.board.units[target] for target, _ in live)
        if everything + self.attacker(places, (), lost | set(dict(live)), left) <= limit:
            best = (everything, 0)
        for loss, state in self.steps(places, live, lost):
            if loss + self.attacker(*state, left) <= limit:
                later, turns = self.quiet(*state, left, limit - loss)
                best = min(best, (loss + later, turns + 1))
        return best

    def along(self, situation, walks, first=1):
        """The worst loss if the team follows the walks until an attack, from turn `first` on."""
        places, live, lost, left = self.state(situation)
        paid, turn = 0, 0
        stands = not live and max(map(len, walks)) == 1
        worst = self.attacker(places, live, lost, left) if first == 0 or stands else 0
        while live or turn + 1 < max(map(len, walks)):
            turn += 1
            places = tuple(sorted(walk[min(turn, len(walk) - 1)] for walk in walks))
            loss, live, lost = resolve(self.board, places, live, lost, 1)
            paid += loss
            worst = max(worst, paid + self.attacker(places, live, lost, left))
        return worst


def is_legal(board, situation, walks):
    return tuple(walk[0] for walk in walks) == situation.places and all(
        there == here or there in board.exits[here]
        for walk in walks
        for here, there in itertools.pairwise(walk)
    )
