"""The hard instances of Basilico, De Nittis and Gatti (2017), for the benchmarks that use them."""

import random
from itertools import combinations

from patrolgame import Site

DENSITIES = (0.05, 0.15, 0.2, 0.25, 0.35, 0.5, 1.0)


def hard_site(targets: int, density: float, seed: int) -> Site:
    """Every node is a target in one zone, edges take a turn, and a target holds for n - 1 turns.

    The graph is a random tree, with random edges added until it has `density` of all possible.
    """
    rng = random.Random(f"{targets} {density} {seed}")
    pairs = {(rng.randrange(node), node) for node in range(1, targets)}
    others = [pair for pair in combinations(range(targets), 2) if pair not in pairs]
    wanted = round(density * targets * (targets - 1) / 2)
    pairs.update(rng.sample(others, max(0, wanted - len(pairs))))
    return Site.model_validate(
        {
            "turn_seconds": 1,
            "attackers": 1,
            "edges": [{"from": a, "to": b, "seconds": 1} for a, b in sorted(pairs)],
            "targets": {
                str(node): {"value": rng.randint(1, 1000), "penetration_seconds": targets - 1}
                for node in range(targets)
            },
            "signals": {"zone": list(range(targets))},
        }
    )
