"""What stands in the way of displaced and late orders, and so what limits the profit most.

Each such order blames what is most taken up in the time in which it could have run: a resource that
it needs, or the machines of one operation, which count as the least loaded of them. The bottleneck
is what the most money blames. This is an estimate from one plan, and no shadow price.
"""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.contract import Bottleneck
from solver.model import Calendar, Placement, Shop, Solution, TimedOperation, TimedOrder
from solver.model.solution import holds

Floats = NDArray[np.float64]

#: Loads are read off at this many instants over the plan.
_SAMPLES = 1_025
#: A machine and its tool are often taken up alike. Then the machine is named.
_TIE = 1e-9


class Claim(NamedTuple):
    """Money that an order would earn besides if it had room."""

    order: TimedOrder
    money: float
    #: When the last operation of a late order ends. None for a displaced one.
    end: int | None


def late_claim(shop: Shop, last: Placement) -> Claim:
    """Return the claim of a late order, less the delay that its own work makes certain."""
    order = shop.orders[last.order]
    soonest = order.release
    for number in order.operations:
        operation = shop.operations[number]
        if operation.pin is not None:
            soonest = max(soonest, operation.pin)
        quickest = min(operation.durations.values()) if operation.durations else operation.duration
        soonest += operation.running.remaining if operation.running else quickest
        soonest += operation.wait_after
    delay = last.end + operation.wait_after - max(order.due, soonest)
    return Claim(order, order.source.tardiness_weight * shop.timeline.units(delay), last.end)


def _until(shop: Shop, claim: Claim) -> int:
    """Return the end of the time in which room would have been of use to the order."""
    order, gain, end = claim
    if end is not None:
        return end
    until = order.deadline
    if order.windows:
        until = min(until, max(closes for _, closes in order.windows))
    if weight := order.source.tardiness_weight:
        worthless = order.due + gain / weight * shop.timeline.ticks_per_unit
        if worthless < until:
            return int(worthless)
    return until


class Pressure:
    """The blame in one plan. Machines and then resources are numbered together, as holders."""

    def __init__(self, shop: Shop, solution: Solution, claims: Sequence[Claim]) -> None:
        self._shop = shop
        self._claims = [claim for claim in claims if claim.money > 0]
        self._names = [("machine", name) for name in shop.machine_ids]
        self._names += [("resource", resource.id) for resource in shop.resources]
        #: By holder. Nothing is blamed where nothing that an order needs is in use.
        self._blaming: list[list[Claim]] = [[] for _ in self._names]
        if not (self._claims and any(solution.machines)):
            return
        if len(self._names) == 1:
            self._blaming = [self._claims]
            return
        for claim, holder in zip(self._claims, self._holders(solution), strict=True):
            if holder >= 0:
                self._blaming[holder].append(claim)

    def sentences(self) -> dict[int, str]:
        """Return by order what is most in its way, unless there is only one thing that can be."""
        if len(self._names) == 1:
            return {}
        texts = [f"The {kind} {name} is most in its way." for kind, name in self._names]
        blamed = zip(texts, self._blaming, strict=True)
        return {claim.order.number: text for text, claims in blamed for claim in claims}

    def bottleneck(self) -> Bottleneck | None:
        """Return the holder that the most money blames."""
        money = [sum([claim.money for claim in claims]) for claims in self._blaming]
        if not (at_stake := max(money)):
            return None
        holder = money.index(at_stake)
        own = self._blaming[holder]
        late = sum(claim.end is not None for claim in own)
        counts = {"displaced": len(own) - late, "late": late}
        orders = " and ".join(f"{count} {what}" for what, count in counts.items() if count)
        kind, name = self._names[holder]
        finding = f"it is in the way of {orders} order{'s' * (len(own) > 1)}"
        message = f"The {kind} {name} is the tightest spot: {finding}."
        # Without prices, weights only rank lateness, and their sum is no money.
        if any(each.source.revenue or each.source.rejection_cost for each in self._shop.orders):
            message = (
                f"The {kind} {name} limits the profit most: {finding}, "
                f"with up to {at_stake:,.2f} at stake."
            )
        fields = {"kind": kind, "id": name, "at_stake": at_stake, "message": message}
        return Bottleneck.model_validate(fields)

    def _holders(self, solution: Solution) -> list[int]:
        """Return the holder that each claim blames, or -1."""
        shop, machines = self._shop, len(self._shop.machine_ids)
        end = max(placements[-1].end for placements in solution.machines if placements)
        instants = np.linspace(0, end, _SAMPLES)
        taken, offered = _cumulative_loads(shop, solution, instants)
        crews = sorted({machines + each for needs in shop.setups.crews() for each, _ in needs})
        # A demand is met by any one of its holders, and is named after the first.
        holders: list[int] = []
        sizes: list[int] = []
        names: list[int] = []
        demands = []
        for claim in self._claims:
            needed, before = crews, len(sizes)
            for number in claim.order.operations:
                operation = shop.operations[number]
                choice = shop.machines_of(operation)
                holders += choice
                sizes.append(len(choice))
                names.append(_quickest(operation, choice))
                if operation.needs:
                    needed = needed + [machines + resource for resource, _ in operation.needs]
            if needed:
                holders += needed
                names += needed
                sizes += [1] * len(needed)
            demands.append(len(sizes) - before)
        claimants = np.repeat(np.arange(len(demands)), demands)
        since = np.array([claim.order.release for claim in self._claims], np.float64)
        until = np.array([_until(shop, claim) for claim in self._claims], np.float64)
        first = np.searchsorted(instants, since, side="right") - 1
        last = np.minimum(np.searchsorted(instants, until), _SAMPLES - 1)
        rows, whose = np.array(holders), np.repeat(claimants, sizes)
        busy = taken[rows, last[whose]] - taken[rows, first[whose]]
        room = offered[rows, last[whose]] - offered[rows, first[whose]]
        # What is closed all that time is no way out, but is not to blame either.
        loads = np.divide(busy, room, out=np.full(len(rows), np.inf), where=room > 0)
        starts = np.cumsum(sizes) - sizes
        least = np.nan_to_num(np.minimum.reduceat(loads, starts), posinf=0)
        # Work that may run anywhere blames the machine that is busiest overall.
        named = np.where(np.array(names) < 0, taken[:machines, -1].argmax(), names)
        least -= _TIE * (named >= machines)
        ranked = np.lexsort((least, claimants))
        worst = ranked[np.cumsum(demands) - 1]
        return np.where(least[worst] > 0, named[worst], -1).tolist()


def _quickest(operation: TimedOperation, choice: Collection[int]) -> int:
    """Return the machine that it would best run on, or -1 if all are alike."""
    if len(choice) == 1:
        return next(iter(choice))
    return min(choice, key=operation.durations.__getitem__) if operation.durations else -1


def _cumulative_loads(shop: Shop, solution: Solution, instants: Floats) -> tuple[Floats, Floats]:
    """Return, by holder, how much has been taken and how much offered up to each instant."""
    spans = [[(each.start, each.end, 1) for each in lane] for lane in solution.machines]
    # A machine that stands ready between its setup and its processing is not at work.
    for held, lane in zip(spans, solution.machines, strict=True):
        held += [(each.setup_start, each.setup_end, 1) for each in lane if each.setup]
    spans += [[] for _ in shop.resources]
    for placement in solution if shop.resources else ():
        for resource, start, end, amount in holds(shop, placement):
            spans[len(shop.machine_ids) + resource].append((start, end, amount))
    holders = [(calendar, 1) for calendar in shop.calendars]
    holders += [(resource.calendar, resource.capacity) for resource in shop.resources]
    taken, offered = np.zeros((2, len(holders), len(instants)))
    for holder, ((calendar, capacity), held) in enumerate(zip(holders, spans, strict=True)):
        starts, ends, amounts = np.array(held, dtype=np.float64).reshape(-1, 3).T
        clock = _open_time(calendar, np.concatenate([instants, starts, ends]))
        samples, changes = clock[: len(instants)], clock[len(instants) :]
        offered[holder] = capacity * samples
        if held:
            turn = np.argsort(changes)
            changes, levels = changes[turn], np.cumsum(np.concatenate([amounts, -amounts])[turn])
            areas = np.concatenate([[0], np.cumsum(levels[:-1] * np.diff(changes))])
            taken[holder] = np.interp(samples, changes, areas)
    return taken, offered


def _open_time(calendar: Calendar, instants: Floats) -> Floats:
    count = max(bisect_right(calendar.starts, instants.max()), 1)
    starts, before = np.array(calendar.starts[:count]), np.array(calendar.open_before[:count])
    lengths = np.minimum(calendar.ends[:count], calendar.closes) - starts
    stretch = np.maximum(np.searchsorted(starts, instants, side="right") - 1, 0)
    return before[stretch] + np.clip(instants - starts[stretch], 0, lengths[stretch])
