"""A shop as the arrays that the search works on."""

from dataclasses import dataclass
from itertools import chain
from math import fsum
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from solver.contract.bulk import collector_paused
from solver.engines.compiled.arrays import NEVER, Floats, Integers, Records
from solver.engines.lanes.kernels.problem import STRETCH, WINDOW, Problem, assemble, blank_tasks
from solver.engines.lanes.tables import setup_table
from solver.engines.lanes.ties.criteria import NOWHERE, REFERENCE
from solver.model import FOREVER, Calendar, Rank, Shop, Solution
from solver.model.solution import earnings
from solver.timing import place_running


@dataclass(frozen=True)
class Encoding:
    """Orders and machines have the same indices in `problem` as in the request.

    Running work is settled already: it is allowed nowhere, and its machine starts where it ends.
    """

    shop: Shop
    problem: Problem
    #: A plan's profit is its gain plus this.
    base_profit: float


class _OpenClock:
    """Counts the ticks in which one machine is open."""

    def __init__(self, calendar: Calendar) -> None:
        self._starts = np.array(calendar.starts, dtype=np.int64)
        self._lengths = np.array(calendar.ends, dtype=np.int64) - self._starts
        self._before = np.cumsum(self._lengths) - self._lengths
        self.stretches: Records = np.zeros(len(self._starts), dtype=STRETCH)
        self.stretches["end"] = self._before + self._lengths
        self.stretches["end"][-1] = NEVER
        self.stretches["offset"] = self._starts - self._before

    def at(self, instants: ArrayLike) -> Integers:
        """Return the clock's reading at each instant."""
        instants = np.asarray(instants, dtype=np.int64)
        stretch = np.maximum(np.searchsorted(self._starts, instants, side="right") - 1, 0)
        inside = np.clip(instants - self._starts[stretch], 0, self._lengths[stretch])
        return np.where(instants >= FOREVER, NEVER, self._before[stretch] + inside)

    def is_open(self, instants: Integers) -> Records:
        """Return whether work can start at each instant."""
        return self.at(instants + 1) > self.at(instants)


@collector_paused()
def encode(shop: Shop, soonest: int | None = None) -> Encoding:
    """Return the problem of the most profit, or else of ending the order `soonest` first."""
    orders, count = shop.orders, len(shop.orders)
    tasks = blank_tasks(len(shop.calendars), count)
    table = setup_table(shop)
    everywhere = tasks[:, :count]
    revenue, rejection_cost, weight = _money(shop)
    everywhere["value"] = revenue + rejection_cost
    if owed := [order for order in orders if order.rank]:
        everywhere["promise"] = shop.promise_weights()
        everywhere["promise"][:, [order.number for order in owed if order.rank == Rank.BEGUN]] = 0
    everywhere["unbroken"] = [not operation.pausable for operation in shop.operations]
    everywhere["own_setup"] = [operation.setup for operation in shop.operations]
    rates = np.array(shop.machine_rates)[:, None] / shop.timeline.ticks_per_unit
    times = _Times(shop, weight)
    if soonest is not None:
        everywhere["value"], times.weight[:], times.due[:] = 0, 0, FOREVER
        times.weight[soonest], times.due[soonest], rates[:] = 1, 0, 0
    everywhere["weight"] = times.weight
    everywhere["due_instant"] = np.where(times.due == FOREVER, NEVER, times.due)

    clocks = [_OpenClock(calendar) for calendar in shop.calendars]
    windows = []
    settled = (-rejection_cost).tolist()
    for machine, clock in enumerate(clocks):
        windows.append(times.fill(everywhere[machine], machine, clock))
        if running := place_running(shop, machine):
            tasks["release"][machine, count] = clock.at(running.end)
            table.sides[machine, count] = table.sides[machine, running.order]
            settled.append(earnings(shop, running))
    if rates.any():
        everywhere["time_cost"] = rates
        everywhere["value"] -= rates * everywhere["duration"]
    family, attributes = table.sides[:, :, 0], table.sides[:, :, 1:]
    tasks["family_out"], tasks["setup_row"] = family["value"], family["row"]
    everywhere["family_in"] = family["value"][:, :count]
    everywhere["setup_column"] = family["column"][:, :count]
    tasks["attributes"] = np.arange(tasks.size).reshape(tasks.shape)
    problem = assemble(
        tasks,
        table.time,
        table.cost if soonest is None else None,
        np.concatenate(windows).view(WINDOW),
        [clock.stretches for clock in clocks],
        attributes.reshape(tasks.size, -1).copy(),
        table.adds,
    )
    return Encoding(shop, problem, fsum(settled))


def _money(shop: Shop) -> Floats:
    """Return three rows: the orders' revenues, rejection costs and tardiness weights."""
    of_order = attrgetter("revenue", "rejection_cost", "tardiness_weight")
    cells = chain.from_iterable(of_order(order.source) for order in shop.orders)
    return np.fromiter(cells, np.float64).reshape(-1, 3).T


def references_of(shop: Shop, standing: Solution | None) -> Records:
    """Return what the tie search measures the orders against."""
    references = np.zeros(len(shop.orders), REFERENCE)
    references["due"] = [order.due for order in shop.orders]
    references["swapped"] = standing is not None
    references["machine"] = references["previous"] = NOWHERE
    for machine, placements in enumerate(standing.machines if standing else ()):
        rows = [row for row in placements if not shop.operations[row.operation].running]
        orders = [row.order for row in rows]
        references["swapped"][orders], references["machine"][orders] = -1, machine
        references["previous"][orders[1:]] = orders[:-1]
        references["start"][orders] = [row.start for row in rows]
        references["end"][orders] = [row.end for row in rows]
    return references


class _Times:
    """The instants of all orders, ready to be read on any machine's open clock."""

    def __init__(self, shop: Shop, weight: Floats) -> None:
        orders, operations = shop.orders, shop.operations
        self._shop = shop
        self._release = np.array([order.release for order in orders], dtype=np.int64)
        self._deadline = self._within_reach([order.deadline for order in orders])
        self.due = np.where(weight > 0, self._within_reach([o.due for o in orders]), FOREVER)
        self.weight = np.where(self.due == FOREVER, 0, weight / shop.timeline.ticks_per_unit)
        pinned = [each for each in operations if each.pin is not None]
        self._pinned = np.array([each.number for each in pinned], dtype=np.int64)
        self._pin = np.array([each.pin for each in pinned], dtype=np.int64)

        self._durations = np.zeros((len(shop.calendars), len(orders)), dtype=np.int64)
        self._durations[:] = [0 if each.durations else each.duration for each in operations]
        for number, operation in enumerate(operations):
            if operation.durations:
                for machine, duration in operation.durations.items():
                    self._durations[machine, number] = duration
        for each in pinned:
            if each.pin_machine is not None:
                elsewhere = np.arange(len(shop.calendars)) != each.pin_machine
                self._durations[elsewhere, each.number] = 0
        self._durations[:, [each.number for each in shop.running if each]] = 0
        self._durations[:, [order.number for order in orders if order.barred]] = 0

        windowed = [order for order in orders if order.windows]
        self._window_counts = np.zeros(len(orders), dtype=np.int64)
        self._window_counts[[o.number for o in windowed]] = [len(o.windows) for o in windowed]
        self._window_owner = np.repeat(np.arange(len(orders)), self._window_counts)
        windows = [window for order in windowed for window in order.windows]
        self._window_start = [start for start, _ in windows]
        self._window_end = self._within_reach([end for _, end in windows])

    def fill(self, tasks: Records, machine: int, clock: _OpenClock) -> Records:
        """Write the times of one machine's tasks, and return their windows."""
        calendar = self._shop.calendars[machine]
        duration = self._durations[machine]
        release = clock.at(self._release)
        deadline = clock.at(np.minimum(self._deadline, self._within_reach(calendar.closes)))

        windows = np.zeros(len(self._window_owner), dtype=WINDOW)
        windows["release"] = clock.at(self._window_start)
        windows["deadline"] = clock.at(self._window_end)
        tasks["end_window"] = machine * len(windows) + np.cumsum(self._window_counts)
        tasks["first_window"] = tasks["end_window"] - self._window_counts
        # The first start and the last end also bound the task, which helps the bounds.
        windowed = self._window_counts > 0
        first = (np.cumsum(self._window_counts) - self._window_counts)[windowed]
        release[windowed] = np.maximum(release[windowed], windows["release"][first])
        last_end = np.maximum.reduceat(windows["deadline"], first)
        deadline[windowed] = np.minimum(deadline[windowed], last_end)
        # One window says no more than that, and so keeps the task on the fast path.
        single = self._window_counts == 1
        tasks["end_window"][single] = tasks["first_window"][single]
        if not self._shop.before_release:
            windows["setup_release"] = windows["release"]
            tasks["setup_release"] = release

        pinned, pin = self._pinned, clock.at(self._pin)
        release[pinned] = np.maximum(release[pinned], pin)
        deadline[pinned] = np.minimum(deadline[pinned], pin + duration[pinned])
        hopeless = release + duration > deadline
        hopeless[pinned] |= ~clock.is_open(self._pin)
        hopeless |= tasks["unbroken"] & (duration > calendar.longest)
        tasks["duration"] = np.where(hopeless, 0, duration)
        tasks["release"] = release
        tasks["deadline"] = deadline
        tasks["due"] = clock.at(self.due)
        return windows

    def _within_reach(self, instants: ArrayLike) -> Integers:
        """Return FOREVER in place of limits that no plan can come up against."""
        instants = np.asarray(instants, dtype=np.int64)
        return np.where(instants > self._shop.timeline.last_tick, FOREVER, instants)
