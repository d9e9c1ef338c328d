"""A checked `Solution` as a `PlanResult`."""

from functools import cache
from importlib.metadata import version
from math import fsum
from typing import Any

from solver.check import Breach
from solver.contract import Moment, PlanResult, Violation
from solver.contract.bulk import collector_paused
from solver.contract.result import ScheduledOrder, Span
from solver.model import FOREVER, Needs, Placement, Shop, Solution, TimedOrder
from solver.model.calendar import Spans, open_spans
from solver.model.solution import machine_cost, order_end
from solver.report.bans import ban_on
from solver.report.pressure import Claim, Pressure, late_claim
from solver.report.prospects import Prospects
from solver.report.rejections import Rejections, Rivals, lacking_predecessors
from solver.report.rows import row_maker
from solver.report.usage import Usage

_scheduled, _span = row_maker(ScheduledOrder), row_maker(Span)
#: The costs that stand on rows.
_ROW_COSTS = ("tardiness_penalty", "setup_cost", "earliness_penalty", "machine_cost")

VERSION = version("sparrow-oas")


class Reporter:
    """Writes plans for one shop. They claim no bound and no proof."""

    def __init__(self, shop: Shop, evaluated: bool = False) -> None:
        self._shop = shop
        self._evaluated = evaluated
        self._prospects = Prospects(shop)
        self._rejections = Rejections(shop, self._prospects, evaluated)
        self._moment = shop.timeline.moment
        self._may_ban = not evaluated and shop.setups.forbids_any()

    @collector_paused()
    def report(self, solution: Solution, breaches: list[Breach]) -> PlanResult:
        """Return the result of `solution`, in which the checker has found `breaches`."""
        shop = self._shop
        if shop.timeline.dated:
            # Neighbours share instants, and writing a date is slow.
            self._moment = cache(shop.timeline.moment)
        accepted = {placement.order for placement in solution}
        left_out = [order for order in shop.orders if order.number not in accepted]
        schedule, late = [], []
        for placement in solution:
            schedule.append(row := self._row(placement))
            if row["tardiness_penalty"]:
                late.append(late_claim(shop, placement))
        bans = {o.number: ban_on(shop, solution, o) for o in left_out if self._may_ban}
        violations = [
            *self._broken_promises(solution, left_out, accepted, bans),
            *map(self._violation, breaches),
        ]
        lacking = {o.number: lacking_predecessors(shop, o, accepted) for o in left_out if o.after}
        claims = [
            Claim(order, self._prospects.of(order).gain, None)
            for order in left_out
            if not (lacking.get(order.number) or bans.get(order.number))
        ]
        pressure = Pressure(shop, solution, claims + late)
        usage = Usage(shop, solution, self._moment)
        in_the_way = pressure.sentences()
        revenue = fsum(row["revenue"] for row in schedule)
        costs = {cost: fsum([row[cost] for row in schedule]) for cost in _ROW_COSTS}
        costs["rejection_cost"] = fsum(order.source.rejection_cost for order in left_out)
        options = shop.request.options
        return PlanResult.model_validate(
            {
                "feasible": not violations,
                "proven_optimal": False,
                "upper_bound": None,
                "gap": None,
                "stop_reason": None,
                "objective": {"profit": revenue - fsum(costs.values()), "revenue": revenue} | costs,
                "start": self._moment(0),
                "end": self._moment(usage.end),
                "schedule": list(map(_scheduled, schedule)),
                "rejected": [
                    self._rejections.row(
                        o,
                        lacking.get(o.number) or in_the_way.get(o.number, ""),
                        bans.get(o.number, ""),
                    )
                    for o in left_out
                ],
                "violations": violations,
                "warnings": shop.warnings,
                "machines": usage.machines(),
                "resources": usage.resources(),
                "bottleneck": pressure.bottleneck(),
                "stats": {
                    "algorithm": "evaluate" if self._evaluated else options.algorithm,
                    "seed": options.seed,
                    "solve_seconds": 0,
                    "iterations": 0,
                    "version": VERSION,
                },
            }
        )

    def _broken_promises(
        self,
        solution: Solution,
        left_out: list[TimedOrder],
        accepted: set[int],
        bans: dict[int, str],
    ) -> list[Violation]:
        if not (owed := [order for order in left_out if order.rank]):
            return []
        rivals = Rivals(self._shop, solution)
        return [
            self._rejections.broken_promise(order, rivals, accepted, bans.get(order.number, ""))
            for order in owed
        ]

    def _violation(self, breach: Breach) -> Violation:
        shop, operation = self._shop, self._shop.operations[breach.placement.operation]
        title = shop.title(operation.number)
        subject = f"{title} is already running, but" if operation.running else f"{title}:"
        return Violation(
            order=shop.orders[operation.order].source.id,
            operation=operation.name,
            kind=breach.kind,
            message=f"{subject} {breach.cause}.",
        )

    def _row(self, placement: Placement) -> dict[str, Any]:
        _, _, machine, setup_start, start, end, setup, duration, cost, setup_end, crew, _ = (
            placement
        )
        shop, moment, units = self._shop, self._moment, self._shop.timeline.units
        order, operation = shop.orders[placement.order], shop.operations[placement.operation]
        source, meta = order.source, order.source.meta
        prepared, began, ended = moment(setup_start), moment(start), moment(end)
        stretches = [_span({"start": began, "end": ended})]
        setup_stretches = [_span({"start": prepared, "end": began})] if setup else []
        if end - setup_start != setup + duration:
            working = shop.calendar_for(machine, operation.needs)
            setting = shop.calendar_for(machine, operation.needs, crew)
            stretches = self._spans(open_spans(working, start, end))
            setup_stretches = self._spans(open_spans(setting, setup_start, setup_end))
        if operation.running and operation.running.started is not None:
            prepared = began = moment(operation.running.started)
        ended_order = order_end(shop, placement)
        off = 0.0 if ended_order is None or order.due == FOREVER else units(ended_order - order.due)
        late, early = (off, 0.0) if off >= 0 else (0.0, -off)
        return {
            "order": source.id,
            "machine": shop.machine_ids[machine],
            "setup_start": prepared,
            "start": began,
            "end": ended,
            "tardiness": late,
            "stretches": stretches,
            "setup_stretches": setup_stretches,
            "family": operation.family,
            "processing_time": units(duration),
            "setup_time": units(setup),
            "revenue": 0.0 if ended_order is None else float(source.revenue),
            "tardiness_penalty": source.tardiness_weight * late,
            "setup_cost": float(cost),
            "due": self._date(order.due),
            "deadline": self._date(order.own_deadline),
            "required": order.required,
            "pinned": operation.pin is not None,
            "running": operation.running is not None,
            "meta": None if meta is None else dict(meta),
            "operation": operation.name,
            "needs": self._named(operation.needs) if operation.needs else {},
            "setup_needs": self._named(crew) if crew else {},
            "attributes": dict(operation.attributes) if operation.attributes else {},
            "quantity": source.quantity,
            "earliness": early,
            "earliness_penalty": source.earliness_weight * early,
            "machine_cost": machine_cost(shop, placement),
            "promised": not order.released,
            "released": order.released,
            "frozen": operation.frozen,
            "paused": operation.paused,
            "done_quantity": operation.done_quantity,
        }

    def _named(self, needs: Needs) -> dict[str, int]:
        return {self._shop.resources[each].id: amount for each, amount in needs}

    def _spans(self, spans: Spans) -> list[Span]:
        return [_span({"start": self._moment(a), "end": self._moment(b)}) for a, b in spans]

    def _date(self, ticks: int) -> Moment | None:
        stated = ticks != FOREVER and self._shop.timeline.can_state(ticks)
        return self._moment(ticks) if stated else None
