"""The game's rules for OpenSpiel's alpha-beta search, for peers.py: JSON in and out.

The patroller picks a post. In each turn the attacker starts attacks one at a time and then passes,
and the patroller steps or waits. Passing with no attack live ends the game, since the patroller
could stay where she is for ever. Attacks of one turn come in a fixed order, and none is tried on
her own node, so that the search wastes nothing on either.
"""

import json
import sys
from time import process_time

import pyspiel
from open_spiel.python.algorithms.minimax import alpha_beta_search

ATTACKER, PATROLLER = 0, 1
RULES = json.load(sys.stdin)
EXITS, PLACES, VALUES, HOLDS = (RULES[key] for key in ("exits", "places", "values", "holds"))
PASS = len(VALUES)
LONGEST = 1 + RULES["attackers"] * (3 + 2 * max(HOLDS)) + 1


class Game(pyspiel.Game):
    def __init__(self) -> None:
        kinds = pyspiel.GameType
        kind = kinds(
            short_name="patrol",
            long_name="Patrolling with alarmed targets",
            dynamics=kinds.Dynamics.SEQUENTIAL,
            chance_mode=kinds.ChanceMode.DETERMINISTIC,
            information=kinds.Information.PERFECT_INFORMATION,
            utility=kinds.Utility.ZERO_SUM,
            reward_model=kinds.RewardModel.TERMINAL,
            max_num_players=2,
            min_num_players=2,
            provides_information_state_string=False,
            provides_information_state_tensor=False,
            provides_observation_string=False,
            provides_observation_tensor=False,
        )
        size = pyspiel.GameInfo(
            num_distinct_actions=max(len(EXITS), PASS + 1),
            max_chance_outcomes=0,
            num_players=2,
            min_utility=-sum(VALUES),
            max_utility=sum(VALUES),
            utility_sum=0,
            max_game_length=LONGEST,
        )
        super().__init__(kind, size, {})

    def new_initial_state(self) -> "State":
        return State(self)


class State(pyspiel.State):
    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.mover, self.place, self.left = PATROLLER, -1, RULES["attackers"]
        self.live: dict[int, int] = {}
        self.lost: tuple[int, ...] = ()
        self.first_target = 0

    def current_player(self) -> int:
        return self.mover

    def is_terminal(self) -> bool:
        return self.mover == pyspiel.PlayerId.TERMINAL

    def returns(self) -> list[float]:
        loss = sum(VALUES[target] for target in self.lost)
        return [loss, -loss]

    def _legal_actions(self, player: int) -> list[int]:
        if self.place < 0:
            return list(range(RULES["nodes"]))
        if player == PATROLLER:
            return sorted({self.place, *EXITS[self.place]})
        targets = range(self.first_target, PASS) if self.left else ()
        free = (t for t in targets if t not in self.live and t not in self.lost)
        return [*(target for target in free if PLACES[target] != self.place), PASS]

    def _apply_action(self, action: int) -> None:
        if self.mover == PATROLLER:
            live = {t: n - 1 for t, n in self.live.items() if PLACES[t] != action or n < 1}
            self.lost += tuple(target for target, turns in live.items() if turns <= 0)
            self.live = {target: turns for target, turns in live.items() if turns > 0}
            self.place, self.first_target = action, 0
            self.mover = PATROLLER if self.live and not self.left else ATTACKER
        elif action == PASS:
            self.mover = PATROLLER if self.live else int(pyspiel.PlayerId.TERMINAL)
        else:
            self.live[action] = HOLDS[action]
            self.left, self.first_target = self.left - 1, action + 1


def main() -> None:
    began = process_time()
    loss, _ = alpha_beta_search(Game(), maximum_depth=LONGEST, maximizing_player_id=ATTACKER)
    json.dump({"loss": round(loss), "seconds": process_time() - began}, sys.stdout)


if __name__ == "__main__":
    main()
