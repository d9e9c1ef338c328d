"""Lagrangian relaxation of "each order at most once", over paths of batches.

A *batch* is a run of one family on one machine. A machine's plan is a path of batches with their
real changeovers, and it pays for every tick at prices u >= 0 like those of `capacity`. With a
multiplier v[j] >= forfeit[j] on each order,

    L(u, v) = sum of all u + sum of all v
            + for each machine, its longest path, on which j earns its surplus less v[j]

is at least the score of every plan. An order may be in several batches, but once at most in each,
so that a family cannot hold a machine for longer than it has work.

Paths know time only in *buckets*, and all rounding is in their favour: see `batch_table` for a
batch, and `batch_path` for what lies between two. With exact times u would cancel out. Here it
charges a path for the time that it wins by rounding, so that buckets can be as long as orders.
"""

from collections.abc import Iterator

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers
from solver.engines.lanes.bounds.batch_path import Paths, longest_path, paths_for, trace
from solver.engines.lanes.bounds.batch_table import (
    BatchTable,
    batch_table,
    price_offers,
    set_prices,
    sum_offers,
)
from solver.engines.lanes.bounds.capacity import Periods
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.run import SLICE

#: The work to price an offer, trace a member, tabulate a changeover, and call a kernel.
_PRICING_WORK, _TRACING_WORK, _CHANGEOVER_WORK, _CALL_WORK = 11, 30, 50, 3_000
_OFFERS_PER_SLICE = SLICE // _PRICING_WORK


def bucket_work(families: int) -> int:
    """Return about what a bucket adds to an evaluation. A node tries a share of its changeovers."""
    return families * (18 + families // 4)


def alike_machines(problem: Problem, domains: Domains) -> dict[int, list[int]]:
    """Return each set of machines with equal paths, under its first."""
    fields = ("release", "family_out", "setup_row", "setup_column", "own_setup", "time_cost")
    alike: dict[bytes, list[int]] = {}
    for machine in np.flatnonzero(domains.possible.any(axis=1)).tolist():
        arrays = [domains.twin[machine], *(problem.tasks[field][machine] for field in fields)]
        alike.setdefault(b"".join(each.tobytes() for each in arrays), []).append(machine)
    return {each[0]: each for each in alike.values()}


def spans_of(domains: Domains, periods: Periods) -> Integers:
    """Return, by machine, the ticks from its first period to its last possible end."""
    return np.where(domains.possible, domains.last_end, 0).max(axis=1) - periods.origin


class BatchRelaxation:
    """The relaxation with buckets of one length. Its methods yield their work, slice by slice.

    Call `tabulate` once, and `price` before `evaluate`.
    """

    def __init__(
        self,
        problem: Problem,
        domains: Domains,
        machines: dict[int, list[int]],
        prices: Periods,
        quantum: int,
    ) -> None:
        """`machines` are from `alike_machines`. A bucket has `quantum` ticks."""
        self._problem, self._domains, self._machines = problem, domains, machines
        spans = spans_of(domains, prices)[list(machines)]
        borders = float(quantum) * np.arange(spans.max() // quantum + 2)
        ends = np.minimum(borders, spans[:, None])
        known = np.arange(prices.cost_before.shape[1], dtype=np.float64)
        before = [
            np.interp(its, known * prices.length[machine], prices.cost_before[machine])
            for machine, its in zip(machines, ends, strict=True)
        ]
        #: By machine of `machines` and bucket: the share of it that is within the machine's span...
        self.inside: Floats = np.diff(ends) / quantum
        #: ...the price of all its ticks, at first as in `prices`...
        self.costs: Floats = np.maximum(np.diff(before), 0) / np.where(self.inside, self.inside, 1)
        #: ...and the shares of it that the paths of all evaluations have used.
        self.used = np.zeros_like(self.costs)
        #: The buckets at the costs of the last pricing.
        self.periods = Periods(
            prices.origin,
            np.full_like(prices.length, quantum),
            np.zeros((len(prices.origin), len(borders) + 1)),
        )
        #: By order: the most that it earns at those.
        self.surplus = domains.forfeit.copy()
        #: By machine of `machines` and order: how often the last paths of such machines held it.
        self.visits = np.zeros((len(machines), len(domains.forfeit)))
        #: Of the last evaluation.
        self.bound = np.inf
        #: By machine of `machines`.
        self.tables: list[tuple[BatchTable, Paths]] = []

    def tabulate(self) -> Iterator[int]:
        for machine in self._machines:
            table = batch_table(self._problem, self._domains, self.periods, machine)
            self.tables.append((table, paths_for(table)))
            cells = _CHANGEOVER_WORK * (table.changeovers.size + len(table.members))
            yield cells + len(table.offers) + 10 * table.terms.size + 30 * _CALL_WORK

    def changeover_charges(self, price: float) -> Floats:
        """Return what each allowed changeover comes to at that price of a tick."""
        ways = np.concatenate([table.changeovers.ravel() for table, _ in self.tables])
        charges: Floats = ways["cost"] + price * ways["time"]
        return charges[charges < np.inf]

    def price(self, rate: float) -> Iterator[int]:
        """Take `costs` as the prices. `rate` is the scale of the tables' rates, and not below 0."""
        problem, domains, periods = self._problem, self._domains, self.periods
        periods.cost_before[list(self._machines), 1:-1] = self.costs.cumsum(axis=1)
        periods.cost_before[:, -1] = periods.cost_before[:, -2]
        self.surplus[:] = domains.forfeit
        for machine, (table, _) in zip(self._machines, self.tables, strict=True):
            set_prices(table, periods.cost_before[machine], rate)
            for some in np.array_split(table.members, len(table.offers) // _OFFERS_PER_SLICE + 1):
                count = price_offers(
                    problem, domains, periods, machine, some, table.offers, self.surplus
                )
                yield _PRICING_WORK * count + 5 * _CALL_WORK

    def evaluate(self, multipliers: Floats) -> Iterator[int]:
        """Set `bound` and `visits`, and add to `used`."""
        bound, self.visits[:] = float(multipliers.sum()), 0
        for (table, paths), copies, visits, used in zip(
            self.tables, map(len, self._machines.values()), self.visits, self.used, strict=True
        ):
            yield sum_offers(table, multipliers) + _CALL_WORK
            families, buckets = table.terms.shape
            length = SLICE // bucket_work(families) + 1
            for start in range(0, buckets, length):
                yield longest_path(table, paths, start, min(start + length, buckets)) + _CALL_WORK
            bound += copies * trace(table, paths, multipliers, copies, visits, used)
            yield _TRACING_WORK * len(table.members) + _CALL_WORK
        self.bound = bound
