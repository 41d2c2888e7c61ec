"""Small random sites with zones, and every walk on them: brute force for routes and sweeps."""

from itertools import pairwise

from patrolgame import Site


def small_site(rng, *, nodes=6, targets=4, zones=0, guards=1, longest_hold=6):
    """Has one-way edges, targets that share a node, fractional values and parts cut off."""
    names = [f"n{number}" for number in range(nodes)]
    pairs = [(name, rng.choice(names[:n])) for n, name in enumerate(names) if n]
    pairs += [rng.sample(names, 2) for _ in range(rng.randint(0, nodes // 2))]
    edges = [
        {"from": a, "to": b, "seconds": rng.choice([1, 1, 1, 2]), "one_way": rng.random() < 0.12}
        for a, b in pairs
    ]
    attackable = {
        f"t{number}": {
            "node": rng.choice(names),
            "value": rng.choice([1, 2, 2.5, 3, 5, 8]),
            "penetration_seconds": rng.randint(1, longest_hold),
        }
        for number in range(targets)
    }
    signals = {
        f"z{zone}": rng.sample(list(attackable), rng.randint(2, targets)) for zone in range(zones)
    }
    return Site.model_validate(
        {
            "turn_seconds": 1,
            "edges": edges,
            "targets": attackable,
            "signals": signals,
            "patrollers": {f"g{number}": {} for number in range(guards)},
        }
    )


def is_legal(board, walk):
    return all(there == here or there in board.exits[here] for here, there in pairwise(walk))


def caught_by(board, walk, live):
    """The attacks of `live`, as (target, turns left), that a walk reaches in time."""
    return frozenset(t for t, left in live if board.target_places[t] in walk[: left + 1])


def catchable(board, start, live):
    """Every set of attacks that some walk catches, with the fewest turns that it takes."""
    soonest, states = {}, {(start, frozenset())}
    for turn in range(max((left for _, left in live), default=0) + 1):
        states = {
            (at, caught | {t for t, left in live if board.target_places[t] == at and turn <= left})
            for at, caught in states
        }
        for _, caught in states:
            soonest.setdefault(caught, turn)
        states = {(there, caught) for at, caught in states for there in board.exits[at]}
    return soonest
