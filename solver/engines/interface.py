"""What every engine is asked, and what it answers. Needs no numba."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from solver.contract import StopReason
from solver.model import Shop, Solution


@dataclass(frozen=True)
class Search:
    """How to search. The seed and the other options are those of the shop's request."""

    #: The engine answers by then, on the clock of `time.monotonic`.
    deadline: float
    #: The seconds that the caller allows. Unlike the time that is left, it is the same each time.
    time_limit: float
    threads: int = 1
    #: A plan that breaks no rule, but may lack owed orders. It stays unless one is better.
    start: Solution | None = None
    #: The plan that this one replaces, at its old times, which may no longer be possible.
    standing: Solution | None = None
    #: What a plan must gain for each order that it resequences. No part of profit or bound.
    move_cost: float = 0.0
    #: The share of its usual work that an engine may spend on plans of equal profit.
    tie_effort: float = 1.0
    #: Called on the calling thread, a few times a second at most, when plan or bound got better.
    #: Timing a large plan is slow, so the outcome is made only if it is asked for.
    on_progress: Callable[[Callable[[], "Outcome"]], None] | None = None
    #: Asked on the calling thread many times a second, so it must be quick.
    should_stop: Callable[[], bool] | None = None


@dataclass(frozen=True)
class Outcome:
    """An engine's best plan, and what it claims about it."""

    solution: Solution
    #: By the engine's own sums, which rounding may have moved by up to `tolerance`.
    profit: float
    tolerance: float
    #: No plan that keeps every owed order earns more.
    bound: float
    #: No plan keeps more of `Shop.promise_weights`, or as much with a higher profit.
    proven_optimal: bool
    #: No plan keeps every owed order.
    proven_infeasible: bool
    iterations: int
    #: None while the search goes on.
    stop_reason: StopReason | None
    #: From `insert`: how much of the profit the standing plan could also gain without the order.
    unrelated_gain: float = 0.0


class Engine(Protocol):
    """A module that finds plans. Its solutions break no rule, running work aside."""

    def warm_up(
        self, announce: Callable[[str], None] | None = None, backwards: bool = False
    ) -> None:
        """Compile or load the kernels, before any clock starts.

        A process that goes `backwards` through them meets another halfway.
        """

    def solve(self, shop: Shop, search: Search) -> Outcome:
        """Return the best plan found."""

    def ends_at_once(self, shop: Shop) -> bool:
        """Return whether a search of `shop` can be expected to end by itself within moments."""

    def insert(self, shop: Shop, order: int, search: Search) -> Outcome:
        """Return the cheapest way found to fit the owed `order` into `search.standing`.

        `search.start` is that plan, or one that has the order already.
        """

    def earliest(self, shop: Shop, order: int, search: Search) -> Outcome:
        """Return the plan found in which the owed `order` ends first, whatever that costs.

        Its profit and bound mean nothing, and `proven_optimal` is about that end.
        """
