"""How a plan's time and memory grow with places and with targets, up to ten times airport.

Places grow by shortening the turn. Targets grow by drawing more of them like the real ones. Each
row runs in a process of its own, so that its peak memory is its own.
"""

import random
import resource
from concurrent.futures import ProcessPoolExecutor

from patrolgame import Budget, Site, Solver
from planning import read, show, timed

GROWTH = [(1, 1), (3, 1), (10, 1), (1, 3), (1, 10), (3, 3), (10, 10)]


def measure(finer, more, attackers, memory_mb=256):
    data, rng = read("airport"), random.Random(0)
    data["turn_seconds"] = {1: 4, 3: 1.1, 10: 0.33}[finer]
    real = list(data["targets"].values())
    for number in range((more - 1) * len(real)):
        data["targets"][f"t{number}"] = rng.choice(real) | {"node": rng.choice(list(data["nodes"]))}
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    solver = Solver(Site.model_validate(data), memory_mb=memory_mb)
    plan, seconds = timed(solver.plan, attackers, budget=Budget(60))
    grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    loss = f"{plan.worst_case_loss:g}"
    loss = loss if plan.exact else f"{plan.lower_bound:g}..{loss}"
    size = (len(solver.board.exits), len(data["targets"]))
    return (*size, attackers, memory_mb, loss, f"{seconds:.3f}", f"{grown:.1f}")


if __name__ == "__main__":
    show("places", "targets", "k", "cap MB", "loss", "seconds", "grew by MB")
    rows = [(*growth, attackers) for attackers in (3, 4) for growth in GROWTH]
    rows += [(1, 1, 5, cap) for cap in (256, 4, 1)]
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for row in rows:
            show(*pool.submit(measure, *row).result())
