"""The graphs and formulae of the paper, built as its proofs describe them.

De Nittis and Gatti, "Facing Multiple Attacks in Adversarial Patrolling Games with Alarmed Targets".
`k` is the number of attackers, and `guess` is the paper's k′. Where a proof starts the patroller
at a vertex v, that is her fixed post. A turn is one second.
"""

from collections.abc import Iterable, Mapping
from itertools import combinations, pairwise

from patrolgame.site import Site

EPSILON = 0.01

_Edge = tuple[str, str, int]
_Targets = Mapping[str, tuple[float, int]]
"""The value and the penetration time of each."""


def line() -> Site:
    """Proposition 1: attacks in sequence take more than attacks at once."""
    return _site(_path("t1", "a", "b", "c", "t2"), dict.fromkeys(["t1", "t2"], (1, 4)), 2, None)


def detour() -> Site:
    """Proposition 2: the shortest path to t1 is the wrong one."""
    edges = _path("v", "v1", "v2", "v3", "t1", "v4", "v5", "v")
    edges += [(node, "t2", 1) for node in ("v1", "v2", "v3")]
    return _site(edges, {"t1": (1, 5), "t2": (1, 3)}, 2)


def underestimated(k: int, guess: int, *, additive: bool = False) -> Site:
    """Theorem 4, or Theorem 5 if `additive`: cheap decoys far away, and a dear clique near by."""
    near = _named("c", k - guess, 1, k if additive else k - guess)
    far = _named("o", guess, EPSILON, k)
    return _site([*_clique(["v", *near]), *_spokes(far, k)], near | far, guess)


def star(k: int, guess: int, *, leaves: int | None = None) -> Site:
    """Theorem 4, for too high a guess. The proof has k leaves, and no penetration times.

    With 1 for each she can save any one leaf from the centre, and no second, as it argues.
    """
    targets = {"max": (1.0, 1)} | _named("t", (leaves or k) - 1, 1 - EPSILON, 1)
    return _site(_spokes(targets, 1), targets, guess)


def overestimated(k: int, guess: int) -> Site:
    """Theorem 5: a clique far away, and one near by that is worth a little more."""
    hold = guess - k if guess < 2 * k else k + 1
    near, far = _named("c", guess - k, 1, hold), _named("o", k, 1 - EPSILON, hold)
    return _site([*_clique(["v", *near]), *_clique(far), *_spokes(far, k)], near | far, guess)


def online_lower_bound(k: int) -> Site:
    """Theorem 6: one far target, and a star that she loses by going there."""
    near = _named("t", max(1, k - 1), 1, 2 * k - 1)
    return _site([*_spokes(near, 1), ("v", "f", 2 * k)], near | {"f": (1, 2 * k)}, k)


def randomised_graph(k: int, h: int) -> Site:
    """Theorem 7: h targets far away, and a clique of the others."""
    near, far = _named("c", k - h, 1, k - h), _named("o", h, 1, k)
    return _site([*_clique(["v", *near]), *_spokes(far, k)], near | far, k)


def additive_factor(k: int, guess: int) -> float:
    """Γ′ as Theorem 5 states it."""
    if guess < k:
        return guess - k + EPSILON
    return -min(guess - k, k) * (1 - EPSILON)


def deterministic_factor(k: int) -> float:
    """Γd as Theorem 6 states it."""
    return 1 / (k - 1)


def randomised_factor(k: int, *, mended: bool = False) -> tuple[float, int]:
    """Γr by the formula of Theorem 7, and the h that minimises it.

    The formula has 1 - 2^-(h+1) where its series sums to 1 - 2^-h, which `mended` uses.
    """
    return min(((1 - 0.5 ** (h if mended else h + 1)) / (k - h) + 0.5**h, h) for h in range(1, k))


def _named(prefix: str, count: int, value: float, hold: int) -> dict[str, tuple[float, int]]:
    return {f"{prefix}{number}": (value, hold) for number in range(1, count + 1)}


def _path(*nodes: str) -> list[_Edge]:
    return [(start, end, 1) for start, end in pairwise(nodes)]


def _clique(nodes: Iterable[str]) -> list[_Edge]:
    return [(start, end, 1) for start, end in combinations(nodes, 2)]


def _spokes(nodes: Iterable[str], turns: int) -> list[_Edge]:
    return [("v", node, turns) for node in nodes]


def _site(edges: list[_Edge], targets: _Targets, attackers: int, post: str | None = "v") -> Site:
    return Site.model_validate(
        {
            "name": "paper",
            "turn_seconds": 1,
            "attackers": attackers,
            "edges": [{"from": start, "to": end, "seconds": turns} for start, end, turns in edges],
            "targets": {t: {"value": v, "penetration_seconds": d} for t, (v, d) in targets.items()},
            "patrollers": {"guard": {"post": post}},
        }
    )
