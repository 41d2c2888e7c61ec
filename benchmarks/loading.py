"""How long a site file takes to load, beside the bare parse of its JSON, and to be refused."""

import json
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import process_time

import yaml

from patrold import load_site
from patrold.errors import BadInput

SHARED = Path(os.environ.get("PATROL_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def best_of(work: Callable[[], object], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        began = process_time()
        work()
        times.append(process_time() - began)
    return min(times)


def corridor(edges: int) -> dict[str, object]:
    return {
        "turn_seconds": 1,
        "edges": [{"from": f"n{n}", "to": f"n{n + 1}", "seconds": 1} for n in range(edges)],
        "targets": {"n0": {"value": 1, "penetration_seconds": 60}},
    }


def load_or_refuse(path: Path) -> None:
    with suppress(BadInput):
        load_site(path)


def main() -> None:
    names = ("airport", "ntu", "ucsd")
    sites = {name: json.loads((SHARED / f"sites/{name}.json").read_text()) for name in names}
    sites |= {"200,000 places": corridor(199_999), "refused: 250,000": corridor(250_000)}
    print(f"{'CPU seconds':18}{'MB':>6}{'json.loads':>12}{'as JSON':>9}{'as YAML':>9}")
    with tempfile.TemporaryDirectory() as folder:
        as_json, as_yaml = Path(folder, "site.json"), Path(folder, "site.yaml")
        for name, site in sites.items():
            as_json.write_text(text := json.dumps(site))
            as_yaml.write_text(yaml.dump(site, Dumper=yaml.CSafeDumper, default_flow_style=None))
            runs = 3 if name in names else 1
            bare = best_of(partial(json.loads, text), runs)
            loads = [best_of(partial(load_or_refuse, path), runs) for path in (as_json, as_yaml)]
            print(f"{name:18}{len(text) / 1e6:6.2f}{bare:12.3f}{loads[0]:9.3f}{loads[1]:9.3f}")


if __name__ == "__main__":
    main()
