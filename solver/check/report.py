"""Timed sequences as a `PlanResult`."""

from bisect import bisect_left
from functools import cache
from importlib.metadata import version
from math import fsum
from typing import Any

from solver.check.rejections import Rejections
from solver.check.rules import broken_rules, cause
from solver.check.timing import Placement, open_spans, penalty, tardiness
from solver.contract import Moment, PlanResult, Violation
from solver.contract.bulk import collector_paused
from solver.model import FOREVER, Shop
from solver.model.calendar import Spans

#: A machine's summary lists no more closed spans than this.
MAX_CLOSED_SPANS = 1_000

VERSION = version("sparrow-oas")


class Reporter:
    """Writes plans for one shop. They claim no bound and no proof."""

    def __init__(self, shop: Shop, evaluated: bool = False) -> None:
        self._shop = shop
        self._evaluated = evaluated
        self._rejections = Rejections(shop, evaluated)
        self._moment = shop.timeline.moment

    @collector_paused()
    def report(self, plan: list[list[Placement]]) -> PlanResult:
        """Return the result of `plan`, which has each machine's placements in sequence."""
        shop = self._shop
        if shop.timeline.dated:
            # Neighbours share instants, and writing a date is slow.
            self._moment = cache(shop.timeline.moment)
        placements = [placement for sequence in plan for placement in sequence]
        accepted = {placement.order.number for placement in placements}
        left_out = [order for order in shop.orders if order.number not in accepted]
        schedule = [self._row(placement) for placement in placements]
        promised = [[each for each in sequence if each.order.source.promised] for sequence in plan]
        violations = [
            self._rejections.broken_promise(order, promised)
            for order in left_out
            if order.source.promised
        ]
        for placement in placements:
            name = placement.order.source.id
            for kind in broken_rules(shop, placement):
                subject = (
                    f"{name} is already running, but" if placement.order.running else f"{name}:"
                )
                message = f"{subject} {cause(shop, placement, kind)}."
                violations.append(Violation(order=name, kind=kind, message=message))
        end = max((sequence[-1].end for sequence in plan if sequence), default=0)
        revenue = fsum(row["revenue"] for row in schedule)
        costs = {
            "tardiness_penalty": fsum(row["tardiness_penalty"] for row in schedule),
            "setup_cost": fsum(row["setup_cost"] for row in schedule),
            "rejection_cost": fsum(order.source.rejection_cost for order in left_out),
        }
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
                "end": self._moment(end),
                "schedule": schedule,
                "rejected": [self._rejections.row(order) for order in left_out],
                "violations": violations,
                "warnings": shop.warnings,
                "machines": [self._summary(index, each, end) for index, each in enumerate(plan)],
                "stats": {
                    "algorithm": "evaluate" if self._evaluated else options.algorithm,
                    "seed": options.seed,
                    "solve_seconds": 0,
                    "iterations": 0,
                    "version": VERSION,
                },
            }
        )

    def _row(self, placement: Placement) -> dict[str, Any]:
        order, machine, setup_start, start, end, setup, duration, setup_cost = placement
        shop, source, moment = self._shop, order.source, self._moment
        units = shop.timeline.units
        prepared, began, ended = moment(setup_start), moment(start), moment(end)
        stretches = [{"start": began, "end": ended}]
        setup_stretches = [{"start": prepared, "end": began}] if setup else []
        if end - setup_start != setup + duration:
            stretches = self._spans(open_spans(shop.calendars[machine], start, end))
            setup_stretches = self._spans(open_spans(shop.calendars[machine], setup_start, start))
        if order.running and order.running.started is not None:
            prepared = began = moment(order.running.started)
        late = tardiness(placement)
        return {
            "order": source.id,
            "machine": shop.machine_ids[machine],
            "setup_start": prepared,
            "start": began,
            "end": ended,
            "tardiness": units(late),
            "stretches": stretches,
            "setup_stretches": setup_stretches,
            "family": order.family,
            "processing_time": units(duration),
            "setup_time": units(setup),
            "revenue": source.revenue,
            "tardiness_penalty": penalty(shop, placement) if late else 0.0,
            "setup_cost": setup_cost,
            "due": self._date(order.due),
            "deadline": self._date(order.deadline),
            "required": source.required,
            "pinned": order.pin is not None,
            "running": order.running is not None,
            "meta": source.meta,
        }

    def _summary(self, machine: int, sequence: list[Placement], end: int) -> dict[str, Any]:
        calendar, units = self._shop.calendars[machine], self._shop.timeline.units
        count = bisect_left(calendar.starts, end)
        opened = [0, *calendar.ends[:count]]
        gaps = zip(opened, [*calendar.starts[:count], end], strict=True)
        closed = [(start, stop) for start, stop in gaps if start < stop]
        if calendar.closes < end:
            closed.append((calendar.closes, end))
        return {
            "id": self._shop.machine_ids[machine],
            "processing_time": units(sum(placement.duration for placement in sequence)),
            "setup_time": units(sum(placement.setup for placement in sequence)),
            "open_time": units(end - sum(stop - start for start, stop in closed)),
            "closed": self._spans(closed[:MAX_CLOSED_SPANS]),
            "closed_truncated": len(closed) > MAX_CLOSED_SPANS,
        }

    def _spans(self, spans: Spans) -> list[dict[str, Moment]]:
        return [{"start": self._moment(start), "end": self._moment(end)} for start, end in spans]

    def _date(self, ticks: int) -> Moment | None:
        stated = ticks != FOREVER and self._shop.timeline.can_state(ticks)
        return self._moment(ticks) if stated else None
