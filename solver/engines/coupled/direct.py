"""Direct insertions: an order goes into a plan whose other work keeps its sequence, or is ejected.

An operation is tried at every place in the list, on each of its machines, with and without its
neighbours there. A routing is settled operation by operation, while those after it seek a likely
gap. These plans are the floor under the annealing's answers.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import NEVER, Integers, Records
from solver.engines.coupled.kernels.ejection import (
    AT_ONCE,
    BY_NEXT,
    IF_BROKEN,
    IF_DEAR,
    IF_DELAYED,
    PAST_SLACK,
    STEP,
    WHEN_DUE,
    try_ways,
)
from solver.engines.coupled.kernels.problem import NONE
from solver.engines.coupled.kernels.state import ROW
from solver.engines.coupled.segments import whole
from solver.engines.coupled.starts import repaired
from solver.engines.coupled.team import SLICE, Team
from solver.engines.coupled.walker import Plan, Walker, rows_at

#: An insertion may always do the first amount of work, and the second if there is time.
_LEAST_WORK, _MOST_WORK = 20 * SLICE, 400 * SLICE
#: A price gets this much more for each further kind of insertion.
_FURTHER_WORK = 100 * SLICE
#: One of many orders that a replan lacks gets this much.
BRIEF_WORK = 6 * SLICE
#: Steps are made for so many ways at once.
_BATCH = 512
#: While ways are compared, a delay is followed for so many rows. The best few are timed in full.
_REACH, _FINALISTS = 1_000, 3
#: A way is given up when it costs so many typical decisions more than the best.
_MARGIN = 1.0
#: A chain of ejections has at most so many insertions.
_LONGEST_CHAIN = 5
#: So many orders that a plan lacks are offered its free time, in this share of the search.
_FILLERS, _FILLING_SHARE = 30, 0.2

_EJECTS = np.array([IF_BROKEN, IF_DEAR, PAST_SLACK, IF_DELAYED])
_WAITS = np.array([AT_ONCE, BY_NEXT, WHEN_DUE])


class _Choices(NamedTuple):
    #: Which row of the machine may lose its order: 0 is the next, and -1 the one before.
    victims: list[int]
    ejects: Integers


_NEAR = _Choices([0, -1], _EJECTS)
_FAR = _Choices([*range(-10, -1), *range(1, 10)], _EJECTS[:1])


def insert_for_a_price(team: Team, order: int, until: float) -> Plan | None:
    """Like `insert_directly`. While there is time, let work move up, and eject further off."""
    best, walker = insert_directly(team, order, until), team.walkers[0]
    if not team.problem.orders["possible"][order]:
        return None
    tries = [(team.best, _FAR)]
    if team.best.rows["hold"].any():
        eager = _eager(walker, team.best)
        tries = [(eager, _NEAR), *tries, (eager, _FAR)]
    for plan, choices in tries:
        if team.rounds.spent >= until or team.rounds.stop_reason():
            break
        found = _inserted(team, plan, order, _spared(team, order), until, _FURTHER_WORK, choices)
        if found and (best is None or walker.prefers(found, best)):
            best = found
    return best


def _eager(walker: Walker, plan: Plan) -> Plan:
    """Return the plan in which only those rows are held back that would else start sooner.

    The others can then move up into freed time. That makes them earlier, and late ones less late.
    """
    rows = plan.rows.copy()
    rows["hold"] = 0
    waits = (walker.timed(rows).rows["start"] < rows["start"]) & (rows["cause"] == NONE)
    rows["hold"] = plan.rows["hold"] * waits
    return walker.timed(rows)


def insert_directly(team: Team, order: int, until: float, work: int = _MOST_WORK) -> Plan | None:
    """Return the best direct insertion into the team's plan found by that share of the search."""
    if not team.problem.orders["possible"][order]:
        return None
    return _inserted(team, team.best, order, _spared(team, order), until, work)


def _spared(team: Team, order: int) -> NDArray[np.bool_]:
    backing = team.problem.orders["backing"]
    return backing >= max(backing[order], 1)


def insert_by_chains(team: Team, order: int, until: float, insertions: int) -> None:
    """Let an owed order eject other owed ones, which are then inserted in turn."""
    start, rounds, orders = team.best, team.rounds, team.problem.orders
    lacked, stuck = team.lacking(), np.zeros(len(orders), np.bool_)
    plan, spared, length = start, stuck.copy(), 0
    following = order
    for _ in range(insertions):
        if rounds.spent >= until or rounds.stop_reason():
            return
        spared[following], length = True, length + 1
        found = _inserted(team, plan, following, spared, 0, BRIEF_WORK // 3)
        if found is None and plan is start:
            return
        team.offer(plan := found or plan)
        ejected = np.setdiff1d(team.lacking(plan), lacked)
        if order not in team.lacking() and not len(ejected):
            return
        if length == 1:
            first_ejected = ejected
        if found and len(ejected) and length < _LONGEST_CHAIN:
            following = int(ejected[0])
        else:
            # The next chain must begin in another way.
            stuck[first_ejected[:1]] = True
            plan, spared, length, following = start, stuck.copy(), 0, order


def _inserted(
    team: Team,
    plan: Plan,
    order: int,
    spared: NDArray[np.bool_],
    until: float,
    work: int,
    choices: _Choices = _NEAR,
) -> Plan | None:
    way = _lacking_steps(team, plan, order)
    if not len(way):
        return plan
    insertion, began = _Insertion(team, plan, order, spared, way, choices), team.rounds.spent
    for index in range(len(way)):
        share = (index + 1) / len(way)
        insertion.settle(index, began + share * (until - began), share * work, share * _LEAST_WORK)
    return insertion.best


def fill_free_time(team: Team) -> None:
    """Add optional orders that go straight in, the most valuable first.

    Annealing chooses gaps without regard to tools, and where moves cost money it cannot afford the
    detours by which it otherwise finds the room at the end, such as that of an added shift.
    """
    orders, rounds = team.problem.orders, team.rounds
    wanted = orders["possible"] & (orders["backing"] == 0) & (orders["value"] > 0)
    wanted[team.problem.operations["order"][team.best.rows["operation"]]] = False
    lacking = np.flatnonzero(wanted)
    for order in lacking[np.argsort(-orders["value"][lacking], kind="stable")][:_FILLERS].tolist():
        if rounds.spent >= _FILLING_SHARE or rounds.stop_reason():
            break
        if found := insert_directly(team, order, 0, BRIEF_WORK // 3):
            team.offer(found)


def _lacking_steps(team: Team, plan: Plan, order: int) -> Records:
    """Return a step for each operation that the plan lacks, of the order and of those it awaits."""
    shop, planned = team.encoding.shop, np.zeros(len(team.problem.operations), np.bool_)
    planned[plan.rows["operation"]] = True
    wanted = np.zeros(len(shop.orders), np.bool_)
    wanted[_with_predecessors(team, order)] = True
    turns = team.encoding.sequence[wanted[team.encoding.sequence]].tolist()
    numbers = [each for turn in turns for each in shop.orders[turn].operations if not planned[each]]
    way = np.zeros(len(numbers), STEP)
    way["operation"], way["waits"] = numbers, BY_NEXT
    way["mode"] = way["slot"] = way["victim"] = NONE
    # A step keeps this window if no place is found for an earlier one of its order.
    owner, windows = team.problem.operations["order"], team.problem.orders["first_window"].copy()
    windows[owner[plan.rows["operation"]]] = plan.rows["window"]
    way["window"] = windows[owner[numbers]]
    return way


def _with_predecessors(team: Team, order: int) -> list[int]:
    found, unseen = {order}, [order]
    while unseen:
        unseen += {each for each, _ in team.encoding.shop.orders[unseen.pop()].after} - found
        found.update(unseen)
    return list(found)


class _Insertion:
    """The search for one order's place, on the first walker."""

    def __init__(
        self,
        team: Team,
        plan: Plan,
        order: int,
        spared: NDArray[np.bool_],
        way: Records,
        choices: _Choices,
    ) -> None:
        self._team, self._problem, self._way = team, team.problem, way
        self._plan, self._walker, self._choices = plan, team.walkers[0], choices
        self._segment = whole(team.problem, plan)
        self._rows = plan.rows[self._segment.first :]
        self._keys = np.maximum.accumulate(self._rows["key"])
        self._spared = spared.astype(np.int64)
        self._spared[_with_predecessors(team, order)] = 1
        self._began = int(self._walker.control.work)
        #: An optional order must gain something.
        self._least = math.inf if team.problem.orders["backing"][order] else 0.0
        self.best: Plan | None = None

    def settle(self, index: int, until: float, most: float, least: float) -> None:
        """Try the places of one operation, with those before it as in the best way so far."""
        team, walker, rounds = self._team, self._walker, self._team.rounds
        self._load()
        slots, modes = self._places(index)
        operation = self._problem.operations[self._way["operation"][index]]
        order = self._problem.orders[operation.order]
        sizes = [len(slots), len(modes), len(self._choices.ejects), len(self._choices.victims) + 1]
        sizes += [len(_WAITS) if operation.earliness_weight else 1]
        sizes += [2 if order.end_window > order.first_window + 1 else 1]
        total = math.prod(sizes)
        # A stride that is prime to the total visits all ways, and spreads the first ones evenly.
        stride = next(
            n for n in range(int(0.618 * total), 2 * total + 2) if math.gcd(n, total) == 1
        )
        neighbours = self._neighbours(slots, modes)
        finalists, done = [], 0
        while done < total:
            numbers = (
                done * stride % total + np.arange(min(_BATCH, total - done)) * stride
            ) % total
            place, mode, ejects, victim, waits, window = np.unravel_index(numbers, sizes)
            if not done:
                # After all other work it is in nobody's way.
                last = np.flatnonzero(np.arange(len(place)) < len(modes) * (total > _BATCH))
                place[last], mode[last], victim[last] = len(slots) - 1, last, 0
            ways = self._ways(index, slots[place], window)
            step = ways[:, index]
            step["mode"], step["victim"] = modes[mode], neighbours[victim, mode, place]
            step["waits"], ways["ejects"][:, 0] = _WAITS[waits], self._choices.ejects[ejects]
            limit = self._least + _MARGIN * team.scales.money
            count = try_ways(self._problem, walker.state, ways, self._spared, limit, _REACH, SLICE)
            finalists.append(ways[:count][ways["cost"][:count, 0] < math.inf])
            self._least = min(self._least, finalists[-1]["cost"][:, 0].min(initial=math.inf))
            done += count
            work = walker.control.work - self._began
            if work >= most or (work >= least and (rounds.spent >= until or rounds.stop_reason())):
                break
        self._choose(np.concatenate(finalists))

    def _load(self) -> None:
        segment = self._segment
        self._team.scales.cool(self._walker.control, 2)
        self._walker.load(self._plan, segment.first, segment.end, segment.pool[:0])

    def _places(self, index: int) -> tuple[Integers, Integers]:
        """Return the slots and the modes that a step may have."""
        problem, way, marks = self._problem, self._way, self._walker.state.marks
        its = problem.operations[way["operation"][index]]
        awaited = problem.links["operation"][its.first_predecessor : its.end_predecessor]
        settled = way["slot"][np.isin(way["operation"], awaited)]
        low = max(marks["position"][awaited].max(initial=-1) + 1, settled.max(initial=0))
        # Ahead of a row that is over before it can begin, it would only hold that row up.
        ends = np.maximum.accumulate(self._rows["end"])
        sets_up_ahead = its.before_release or its.pin != NONE
        low = max(low, 0 if sets_up_ahead else np.searchsorted(ends, its.head - its.own_setup))
        deadline = problem.orders["deadline"][its.order] if not its.lenient else NEVER
        high = np.searchsorted(self._keys, deadline, side="right")
        return np.arange(low, max(low, high) + 1), np.arange(its.first_mode, its.end_mode)

    def _neighbours(self, slots: Integers, modes: Integers) -> Integers:
        """Return for each mode and slot no order, and then those of the rows that may go."""
        offsets = np.array(self._choices.victims)[:, None]
        found = np.full((len(offsets) + 1, len(modes), len(slots)), NONE)
        owners = self._problem.operations["order"][self._rows["operation"]]
        on = np.ascontiguousarray(self._rows["machine"])
        for index, machine in enumerate(self._problem.modes["machine"][modes].tolist()):
            positions = np.flatnonzero(on == machine)
            lane, after = np.append(owners[positions], NONE), np.searchsorted(positions, slots)
            found[1:, index] = lane[np.clip(after + offsets, -1, len(positions))]
        return found

    def _ways(self, index: int, slots: Integers, later_window: Integers) -> Records:
        """Return copies of the best way, in which one step has these slots and later ones none."""
        problem, ways = self._problem, np.repeat(self._way[None], len(slots), axis=0)
        for name in ("mode", "slot", "victim"):
            ways[name][:, index:] = NONE
        ways["slot"][:, index] = slots
        owners = problem.operations["order"][self._way["operation"]]
        since = np.append(0, self._keys)[slots]
        for order in np.unique(owners[index:]).tolist():
            its, own = problem.orders[order], owners == order
            if its.end_window == 0 or own[:index].any():
                continue
            ends = np.maximum.accumulate(problem.windows["end"][its.first_window : its.end_window])
            windows = np.minimum(
                np.searchsorted(ends, since, "right") + later_window, len(ends) - 1
            )
            windows += its.first_window
            if len(
                begun := self._plan.rows["window"][
                    self._plan.rows["operation"] == its.first_operation
                ]
            ):
                windows[:] = begun[0]
            ways["window"][:, own] = windows[:, None]
        return ways

    def _choose(self, ways: Records) -> None:
        """Make plans of the cheapest ways, and go on from the best."""
        walker, state, made = self._walker, self._walker.state, []
        ways = ways[np.argsort(ways["cost"][:, 0], kind="stable")]
        # Where delays were not followed to their end, the laxer ways look better than they are.
        is_long = len(self._rows) > _REACH
        strict = np.flatnonzero(ways["ejects"][:, 0] == IF_DELAYED)[: int(is_long)]
        for index in np.union1d(np.arange(len(ways))[:_FINALISTS], strict).tolist():
            way = ways[index : index + 1]
            try_ways(self._problem, state, way, self._spared, math.inf, NEVER, SLICE)
            if way["cost"][0, 0] < math.inf:
                made.append((way[0], self._moved_rows()))
        for way, rows in made:
            found = walker.timed(self._plan.rows[: self._segment.first], rows)
            found = repaired(walker, found.rows) if found.tally.broken else found
            if self.best is None or walker.prefers(found, self.best):
                self.best, self._way = found, way
        if self.best is None and len(ways):
            self._way = ways[0]

    def _moved_rows(self) -> Records:
        """Return the rows as the state's move leaves them."""
        state, control = self._walker.state, self._walker.control
        added, rows = state.added[: control.adding], state.rows[: control.count]
        stays = np.flatnonzero(state.marks["removed"][rows["operation"]] != control.stamp)
        turns = np.insert(
            stays, np.searchsorted(stays, added["slot"]), len(rows) + np.arange(len(added))
        )
        both = np.concatenate([rows.view(np.uint8), added.view(np.uint8)])
        return rows_at(both.view(ROW), turns)
