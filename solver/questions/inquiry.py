"""What explanations and quotes share: forcing one order into the standing plan, and its price."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

from solver.contract import Entry, Options, SequenceEntry
from solver.contract.answers import Range, Step
from solver.contract.questions import QuestionOptions
from solver.engines import Outcome, Search, engine_for, warm_up
from solver.floor import State
from solver.model import Placement, Rank, Shop, Solution, build_shop
from solver.model.solution import money_difference, tardiness
from solver.questions.control import Control
from solver.questions.stopwatch import Stopwatch
from solver.questions.verifying import REFUSAL, Verifier
from solver.report import read_solution
from solver.report.prospects import Prospect, Prospects
from solver.timing import fitting

#: Timing, checking and pricing a plan takes about so many times as long as reading the state did.
_FINISHING_PER_READING = 0.8
_HURRIED_SHARE = 0.1


@dataclass(frozen=True)
class Trial:
    """The best plan found with the order, under one amendment of the shop."""

    shop: Shop
    outcome: Outcome
    #: The order's placements in turn. Empty unless the plan keeps it and every other owed order.
    route: list[Placement]
    #: The plan is the best; or, if there is no `route`, no plan keeps all that is owed.
    proven: bool

    @property
    def end(self) -> int:
        """When the order ends."""
        last = self.route[-1]
        return last.end + self.shop.operations[last.operation].wait_after

    def sequences(self) -> dict[str, list[Entry]]:
        """Return the work that waits on each machine, such that adopting it gives this plan."""
        shop = self.shop
        return {
            name: [self._entry(row) for row in rows if not shop.operations[row.operation].running]
            for name, rows in zip(shop.machine_ids, self.outcome.solution.machines, strict=True)
        }

    def _entry(self, row: Placement) -> Entry:
        shop, moment = self.shop, self.shop.timeline.moment
        name = shop.orders[row.order].source.id
        if not shop.coupled:
            return name
        return SequenceEntry(
            order=name,
            operation=shop.operations[row.operation].name,
            start=moment(row.start),
            setup_start=moment(row.setup_start) if row.setup_needs else None,
        )


def search_options(given: QuestionOptions) -> Options:
    """A stored input has only the fields that were set, and the two defaults differ."""
    fields = given.model_dump(exclude_unset=True)
    return Options.model_validate(fields | {"time_limit_seconds": given.time_limit_seconds})


class Inquiry:
    """Searches amendments of one shop, which differ in what they ask of one order."""

    def __init__(self, state: State, order: str, control: Control) -> None:
        warm_up()
        self._seconds = control.seconds(state.options)
        watch = Stopwatch()
        self._control, self._state = control, state
        self.shop = _negotiable(state, order)
        self.order = self.shop.order(order)
        self.standing = read_solution(self.shop, state.standing.schedule)
        self._start = self.standing
        if not state.standing.is_sound:
            self._start = fitting(self.shop, self.standing.sequences(), keep=self.standing)
        finishing = _FINISHING_PER_READING * watch.effort()
        self._deadline = watch.began + self._seconds - finishing
        #: Whether the plan is so large that each further search takes much of the time limit.
        self.is_hurried = finishing > _HURRIED_SHARE * self._seconds
        self._engine = engine_for(self.shop)
        #: Whether searches end by themselves, and so leave most of their share of the time unused.
        self.is_small = self._engine.ends_at_once(self.shop)
        self.warnings = list(self.shop.warnings)

    def best(self, shop: Shop, share: float, start: Solution | None = None) -> Trial:
        """Return the most profitable plan found in that share of the time that is left."""
        search = self._search(shop, share, start)
        return self._trial(shop, self._engine.insert(shop, self.order.number, search), search)

    def earliest(self, shop: Shop, share: float) -> Trial:
        """Return the plan found in which the order ends first, whatever that costs."""
        search = self._search(shop, share, None)
        outcome = self._engine.earliest(shop, self.order.number, search)
        return self._trial(shop, replace(outcome, bound=math.inf), search, claims=False)

    def _search(self, shop: Shop, share: float, start: Solution | None) -> Search:
        now = time.monotonic()
        return Search(
            deadline=now + share * max(self._deadline - now, 0),
            time_limit=share * self._seconds,
            threads=shop.request.options.threads or self._control.threads,
            start=start or self._start,
            standing=self.standing,
            should_stop=self._control.should_stop,
        )

    def _trial(self, shop: Shop, outcome: Outcome, search: Search, claims: bool = True) -> Trial:
        verifier = Verifier(shop, search.start)
        outcome = verifier.verified(outcome, claims).outcome
        if verifier.has_refused and REFUSAL not in self.warnings:
            self.warnings.append(REFUSAL)
        kept = {row.order for row in outcome.solution}
        route = []
        if all(order.number in kept for order in shop.orders if order.rank):
            route = sorted(row for row in outcome.solution if row.order == self.order.number)
        proven = outcome.proven_optimal or (not route and outcome.proven_infeasible)
        return Trial(shop, outcome, route, proven)

    def figures(self, trial: Trial, proven: bool) -> dict[str, Any]:
        """Return the fields that explanations and quoted options have in common."""
        shop, standing, outcome = trial.shop, self._state.standing, trial.outcome
        revenue, profit, unrelated = (
            self.order.source.revenue,
            outcome.profit,
            outcome.unrelated_gain,
        )
        old = {row.order for row in self.standing}
        new = dict.fromkeys(row.order for row in outcome.solution)
        turnover = sum(abs(shop.orders[order].source.revenue) for order in new)
        was_late = {row.order: row.tardiness for row in standing.schedule if row.tardiness}
        late = {
            shop.orders[row.order].source.id: shop.timeline.units(ticks)
            for row in outcome.solution
            if row.order in old and (ticks := tardiness(shop, row))
        }

        def less(one: float | None, other: float | None) -> float | None:
            if one is None or other is None or one == math.inf:
                return None
            return money_difference(one, other, turnover)

        change = money_difference(profit, standing.profit, turnover)
        is_best = proven
        proven = is_best and not unrelated and less(standing.upper_bound, standing.profit) == 0
        most = standing.upper_bound
        low = less(profit, None if most is None else max(most, standing.profit + unrelated))
        high = less(profit if is_best else max(outcome.bound, profit), standing.profit)
        if proven:
            low = high = change
        steps = [
            Step(
                operation=shop.operations[row.operation].name,
                machine=shop.machine_ids[row.machine],
                start=shop.timeline.moment(row.start),
                end=shop.timeline.moment(row.end),
            )
            for row in trial.route
        ]
        added = (order for order in new if order not in old and order != self.order.number)
        return {
            "machine": steps[-1].machine,
            "start": steps[0].start,
            "end": shop.timeline.moment(trial.end),
            "operations": steps,
            "displaces": [shop.orders[order].source.id for order in sorted(old - new.keys())],
            "delays": [name for name, time in late.items() if time > was_late.get(name, 0)],
            "adds": [shop.orders[order].source.id for order in added],
            "profit_change": change,
            "profit_change_range": Range(low=low, high=high),
            "unrelated_gain": unrelated,
            "break_even_revenue": money_difference(revenue + unrelated, change, turnover),
            "break_even_range": Range(low=less(revenue, high), high=less(revenue, low)),
            "improves_plan": change > unrelated,
            "proven": proven,
            "message": "",
        }

    def alone(self, shop: Shop) -> Prospect:
        """Return how the order would fare alone in `shop`."""
        return Prospects(shop).of(shop.orders[self.order.number])


def _negotiable(state: State, subject: str) -> Shop:
    """Return the shop in which only `subject` and what is fixed in the standing plan are owed."""
    accepted = {row.order for row in state.standing.schedule}
    # Work that has begun is not given up for a question.
    begun = [name for name in state.commitments.promised if name in state.facts.work]
    owed = state.commitments.model_copy(update={"promised": begun, "latest_ends": {}})
    shop = build_shop(state.request, None, None, state.facts, owed)
    let_down = [
        order._replace(
            rank=Rank.OPTIONAL,
            barred=any(shop.operations[each].pin is not None for each in order.operations),
        )
        for order in shop.orders
        if order.rank and order.source.id not in accepted
    ]
    return shop.amended([*let_down, shop.order(subject)._replace(rank=Rank.ASKED)])
