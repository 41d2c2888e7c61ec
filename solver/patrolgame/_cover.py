"""The order in which to visit live alarms: least value lost, then earliest finish.

This is orienteering with deadlines, which is NP-hard. A greedy route comes first. Ruin and
recreate improves it, and branch and bound then proves it the best or finds a better one. Every
stage is deterministic and only a strictly better route replaces the best, so a proven answer does
not depend on the budget.

Alarms are numbered from 0 in order of deadline, and number `count` stands for the start. Each can
be reached in time from the start and has a positive value. The C types are in _cover.pxd.
"""

from array import array

import cython

if not cython.compiled:
    from time import monotonic

NEVER = 1 << 40
NEIGHBOURS = 10
WORD = 60
FEW = 7  # so few alarms that branch and bound needs no head start
TABLE_CELLS = (1 << 9, 1 << 14, 1 << 18, 1 << 21)


def _zeros(size: int) -> "array[int]":
    return array("q", (0,)) * size


class CoverSearch:
    """One search, for one thread. The time from i to j is `table[rows[i] + columns[j]]`."""

    def __init__(
        self,
        table: "array[int]",
        rows: "array[int]",
        columns: "array[int]",
        due: "array[int]",
        values: "array[int]",
        cells: "array[int]",
        deadline: float,
    ) -> None:
        self.table, self.rows, self.columns = table, rows, columns
        self.due, self.values, self.cells, self.deadline = due, values, cells, deadline
        self.count = len(columns)
        size = self.count + 1
        self.total = sum(values)
        self.best, self.best_length = _zeros(size), 0
        self.best_loss, self.best_finish = self.total, 0
        self.route, self.length, self.visited = _zeros(size), 0, _zeros(size)
        self.route[0] = self.count
        self.times, self.slack, self.losses = _zeros(size), _zeros(size), _zeros(size)
        self.open, self.cost, self.kept = _zeros(size), _zeros(size), _zeros(size)
        self.near, self.gaps = _zeros(size * NEIGHBOURS), _zeros(size * NEIGHBOURS)
        self.seed = 1

    def solve(self) -> tuple[list[int], int, bool]:
        """The best order found, a loss that none can better, and whether the order is proven."""
        with cython.nogil:
            self._list_neighbours()
            self._mark_open(0)
            lower = self._must_lose(0, NEVER)
            self._build_greedily()
            if self.count > FEW:
                self._improve(lower)
            self._clear()
            proven = not self._promising(0)
        for cells in TABLE_CELLS:  # most proofs are over before a large table could be zeroed
            if proven or not self._spend(0):
                break
            self._make_room(cells)
            patience = NEVER if cells == TABLE_CELLS[len(TABLE_CELLS) - 1] else cells // 2
            with cython.nogil:
                proven = self._branch(patience)
        order = [self.best[stop] for stop in range(1, self.best_length + 1)]
        return order, self.best_loss if proven else lower, proven

    def _spend(self, steps: int) -> bool:
        self.cells[0] -= steps
        return self.cells[0] > 0 and self.cells[1] == 0 and monotonic() < self.deadline

    def _way(self, here: int, there: int) -> int:
        return self.table[self.rows[here] + self.columns[there]]

    def _offer(self, length: int) -> None:
        loss, finish = self.losses[length], self.times[length]
        if loss < self.best_loss or (loss == self.best_loss and finish < self.best_finish):
            self.best_loss, self.best_finish, self.best_length = loss, finish, length
            for stop in range(length + 1):
                self.best[stop] = self.route[stop]

    def _clear(self) -> None:
        for alarm in range(self.count):
            self.visited[alarm] = 0
        self.length = 0
        self.losses[0] = self.total

    # Finding good routes

    def _random(self, below: int) -> int:
        self.seed = self.seed * 48271 % 2147483647
        return self.seed % below

    def _build_greedily(self) -> None:
        """Goes on to whichever alarm saves the most for each turn walked."""
        self._clear()
        now = 0
        while True:
            choice, best_rate = -1, 0.0
            for alarm in range(self.count):
                way = self._way(self.route[self.length], alarm)
                if not self.visited[alarm] and now + way <= self.due[alarm]:
                    rate = self.values[alarm] / (way + 0.001)
                    if rate > best_rate:
                        choice, best_rate = alarm, rate
            if choice < 0:
                break
            now += self._way(self.route[self.length], choice)
            self.length += 1
            self.route[self.length], self.visited[choice] = choice, 1
        self._retime()
        self._fill(0.0)
        self._offer(self.length)

    def _retime(self) -> None:
        """Works out each stop's time, and the delay that it and all later stops can bear."""
        for stop in range(1, self.length + 1):
            alarm = self.route[stop]
            self.times[stop] = self.times[stop - 1] + self._way(self.route[stop - 1], alarm)
            self.losses[stop] = self.losses[stop - 1] - self.values[alarm]
        slack = NEVER
        for stop in range(self.length, 0, -1):
            slack = min(slack, self.due[self.route[stop]] - self.times[stop])
            self.slack[stop] = slack

    def _fill(self, rate: float) -> None:
        """Inserts each alarm where it delays least, if it saves `rate` for each turn of delay."""
        for alarm in range(self.count):
            other = self._random(alarm + 1)
            self.cost[alarm] = self.cost[other]
            self.cost[other] = alarm
        for turn in range(self.count):
            alarm = self.cost[turn]
            if self.visited[alarm]:
                continue
            after, least = -1, NEVER
            for stop in range(self.length + 1):
                delay = self._way(self.route[stop], alarm)
                if self.times[stop] + delay > self.due[alarm]:
                    break  # by the triangle inequality, later is later still
                if stop < self.length:
                    delay += self._way(alarm, self.route[stop + 1])
                    delay -= self.times[stop + 1] - self.times[stop]
                if delay < least and (stop == self.length or delay <= self.slack[stop + 1]):
                    after, least = stop, delay
            if after >= 0 and self.values[alarm] >= rate * least:
                for stop in range(self.length, after, -1):
                    self.route[stop + 1] = self.route[stop]
                self.route[after + 1], self.visited[alarm] = alarm, 1
                self.length += 1
                self._retime()

    def _improve(self, lower: int) -> None:
        """Cuts stops out of the route and fills it again, now and then going back to the best."""
        for attempt in range(self.count * self.count):
            if not self._spend(self.count):
                return
            if attempt % 16 == 0 and self.best_loss == lower:
                self._clear()
                if not self._promising(0):
                    return
            if attempt % 16 == 0 or self.count > 4 * NEIGHBOURS:
                self._clear()
                self.length = self.best_length
                for stop in range(1, self.length + 1):
                    self.route[stop], self.visited[self.best[stop]] = self.best[stop], 1
            cut = 1 + self._random(min(self.length, 12))
            first = 1 + self._random(self.length - cut + 1)
            length = 0
            for stop in range(1, self.length + 1):
                if first <= stop < first + cut or self._random(self.length) == 0:
                    self.visited[self.route[stop]] = 0
                else:
                    length += 1
                    self.route[length] = self.route[stop]
            self.length = length
            self._retime()
            usual = (self.total - self.best_loss) / (self.best_finish + 1.0)
            self._fill(usual * self._random(200) / 100.0)
            self._fill(0.0)
            self._offer(self.length)

    # Bounding what a route can still save

    def _list_neighbours(self) -> None:
        for slot in range(self.count * NEIGHBOURS):
            self.near[slot], self.gaps[slot] = self.count, NEVER
        for one in range(self.count):
            for other in range(one):
                gap = min(self._way(one, other), self._way(other, one))
                self._introduce(one, other, gap)
                self._introduce(other, one, gap)

    def _introduce(self, alarm: int, neighbour: int, gap: int) -> None:
        slot = (alarm + 1) * NEIGHBOURS - 1
        if gap < self.gaps[slot]:
            while slot > alarm * NEIGHBOURS and gap < self.gaps[slot - 1]:
                self.near[slot], self.gaps[slot] = self.near[slot - 1], self.gaps[slot - 1]
                slot -= 1
            self.near[slot], self.gaps[slot] = neighbour, gap

    def _mark_open(self, depth: int) -> int:
        """Marks the alarms that can still be reached, and returns the value of those that can't."""
        here, now, missed = self.route[depth], self.times[depth], 0
        for alarm in range(self.count):
            self.open[alarm] = 0
            if not self.visited[alarm]:
                if now + self._way(here, alarm) <= self.due[alarm]:
                    self.open[alarm] = 1
                else:
                    missed += self.values[alarm]
        return missed

    def _must_lose(self, depth: int, horizon: int) -> int:
        """A lower bound on the open value that is lost by a route which ends by `horizon`.

        Every leg has two ends, so twice a route's time is at least the first leg plus, for each
        stop, the ways to its two nearest possible neighbours; the last stop needs only one. That
        makes a knapsack for each deadline, nested in the next. Their fractional optimum is found
        by dropping, at each overflow, whatever saves least for its cost.
        """
        here, now = self.route[depth], self.times[depth]
        first_leg, cheapest = NEVER, self.total
        for alarm in range(self.count):
            if self.open[alarm]:
                first_leg = min(first_leg, self._way(here, alarm))
                cheapest = min(cheapest, self.values[alarm])
        load, spared, loss = 0, 0, 0
        for alarm in range(self.count):
            self.kept[alarm] = self.cost[alarm] = 0
            if not self.open[alarm]:
                continue
            direct = self._way(here, alarm)
            if now + direct > horizon:
                loss += self.values[alarm]
                continue
            slot, last = alarm * NEIGHBOURS, (alarm + 1) * NEIGHBOURS - 1
            while slot < last and not self.open[self.near[slot]]:
                slot += 1
            nearest = self.gaps[slot]
            slot = min(slot + 1, last)
            while slot < last and not self.open[self.near[slot]]:
                slot += 1
            way_in = min(nearest, direct)
            way_out = min(max(nearest, direct), self.gaps[slot], self.due[self.count - 1])
            self.kept[alarm] = self.cost[alarm] = way_in + way_out
            load += way_in + way_out
            spared = max(spared, way_out)
            room = 2 * (min(self.due[alarm], horizon) - now) - first_leg + spared
            while load > room:
                load -= self._drop(alarm, load - room)
        for alarm in range(self.count):
            cost, value = self.cost[alarm], self.values[alarm]
            dropped = cost - self.kept[alarm]
            if dropped:  # value × dropped / cost, rounded down, without overflow
                loss += value // cost * dropped + value % cost * dropped // cost
        return max(loss, cheapest) if loss else 0

    def _drop(self, last: int, excess: int) -> int:
        worst, worst_rate = -1, 0.0
        for alarm in range(last + 1):
            if self.kept[alarm]:
                rate = self.values[alarm] / (self.cost[alarm] + 0.0)
                if worst < 0 or rate < worst_rate:
                    worst, worst_rate = alarm, rate
        dropped = min(excess, self.kept[worst])
        self.kept[worst] -= dropped
        return dropped

    def _promising(self, depth: int) -> bool:
        """Whether some way on from the first `depth` stops might beat the best route."""
        allowed = self.best_loss - self._mark_open(depth)
        if allowed < 0:
            return False
        if allowed > 0:
            loss = self._must_lose(depth, NEVER)
            if loss != allowed:
                return loss < allowed
        sooner = self.best_finish - 1
        return self.times[depth] <= sooner and self._must_lose(depth, sooner) <= allowed

    # Branch and bound

    def _make_room(self, cells: int) -> None:
        self.words = self.count // WORD + 1
        self.key = _zeros(self.words)
        self.slots = cells // (self.words + 1) - 1
        self.seen = _zeros(cells)
        self.choices = _zeros(self.count * (self.count + 1) // 2 + 1)
        self.tops = _zeros(self.count + 2)

    def _branch(self, patience: int) -> bool:
        """Searches depth first, and tells whether it finished within `patience` states."""
        self._clear()
        self._mark_open(0)
        self._list_choices(0)
        depth = 0
        while True:
            if self.tops[depth + 1] == self.tops[depth]:
                if depth == 0:
                    return True
                self._toggle(self.route[depth])
                depth -= 1
                continue
            self.tops[depth + 1] -= 1
            alarm = self.choices[self.tops[depth + 1]]
            self.times[depth + 1] = self.times[depth] + self._way(self.route[depth], alarm)
            self.losses[depth + 1] = self.losses[depth] - self.values[alarm]
            depth += 1
            self.route[depth] = alarm
            self._toggle(alarm)
            self.tops[depth + 1] = self.tops[depth]
            if self._is_news(alarm, self.times[depth]):
                self._offer(depth)
                patience -= 1
                if patience < 0 or not self._spend(1):
                    return False
                if self._promising(depth):
                    self._list_choices(depth)

    def _toggle(self, alarm: int) -> None:
        self.visited[alarm] ^= 1
        bit = 1
        self.key[alarm // WORD] ^= bit << alarm % WORD

    def _is_news(self, last: int, now: int) -> bool:
        """Notes a state, unless the same stops, ending at the same one, were made as early."""
        mixed = last
        for word in range(self.words):
            mixed = (mixed * 1000003 + self.key[word]) % 2147483647
        slot = mixed * 48271 % 2147483647 % self.slots * (self.words + 1)
        same = self.seen[slot] // NEVER == last + 1
        for word in range(self.words):
            same = same and self.seen[slot + 1 + word] == self.key[word]
            self.seen[slot + 1 + word] = self.key[word]
        if same and self.seen[slot] % NEVER <= now:
            return False
        self.seen[slot] = (last + 1) * NEVER + now
        return True

    def _list_choices(self, depth: int) -> None:
        """Stacks the open alarms, nearest on top, but none that has another on the way to it."""
        here, bottom, waiting = self.route[depth], self.tops[depth], 0
        for alarm in range(self.count):
            if self.open[alarm]:
                way, slot = self._way(here, alarm), waiting
                while slot and self.cost[slot - 1] > way:
                    self.cost[slot], self.kept[slot] = self.cost[slot - 1], self.kept[slot - 1]
                    slot -= 1
                self.cost[slot], self.kept[slot] = way, alarm
                waiting += 1
        chosen = 0
        for slot in range(waiting):
            alarm, way, other = self.kept[slot], self.cost[slot], 0
            while other < chosen and self.cost[other] + self._way(self.kept[other], alarm) > way:
                other += 1
            if other == chosen:
                self.kept[chosen], self.cost[chosen] = alarm, way
                chosen += 1
        for slot in range(chosen):
            self.choices[bottom + slot] = self.kept[chosen - 1 - slot]
        self.tops[depth + 1] = bottom + chosen
