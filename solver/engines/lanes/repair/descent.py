"""Improves the plans with and without the order side by side, and says when they may be compared.

Whatever step has improved one of them is next tried on the other, from the same sequences. Only
when that gives nothing more are the two *even*. Before, their difference is as much the luck of the
last step as the price of the order.
"""

import time
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import Schedule
from solver.engines.lanes.repair.crossover import beats, gain_of, promises_of
from solver.engines.lanes.repair.passes import Passes, pass_work
from solver.engines.lanes.repair.pricing import Pricing
from solver.engines.lanes.repair.programme import Breadth
from solver.engines.lanes.repair.window import WHOLE, Place, Window, place_of
from solver.engines.lanes.repair.window_annealing import WindowAnnealer, annealing_work
from solver.engines.lanes.run import SECONDS_PER_WORK


class _Pass(NamedTuple):
    #: The accepted orders in the window.
    size: int
    breadth: Breadth
    #: The price of time is a guess, so passes try multiples of it.
    factor: float


_NARROW = Breadth(lags=16, optimistic_cells=32, candidates=6, skips=2)
_WIDE = Breadth(lags=32, optimistic_cells=64, candidates=8, skips=2)
_WIDEST = Breadth(lags=64, optimistic_cells=256, candidates=12, skips=3)
#: Those that most often find something for their time come first.
_PASSES = (
    _Pass(40, _NARROW, 1),
    _Pass(WHOLE, _NARROW, 1),
    _Pass(40, _NARROW, 0.4),
    _Pass(WHOLE, _NARROW, 0.4),
    _Pass(WHOLE, _WIDE, 1),
    _Pass(WHOLE, _NARROW, 2.5),
    *(_Pass(WHOLE, _WIDE, factor) for factor in (2.5, 0.4)),
    *(_Pass(WHOLE, _WIDEST, factor) for factor in (1, 2.5, 0.4)),
)
#: The sizes of the windows that are annealed, and their shares of that work.
_SIZES = {32: 3, 64: 2, WHOLE: 1}
#: The work of annealing, over that of the programme.
_ANNEALING_SHARE = 0.7
#: One draw in [0, 1) chooses what to anneal. Below these it fits the order in anew, and goes on
#: from the best plan. Above, it goes on from the plan without the order.
_ANEW, _BEST = 0.15, 0.8


class _Step(NamedTuple):
    #: None anneals the window.
    method: _Pass | None
    place: Place
    problem: Problem
    plan: Schedule


class Descent:
    """Takes turns between the dynamic programme and annealing, which gets `most_steps` in all."""

    def __init__(self, pricing: Pricing, seed: int, most_steps: int) -> None:
        self._pricing = pricing
        problem, plan = pricing.problem, pricing.best
        self._passes = Passes(problem, plan, pricing.order, pricing.lead)
        self._annealer = WindowAnnealer(problem, plan, pricing.lead, seed, most_steps)
        self._accepted = int(plan.lanes["length"].sum())
        self._turns = dict.fromkeys(_SIZES, 0)
        self._tried: set[object] = set()
        self._even = (pricing.best, pricing.without)
        self._deadline = 0.0
        #: The seconds for a unit of work at the last step, by whether it annealed and by size.
        self._paces: dict[tuple[bool, int], float] = {}

    def run(self, deadline: float, should_stop: Callable[[], bool], tireless: bool = False) -> None:
        """Search until the programme finds nothing more, or if `tireless` until the deadline."""
        self._deadline = deadline
        while not self._pricing.is_free and (first := self._next_step(tireless)):
            for step in chain([first], self._follow_ups(first)):
                if not self._has_time_for(step.method, step.place.size) or should_stop():
                    return
                self._take(step)

    def _has_time_for(self, method: _Pass | None, size: int, count: int = 1) -> bool:
        pace = self._paces.get((not method, size), 3 * SECONDS_PER_WORK)
        return time.monotonic() + count * pace * self._work(method, size) < self._deadline

    def _work(self, method: _Pass | None, size: int) -> int:
        orders = min(size, self._accepted)
        return pass_work(orders, method.breadth) if method else annealing_work(orders)

    def _take(self, step: _Step) -> None:
        began, pricing = time.monotonic(), self._pricing
        window = Window(step.problem, step.plan, step.place, pricing.order)
        if step.method:
            self._tried.add(self._key(step.method, step.problem, step.plan))
            found = self._passes.best_neighbour(window, step.method.breadth, step.method.factor)
        else:
            found = self._annealer.annealed(window)
        if found and beats(found, step.plan, pricing.lead):
            pricing.learn_from(found)
        size, seconds = step.place.size, time.monotonic() - began
        self._paces[not step.method, size] = seconds / self._work(step.method, size)

    def _follow_ups(self, step: _Step) -> Iterator[_Step]:
        pricing, (best, without) = self._pricing, self._even
        if pricing.best is best and pricing.without is without:
            return
        while pricing.best is not best or pricing.without is not without:
            if pricing.best is not best:
                best = pricing.best
                yield step._replace(problem=pricing.problem_without, plan=pricing.best_less)
            else:
                without = pricing.without
                yield step._replace(problem=pricing.problem, plan=without)
        self._even = (best, without)
        pricing.settle()

    def _next_step(self, tireless: bool) -> _Step | None:
        step, annealer = self._next_pass(), self._annealer
        is_due = annealer.work < _ANNEALING_SHARE * self._passes.work if step else tireless
        return self._next_window() if is_due and annealer.steps_left > 0 else step

    def _key(self, method: _Pass, problem: Problem, plan: Schedule) -> object:
        return method, problem is self._pricing.problem, gain_of(plan), promises_of(plan)

    def _next_pass(self) -> _Step | None:
        """Return the first pass that has a new start, and time for its follow-up too."""
        pricing = self._pricing
        starts = (
            (pricing.problem, pricing.without),
            (pricing.problem_without, pricing.best_less),
            (pricing.problem, pricing.best),
        )
        for method in _PASSES:
            is_part = method.size < WHOLE
            if is_part and len(pricing.best.machine_of) < 2 * method.size:
                continue
            for problem, plan in starts if self._has_time_for(method, method.size, 2) else ():
                if self._key(method, problem, plan) not in self._tried:
                    place = place_of(pricing.problem, pricing.best, pricing.order, method.size)
                    return _Step(method, place, problem, plan)
        return None

    def _load_after_next(self, size: int) -> float:
        return (self._turns[size] + 1) * self._work(None, size) / _SIZES[size]

    def _next_window(self) -> _Step:
        pricing, annealer = self._pricing, self._annealer
        size, draw = min(_SIZES, key=self._load_after_next), annealer.random.random()
        self._turns[size] += 1
        if draw < _ANEW:
            place = annealer.anywhere(pricing.without, pricing.order, size)
            return _Step(None, place, pricing.problem, pricing.without)
        place = annealer.near(pricing.best, pricing.without, size)
        if draw < _BEST:
            return _Step(None, place, pricing.problem, pricing.best)
        return _Step(None, place, pricing.problem_without, pricing.without)
