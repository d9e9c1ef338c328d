"""A shop as the arrays that the search and the bound work on."""

from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import chain
from math import fsum

import numpy as np

from solver.contract.bulk import collector_paused
from solver.engines.compiled.arrays import NEVER, Integers, Records
from solver.engines.coupled.changeovers import Changeovers, encode_changeovers
from solver.engines.coupled.hours import Hours
from solver.engines.coupled.kernels.heads import find_heads
from solver.engines.coupled.kernels.problem import (
    CREW,
    LINK,
    MODE,
    NEED,
    NONE,
    OPERATION,
    ORDER,
    WINDOW,
    Problem,
)
from solver.engines.coupled.kernels.state import KIND, LAST, MACHINE_WORDS, RANK, ROW, SLOT_WORDS
from solver.engines.coupled.promises import weigh_promises
from solver.model import Needs, Rank, Shop, Solution, TimedOrder
from solver.timing import place


@dataclass(frozen=True)
class Encoding:
    """Orders, operations and machines have the same numbers in `problem` as in the shop."""

    shop: Shop
    problem: Problem
    #: The frontier before any row.
    empty: Integers
    #: The orders, with each after those that it waits for.
    sequence: Integers
    #: The calendar of each machine, and then of each resource.
    lane_calendars: Integers
    #: Some best plan has only multiples of this as times.
    grain: int
    #: A divisor of all times in the request.
    divisor: int
    #: A plan's profit is this less the money of its rows.
    base_profit: float
    #: The order whose end is all that counts, if any.
    soonest: int | None

    @property
    def machines(self) -> int:
        return len(self.shop.machine_ids)


@collector_paused()
def encode(shop: Shop, standing: Solution | None = None, soonest: int | None = None) -> Encoding:
    """Return the problem that `shop` poses. With `soonest`, only that order's end counts."""
    changeovers, hours = encode_changeovers(shop), Hours(shop)
    orders, windows = _orders(shop)
    operations = _operations(shop, orders, changeovers)
    weigh_promises(shop, standing, orders, operations)
    links = _links(shop, operations)
    needs, crews, words = _needs(shop, operations, changeovers.crews, hours)
    modes = _modes(shop, operations, changeovers, hours)
    lanes = hours.lanes()
    problem = Problem(
        orders, operations, modes, links, needs, crews, changeovers.setups, windows, *hours.arrays()
    )
    if soonest is not None:
        _count_only_the_end(problem, soonest)
    for machine, placements in enumerate(standing.machines if standing else ()):
        numbers = [each.operation for each in placements]
        operations["home"][numbers], operations["rank"][numbers] = machine, range(len(numbers))
    if standing is not None:
        operations["novelty"] = operations["is_first"] * np.where(operations["home"] == NONE, 1, -1)
    operations["home"][operations["running"]] = operations["rank"][operations["running"]] = NONE

    waits = {each.number: [other for other, _ in each.after] for each in shop.orders if each.after}
    linked = list(TopologicalSorter(waits).static_order())
    sequence = np.append(np.setdiff1d(np.arange(len(orders)), linked), linked).astype(np.int64)
    _derive_limits(problem, sequence)
    for number in reversed(linked):
        for other in () if orders["begun"][number] else waits.get(number, ()):
            orders["backing"][other] = orders["backing"][[other, number]].max()

    empty = np.zeros(words, np.int64)
    lanes_end = len(shop.machine_ids) * MACHINE_WORDS
    empty[LAST:lanes_end:MACHINE_WORDS] = empty[RANK:lanes_end:MACHINE_WORDS] = NONE
    empty[KIND:lanes_end:MACHINE_WORDS] = changeovers.initial_kinds
    empty[lanes_end + LAST :: SLOT_WORDS] = NONE
    divisor = _divisor(problem)
    # To end just after a break, an order that costs when early may start a single tick late.
    off_grid = operations["earliness_weight"].any() and len(problem.stretches) > 1
    base = 0.0 if soonest is not None else -fsum(o.source.rejection_cost for o in shop.orders)
    return Encoding(
        shop, problem, empty, sequence, lanes, 1 if off_grid else divisor, divisor, base, soonest
    )


def _ranges(records: Records, name: str, counts: Integers | list[int], start: int = 0) -> None:
    records[f"end_{name}"] = start + np.cumsum(counts)
    records[f"first_{name}"] = records[f"end_{name}"] - counts


def _within_reach(shop: Shop, instants: list[int]) -> Integers:
    """Return NEVER in place of limits that no plan can come up against."""
    ticks = np.array(instants, np.int64)
    return np.where(ticks > shop.timeline.last_tick, NEVER, ticks)


def _orders(shop: Shop) -> tuple[Records, Records]:
    given = shop.orders
    orders = np.zeros(len(given), ORDER)
    orders["value"] = [each.source.revenue + each.source.rejection_cost for each in given]
    orders["deadline"] = _within_reach(shop, [each.deadline for each in given])
    orders["begun"] = [each.rank == Rank.BEGUN for each in given]
    orders["possible"] = [not each.barred for each in given]
    _ranges(orders, "operation", [len(each.operations) for each in given])
    spans = [_windows(shop, each) for each in given]
    _ranges(orders, "window", [len(each) for each in spans], 1)
    without = orders["first_window"] == orders["end_window"]
    orders["first_window"][without] = orders["end_window"][without] = 0
    windows = np.array([(0, NEVER), *chain.from_iterable(spans)], WINDOW)
    windows["end"] = _within_reach(shop, windows["end"].tolist())
    return orders, windows


def _windows(shop: Shop, order: TimedOrder) -> list[tuple[int, int]]:
    if order.windows and shop.operations[order.operations[0]].running:
        return [span for span in order.windows if span[0] <= 0 < span[1]]
    return order.windows


def _operations(shop: Shop, orders: Records, changeovers: Changeovers) -> Records:
    given, per_unit = shop.operations, shop.timeline.ticks_per_unit
    operations = np.zeros(len(given), OPERATION)
    owner = operations["order"] = np.array([each.order for each in given], np.int64)
    releases = np.array([each.release for each in shop.orders], np.int64)[owner]
    operations["release"] = np.maximum(releases, [each.release for each in given])
    operations["pin"] = [NONE if each.pin is None or each.running else each.pin for each in given]
    operations["own_setup"] = changeovers.own
    operations["unbroken"] = [not each.pausable for each in given]
    operations["tail"] = [each.wait_after for each in given]
    operations["before_release"], operations["lenient"] = (
        shop.before_release,
        orders["begun"][owner],
    )
    operations["home"] = operations["rank"] = NONE
    operations["head"] = operations["soonest"] = operations["due"] = NEVER
    operations["is_first"][orders["first_operation"]] = True
    for each in given:
        if each.running:
            operations["running"][each.number] = True
            operations["own_setup"][each.number] = each.running.setup
            if each.running.not_before:
                operations["pin"][each.number] = place(shop, each.running.machine, None, each).start
        elif each.pin is not None and each.pin < 0:
            operations["pin"][each.number] = NONE
            orders["possible"][each.order] &= orders["begun"][each.order]

    last = orders["end_operation"] - 1
    due = _within_reach(shop, [each.due for each in shop.orders])
    dated = due < NEVER
    operations["due"][last] = np.where(dated, due - operations["tail"][last], NEVER)
    for name in ("tardiness_weight", "earliness_weight"):
        weights = np.array([getattr(each.source, name) for each in shop.orders], np.float64)
        operations[name][last] = dated * weights / per_unit
    operations["value"][last] = [each.source.revenue for each in shop.orders]
    operations["value"][operations["is_first"]] += [o.source.rejection_cost for o in shop.orders]
    return operations


def _links(shop: Shop, operations: Records) -> Records:
    """Return all predecessors, operation by operation, and then all successors."""
    arcs = np.array(
        [(each.number, *link) for each in shop.operations for link in shop.predecessors(each)],
        np.int64,
    ).reshape(-1, 3)
    (later, earlier, lags), count = arcs.T, len(operations)
    onward = np.argsort(earlier, kind="stable")
    links = np.zeros(2 * len(arcs), LINK)
    links["operation"] = np.concatenate([earlier, later[onward]])
    links["lag"] = np.concatenate([lags, lags[onward]])
    _ranges(operations, "predecessor", np.bincount(later, minlength=count))
    _ranges(operations, "successor", np.bincount(earlier, minlength=count), len(arcs))
    return links


def _needs(
    shop: Shop, operations: Records, wanted: list[Needs], hours: Hours
) -> tuple[Records, Records, int]:
    """Return the needs of all operations and crews, the crews, and the length of a frontier."""
    held = [each.needs for each in shop.operations]
    pairs = np.array(list(chain(*held, *wanted)), np.int64).reshape(-1, 2)
    crews = np.zeros(len(wanted), CREW)
    _ranges(operations, "need", [len(each) for each in held])
    _ranges(crews, "need", [len(each) for each in wanted], sum(map(len, held)))
    crews["hours"] = [hours.of_crew(each) for each in wanted]
    capacity = np.array([each.capacity for each in shop.resources], np.int64)
    # Whatever holds a resource holds a machine, with its own need and its crew's at most.
    slots = np.clip(capacity, 1, 2 * len(shop.machine_ids) + 1)
    slots *= np.bincount(pairs[:, 0], minlength=len(slots)) > 0
    ends = len(shop.machine_ids) * MACHINE_WORDS + SLOT_WORDS * np.append(0, np.cumsum(slots))
    needs = np.zeros(len(pairs), NEED)
    resource = needs["resource"] = pairs[:, 0]
    needs["amount"], needs["capacity"] = pairs[:, 1], capacity[resource]
    needs["offset"], needs["slots"] = ends[resource], slots[resource]
    return needs, crews, int(ends[-1])


def _modes(shop: Shop, operations: Records, changeovers: Changeovers, hours: Hours) -> Records:
    everywhere = range(len(shop.machine_ids))
    machines: list[int] = []
    durations: list[int] = []
    counts = []
    for each in shop.operations:
        if each.running:
            machines.append(each.running.machine)
            durations.append(each.running.remaining)
        elif each.needs and any(n > shop.resources[which].capacity for which, n in each.needs):
            pass
        elif each.pin_machine is not None:
            if each.may_run_on(each.pin_machine):
                machines.append(each.pin_machine)
                durations.append(each.duration_on(each.pin_machine))
        elif each.durations is None:
            machines += everywhere
            durations += [each.duration] * len(everywhere)
        else:
            machines += each.durations
            durations += each.durations.values()
        counts.append(len(machines))
    sizes: Integers = np.ediff1d([0, *counts]).astype(np.int64)
    _ranges(operations, "mode", sizes)
    modes, owner = np.zeros(len(machines), MODE), np.repeat(np.arange(len(sizes)), sizes)
    machine = modes["machine"] = np.array(machines, np.int64)
    modes["duration"], modes["kind"] = durations, changeovers.kinds[owner]
    modes["table"], modes["crew"] = changeovers.tables[machine], changeovers.general_crews[machine]
    for each in filter(None, shop.running):
        crew = changeovers.crews.index(shop.setups.between(0, None, each).needs)
        modes["crew"][operations["first_mode"][each.number]] = crew
    modes["cost_per_tick"] = np.array(shop.machine_rates)[machine] / shop.timeline.ticks_per_unit
    modes["calendar"], modes["crew_calendars"] = hours.of_modes(machine, owner)
    return modes


def _count_only_the_end(problem: Problem, order: int) -> None:
    operations, last = problem.operations, problem.orders["end_operation"][order] - 1
    for name in ("value", "tardiness_weight", "earliness_weight"):
        operations[name] = 0
    problem.orders["value"] = problem.modes["cost_per_tick"] = problem.setups.entries["cost"] = 0
    operations["due"][last], operations["tardiness_weight"][last] = 0, 1


def _derive_limits(problem: Problem, sequence: Integers) -> None:
    """Fill in what follows from each order's chain: tails, deadlines, heads and its time span."""
    orders, operations, modes = problem.orders, problem.operations, problem.modes
    owner, first, last = operations["order"], orders["first_operation"], orders["end_operation"] - 1
    placeable = operations["end_mode"] > operations["first_mode"]
    shortest = np.zeros(len(operations), np.int64)
    shortest[placeable] = np.minimum.reduceat(
        modes["duration"], operations["first_mode"][placeable]
    )
    through = np.cumsum(shortest + operations["tail"])
    operations["tail"] += through[last][owner] - through
    deadline = orders["deadline"][owner]
    operations["deadline"] = np.where(deadline < NEVER, deadline - operations["tail"], NEVER)
    relaxed = operations["lenient"].copy()
    relaxed[last] = False
    operations["deadline"][relaxed] = NEVER
    find_heads(problem, sequence, np.zeros(1, ROW)[0], np.zeros(len(operations), np.int64))
    orders["backing"] *= orders["possible"]
    orders["release"] = operations["head"][first]
    orders["density"] = orders["value"] / np.maximum(np.add.reduceat(shortest, first), 1)
    windowed = orders["end_window"] > 0
    closes = np.maximum.reduceat(problem.windows["end"], orders["first_window"][windowed])
    waits = operations["tail"][last][windowed]
    orders["deadline"][windowed] = np.minimum(orders["deadline"][windowed], closes + waits)


def _divisor(problem: Problem) -> int:
    operations = problem.operations
    times = np.concatenate(
        [
            *(operations[name] for name in ("release", "deadline", "due", "own_setup", "tail")),
            np.maximum(operations["pin"], 0),
            problem.modes["duration"],
            problem.links["lag"],
            problem.setups.entries["time"],
            problem.calendars["closes"],
            *(
                each[side]
                for each in (problem.windows, problem.stretches)
                for side in ("start", "end")
            ),
        ]
    )
    return max(int(np.gcd.reduce(times[times < NEVER // 2])), 1)
