"""Covering routes: 20 live alarms solved exactly, beside OR-Tools CP-SAT, and many on a budget.

OR-Tools runs in another process, so it can have an environment of its own: name its interpreter
in PATROL_PEER_PYTHON. Where it is not installed, its columns are left empty.
"""

import json
import os
import random
import subprocess
import sys
from pathlib import Path
from statistics import median
from time import process_time

from hard_instances import DENSITIES, hard_site
from patrolgame import Board, Budget, Site
from patrolgame.covering import Cover, best_cover

HERE = Path(__file__).resolve().parent
SITES = Path(os.environ.get("PATROL_SHARED", HERE.parents[1] / "shared")) / "sites"
PEER = os.environ.get("PATROL_PEER_PYTHON", sys.executable)
INSTANCES, COMPARED = 20, 2

Instance = tuple[Board, int, list[tuple[int, int]]]


def timed(instance: Instance, seconds: float | None = None) -> tuple[float, Cover]:
    instance[0].distance(0, 0)  # builds the table
    began = process_time()
    cover = best_cover(*instance, Budget(seconds))
    return 1000 * (process_time() - began), cover


def peer_run(instance: Instance, cover: Cover) -> tuple[float, bool]:
    """Checks CP-SAT's least loss against ours. Gives its milliseconds, and whether it finished."""
    board, start, live = instance
    origins = [*(board.target_places[target] for target, _ in live), start]
    problem = {
        "ways": [[board.distance(origin, target) for target, _ in live] for origin in origins],
        "due": [left for _, left in live],
        "values": [board.units[target] for target, _ in live],
    }
    command = [PEER, str(HERE / "covering_cp_sat.py")]
    reply = subprocess.run(command, input=json.dumps(problem), text=True, capture_output=True)
    reply.check_returncode()
    answer = json.loads(reply.stdout)
    if not answer["lower"] <= cover.loss <= answer["loss"]:
        sys.exit(f"CP-SAT disagrees: {answer}, against a loss of {cover.loss}")
    return 1000 * float(answer["seconds"]), answer["lower"] == answer["loss"]


def exact_row(name: str, instances: list[Instance], with_peer: bool) -> None:
    runs = [timed(instance) for instance in instances]
    times = [ms for ms, _ in runs]
    row = f"{name:<26}{median(times):>10.2f}{max(times):>10.1f}"
    if with_peer:
        theirs = sum(peer_run(instances[n], runs[n][1])[0] for n in range(COMPARED))
        row += f"{theirs / COMPARED:>11.0f}{theirs / sum(times[:COMPARED]):>8.0f}×"
    print(row, flush=True)


def main() -> None:
    with_peer = subprocess.run([PEER, "-c", "import ortools"], capture_output=True).returncode == 0
    print(f"{'20 alarms, exact':<26}{'median ms':>10}{'worst ms':>10}{'CP-SAT ms':>11}{'ratio':>9}")
    for density in DENSITIES:  # she stands on a 21st target, so 20 are still to be reached
        boards = [Board(hard_site(21, density, seed)) for seed in range(INSTANCES)]
        instances = [(board, n, list(enumerate(board.holds))) for n, board in enumerate(boards)]
        exact_row(f"hard, density {density}", instances, with_peer)
    if not SITES.is_dir():
        sys.exit("For the real maps, set PATROL_SHARED to the folder that holds sites/")
    rng = random.Random(1)
    for name in ("broughton", "airport", "ntu", "ucsd"):
        board = Board(Site.model_validate_json((SITES / f"{name}.json").read_text()))
        for stretch in (1, 3):
            live = [(target, stretch * hold) for target, hold in enumerate(board.holds)]
            starts = rng.sample(range(len(board.nodes)), INSTANCES)
            instances = [(board, start, rng.sample(live, 20)) for start in starts]
            exact_row(f"{name}, times × {stretch}", instances, with_peer)
    print(f"CP-SAT: one worker, the loss only, at most 5 s; mean of the first {COMPARED} of a row")

    print(f"\n{'ucsd, budget 15 ms':<26}{'ms':>10}{'saved':>10}{'in 1 s':>11}{'at most':>9}")
    data = json.loads((SITES / "ucsd.json").read_text())
    for alarms in (200, 1000):
        data["targets"] = {
            node: {"value": rng.randint(1, 100), "penetration_seconds": rng.randint(300, 3000)}
            for node in rng.sample(board.nodes, alarms)
        }
        many = Board(Site.model_validate(data))
        instance, total = (many, 0, list(enumerate(many.holds))), sum(many.units)
        (ms, quick), (_, slow) = timed(instance, 0.015), timed(instance, 1)
        saved = f"{total - quick.loss:>10}{total - slow.loss:>11}{total - slow.lower:>9}"
        print(f"{f'{alarms} alarms':<26}{ms:>10.1f}{saved}")


if __name__ == "__main__":
    main()
