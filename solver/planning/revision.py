"""A plan that is edited step by step, and measured against the plan that it replaces."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple

from solver.check.rules import broken_rules
from solver.check.timing import Placement, earnings, place
from solver.model import Shop, TimedOrder
from solver.questions.inputs import Baseline
from solver.questions.standing import lay_out

#: Upset is one integer that counts orders added or dropped, then orders moved, then ticks moved.
MOVED = 1 << 80
ADDED_OR_DROPPED = MOVED << 20

#: Sums of money that differ by less than this share of all the money involved are equal.
_ROUNDING = 1e-12


class OldPlace(NamedTuple):
    """Where an order stood, in the ticks of the new request."""

    machine: int
    start: int
    end: int


class Edit(NamedTuple):
    """New sequences for some machines, and by how much they change the plan's totals."""

    rows: dict[int, list[Placement]]
    promises: int
    gain: float
    upset: int


class Revision:
    """Orders and machines go by their numbers. Running work is not part of any sequence."""

    def __init__(
        self,
        shop: Shop,
        sequences: Mapping[str, Sequence[str]],
        baseline: Baseline,
        frozen: Collection[str] = (),
    ) -> None:
        self.shop = shop
        self._frozen = frozen
        machines = {name: number for number, name in enumerate(shop.machine_ids)}
        instant = shop.timeline.instant
        self.old: dict[int, OldPlace] = {}
        self.old_sequences: list[list[int]] = [[] for _ in machines]
        for row in baseline.schedule:
            order = shop.orders_by_id.get(row.order)
            if order is not None and not order.running:
                machine = machines[row.machine]
                self.old[order.number] = OldPlace(machine, instant(row.start), instant(row.end))
                self.old_sequences[machine].append(order.number)

        plan = lay_out(shop, sequences)
        self.running = [rows[0] if rows and rows[0].order.running else None for rows in plan]
        self.rows = [[row for row in rows if not row.order.running] for rows in plan]
        self.sequences = [[row.order.number for row in rows] for rows in self.rows]
        self.promises, self.gain, self.upset = self._totals(self.placements())
        self.upset += ADDED_OR_DROPPED * len(self.old)
        money = [abs(each.revenue) + abs(each.rejection_cost) for each in shop.request.orders]
        self.tolerance = _ROUNDING * (fsum(money) + abs(self.gain))

    def placements(self) -> Iterator[Placement]:
        """Yield the rows of all machines."""
        for rows in self.rows:
            yield from rows

    def plan(self) -> list[list[Placement]]:
        """Return each machine's rows, running work included."""
        pairs = zip(self.running, self.rows, strict=True)
        return [[running, *rows] if running else rows for running, rows in pairs]

    def named_sequences(self) -> dict[str, list[str]]:
        """Return the order ids by machine id."""
        pairs = zip(self.shop.machine_ids, self.rows, strict=True)
        return {name: [row.order.source.id for row in rows] for name, rows in pairs}

    def profit(self) -> float:
        """Return the profit, summed afresh."""
        earned = [earnings(self.shop, row) for rows in self.plan() for row in rows]
        return fsum([*earned, *(-order.rejection_cost for order in self.shop.request.orders)])

    def promise_weight(self, order: TimedOrder) -> int:
        """Return what keeping `order` adds to `promises`. A frozen one outweighs all the others."""
        return len(self.shop.orders) if order.source.id in self._frozen else order.source.promised

    def upset_by(self, row: Placement) -> int:
        """Return how much `row` differs from where its order stood."""
        old = self.old.get(row.order.number)
        if old is None:
            return ADDED_OR_DROPPED
        if old == (row.machine, row.start, row.end):
            return 0
        return MOVED + abs(row.end - old.end)

    def edit(self, sequences: Mapping[int, Sequence[int]]) -> Edit | None:
        """Return the effect of these sequences on their machines, unless they break a rule."""
        rows: dict[int, list[Placement]] = {}
        entering: list[Placement] = []
        leaving: list[Placement] = []
        for machine, sequence in sequences.items():
            if (spliced := self._splice(machine, sequence)) is None:
                return None
            first, last, middle = spliced
            present = self.rows[machine]
            rows[machine] = present[:first] + middle + present[last:]
            entering += middle
            leaving += present[first:last]
        new, old = self._totals(entering), self._totals(leaving)
        return Edit(rows, new[0] - old[0], new[1] - old[1], new[2] - old[2])

    def apply(self, edit: Edit) -> Edit:
        """Make the edit, and return the one that undoes it."""
        before = {machine: self.rows[machine] for machine in edit.rows}
        for machine, rows in edit.rows.items():
            self.rows[machine] = rows
            self.sequences[machine] = [row.order.number for row in rows]
        self.promises += edit.promises
        self.gain += edit.gain
        self.upset += edit.upset
        return Edit(before, -edit.promises, -edit.gain, -edit.upset)

    def _splice(
        self, machine: int, sequence: Sequence[int]
    ) -> tuple[int, int, list[Placement]] | None:
        """Return the range of present rows that `sequence` changes, and what replaces them."""
        shop, present, rows = self.shop, self.sequences[machine], self.rows[machine]
        first = _common_length(present, sequence)
        tail = _common_length(reversed(present[first:]), reversed(sequence[first:]))
        growth = len(sequence) - len(present)
        previous = rows[first - 1] if first else self.running[machine]
        middle = []
        for position in range(first, len(sequence)):
            previous = place(shop, machine, previous, shop.orders[sequence[position]])
            if broken_rules(shop, previous):
                return None
            middle.append(previous)
            if position >= len(sequence) - tail and previous.end == rows[position - growth].end:
                return first, position - growth + 1, middle
        return first, len(present), middle

    def _totals(self, rows: Iterable[Placement]) -> tuple[int, float, int]:
        """Return what `rows` add to the totals of a plan that lacks their orders."""
        promises, gains, upset = 0, [], 0
        for row in rows:
            promises += self.promise_weight(row.order)
            gains.append(earnings(self.shop, row))
            upset += self.upset_by(row) - ADDED_OR_DROPPED * (row.order.number in self.old)
        return promises, fsum(gains), upset


def _common_length(first: Iterable[int], second: Iterable[int]) -> int:
    length = 0
    for one, other in zip(first, second, strict=False):
        if one != other:
            break
        length += 1
    return length


def money_difference(one: float, other: float, turnover: float) -> float:
    """Return `one` less `other`, or 0 if they differ only by the rounding of sums this large."""
    difference = one - other
    noise = _ROUNDING * max(abs(one), abs(other), abs(turnover))
    return difference if abs(difference) > noise else 0.0
