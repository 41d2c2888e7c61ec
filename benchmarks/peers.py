"""Our solver beside its peers, with every answer checked against theirs.

The peers are the paper's PathFinder, OpenSpiel's alpha-beta search and OR-Tools CP-SAT. Install
benchmarks/requirements.txt here, or in an environment whose interpreter PATROL_PEER_PYTHON names.
Times are processor time, from an empty table, and leave out reading the site and its distances.
It exits with status 1 if an answer disagrees or a peer is missing.
"""

import json
import random
import subprocess
import sys
from collections.abc import Callable
from statistics import median
from time import process_time

from covering import HERE, PEER, SITES, Instance, peer_run, timed
from hard_instances import hard_site
from patrolgame import Board, Budget, PathFinder, Plan, Site, Solver, paper

PEER_SECONDS = 20
REPEATS = 5


def ring(nodes: int, attackers: int) -> Site:
    """A ring with one chord and four targets: as much as a search with no memory can take."""
    rng = random.Random(nodes)
    ways = [*((node, (node + 1) % nodes) for node in range(nodes)), (0, nodes // 2)]
    targets = {
        str(node): {"value": rng.randint(1, 9), "penetration_seconds": rng.randint(2, nodes // 2)}
        for node in rng.sample(range(nodes), 4)
    }
    edges = [{"from": start, "to": end, "seconds": 1} for start, end in ways]
    return Site.model_validate(
        {"turn_seconds": 1, "attackers": attackers, "edges": edges, "targets": targets}
    )


def real(name: str, attackers: int) -> Site:
    data = json.loads((SITES / f"{name}.json").read_text())
    return Site.model_validate(data | {"attackers": attackers})


def planned(
    method: Callable[[Site], Solver | PathFinder], site: Site, budget: Budget | None = None
) -> tuple[float, Plan]:
    solver = method(site)
    solver.board.distance(0, 0)  # builds the table
    began = process_time()
    plan = solver.plan(budget=budget)
    return 1000 * (process_time() - began), plan


def ratio(theirs: float, ours: float, finished: bool = True) -> str:
    bound = "" if finished else ">"
    return f"{f'{bound}{theirs:,.1f}':>15}{f'{bound}{theirs / ours:,.1f}×':>12}"


def path_finder(site: Site, ours: float, plan: Plan) -> str:
    """It may lose more than we do, but never less."""
    budget = Budget(PEER_SECONDS)
    theirs, found = planned(PathFinder, site, budget)
    if found.worst_case_loss < plan.worst_case_loss:
        sys.exit(f"PathFinder disagrees: {found}, against {plan}")
    loss = "-" if budget.exhausted else f"{found.worst_case_loss:g}"
    return f"{loss:>6}{ratio(theirs, ours, not budget.exhausted)}"


def open_spiel(site: Site, ours: float, plan: Plan) -> str:
    board = Board(site)
    rules = {
        "nodes": len(board.nodes),
        "exits": board.exits,
        "places": board.target_places,
        "values": board.units,
        "holds": board.holds,
        "attackers": site.attackers,
    }
    command = [PEER, str(HERE / "peers_open_spiel.py")]
    reply = subprocess.run(
        command, input=json.dumps(rules), text=True, stdout=subprocess.PIPE, check=True
    )
    answer = json.loads(reply.stdout)
    if board.value_of(answer["loss"]) != plan.worst_case_loss:
        sys.exit(f"OpenSpiel disagrees: {answer}, against {plan}")
    return f"{board.value_of(answer['loss']):>6g}{ratio(1000 * answer['seconds'], ours)}"


def plan_row(name: str, site: Site, *, with_open_spiel: bool) -> None:
    runs = [planned(Solver, site) for _ in range(REPEATS)]
    ours, plan = median(ms for ms, _ in runs), runs[0][1]
    row = f"{name:<14}{site.attackers:>2}{plan.worst_case_loss:>6g}{ours:>9.2f}"
    row += path_finder(site, ours, plan)
    print(row + (open_spiel(site, ours, plan) if with_open_spiel else ""), flush=True)


def cover_row(name: str, instances: list[Instance]) -> None:
    runs = [timed(instance) for instance in instances]
    peers = [peer_run(i, cover) for i, (_, cover) in zip(instances, runs, strict=True)]
    ours, theirs = (sum(ms for ms, _ in each) / len(instances) for each in (runs, peers))
    print(
        f"{name:<22}{ours:>9.2f}{ratio(theirs, ours, all(done for _, done in peers))}", flush=True
    )


def installed(module: str) -> bool:
    return subprocess.run([PEER, "-c", f"import {module}"], capture_output=True).returncode == 0


def main() -> None:
    missing = [module for module in ("pyspiel", "ortools") if not installed(module)]
    peers = "".join(f"{'loss':>6}{p + ' ms':>15}{'ratio':>12}" for p in ("PathFinder", "OpenSpiel"))
    print(f"{'plan':<14}{'k':>2}{'loss':>6}{'ours ms':>9}{peers}")
    small = [(f"ring of {n}", ring(n, k)) for n, k in [(8, 2), (10, 2), (12, 2), (8, 3)]]
    for name, site in [("paper's line", paper.line()), *small]:
        plan_row(name, site, with_open_spiel="pyspiel" not in missing)
    maps = [("cumberland", 2), ("broughton", 2), ("airport", 2), ("cumberland", 3)]
    for name, attackers in maps if SITES.is_dir() else ():
        plan_row(name, real(name, attackers), with_open_spiel=False)

    if "ortools" not in missing:
        print(f"\n{'cover 20 alarms':<22}{'ours ms':>9}{'CP-SAT ms':>15}{'ratio':>12}")
        for density in (0.05, 0.2, 0.5):
            boards = [Board(hard_site(21, density, seed)) for seed in range(3)]
            cover_row(f"hard, density {density}", [(b, 0, [*enumerate(b.holds)]) for b in boards])
        for name in ("broughton", "airport") if SITES.is_dir() else ():
            board, rng = Board(real(name, 1)), random.Random(1)
            live = [*enumerate(board.holds)]
            starts = rng.sample(range(len(board.nodes)), 3)
            cover_row(name, [(board, start, rng.sample(live, 20)) for start in starts])

    print(
        f"\nNo answer disagrees. > marks a peer that was stopped: PathFinder at {PEER_SECONDS} s."
    )
    if not SITES.is_dir():
        print("For the real maps, set PATROL_SHARED to the folder that holds sites/")
    if missing:
        sys.exit(f"Left out {' and '.join(missing)}: pip install -r benchmarks/requirements.txt")


if __name__ == "__main__":
    main()
