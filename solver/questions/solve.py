"""A request in, a checked plan out."""

import time
from collections.abc import Callable
from dataclasses import replace

from solver.contract import PlanRequest, PlanResult
from solver.engines import Outcome, Search, engine_for, warm_up
from solver.model import Shop, Solution, build_shop
from solver.model.admission import check_algorithm
from solver.questions.control import UNATTENDED, Control
from solver.questions.publishing import Publisher
from solver.questions.stopwatch import Stopwatch
from solver.report import read_solution
from solver.timing import draft_from_list

#: Checking and writing a plan takes up to this many times as long as reading its request did.
_FINISHING_PER_READING = 5
#: Reading can be quick by luck, so this much is always kept back for each operation.
_SECONDS_TO_FINISH_AN_OPERATION = 50e-6
#: After an intermediate plan, the search runs for this many times as long as that one took.
_SEARCH_PER_REPORT = 10


def solve(request: PlanRequest, control: Control = UNATTENDED) -> PlanResult:
    """Return the best plan that can be found in the time allowed.

    Raises `InvalidRequestError` for a request that makes no sense. Sizes are `admit`'s concern.
    """
    warm_up()
    watch = Stopwatch()
    check_algorithm(request)
    return plan(build_shop(request), control, watch)


def plan(
    shop: Shop,
    control: Control,
    watch: Stopwatch,
    start: Solution | None = None,
    standing: Solution | None = None,
    move_cost: float = 0.0,
) -> PlanResult:
    """Search, check and write the plan, in time. `watch` was started before `shop` was read."""
    options, warnings = shop.request.options, list[str]()
    deadline = watch.began + control.seconds(options) - reserve(shop, watch)
    if options.initial_sequence is not None:
        start, warnings = draft_from_list(shop, options.initial_sequence)
    if control.resume_from is not None:
        start = read_solution(shop, control.resume_from.schedule)
    search = Search(
        deadline=deadline,
        time_limit=control.seconds(options),
        threads=options.threads or control.threads,
        start=start,
        standing=standing,
        move_cost=move_cost,
        should_stop=control.should_stop,
    )
    publisher = Publisher(shop, start)

    def publish(outcome: Outcome) -> PlanResult:
        result = publisher.publish(outcome)
        result.warnings = [*result.warnings, *warnings]
        result.stats.threads = search.threads
        result.stats.solve_seconds = watch.elapsed()
        return result

    if (on_plan := control.on_plan) is not None:
        progress = _Progress(search, lambda outcome: on_plan(publish(outcome)))
        search = replace(search, on_progress=progress.offer, should_stop=progress.should_stop)
    return publish(engine_for(shop).solve(shop, search))


def reserve(shop: Shop, watch: Stopwatch) -> float:
    """Return the seconds to keep for checking and writing, if `watch` timed reading the shop."""
    least = _SECONDS_TO_FINISH_AN_OPERATION * len(shop.operations)
    return max(_FINISHING_PER_READING * watch.effort(), least)


class _Progress:
    """Passes intermediate plans on, but seldom enough that large ones leave time to search."""

    def __init__(self, search: Search, pass_on: Callable[[Outcome], None]) -> None:
        self._search = search
        self._pass_on = pass_on
        self._waiting: Callable[[], Outcome] | None = None
        self._not_before = 0.0
        self._last_cost = 0.0

    def offer(self, outcome: Callable[[], Outcome]) -> None:
        self._waiting = outcome
        self._report_if_due()

    def should_stop(self) -> bool:
        # A plan that was held back must not wait for a better one, which may never come.
        self._report_if_due()
        return self._search.should_stop is not None and self._search.should_stop()

    def _report_if_due(self) -> None:
        now = time.monotonic()
        if self._waiting and self._not_before <= now < self._search.deadline - self._last_cost:
            outcome, self._waiting = self._waiting, None
            self._pass_on(outcome())
            self._last_cost = time.monotonic() - now
            self._not_before = now + (1 + _SEARCH_PER_REPORT) * self._last_cost
