"""One run of annealing with time warp, from hot to cold, which threads can share by machines."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats, Integers
from solver.engines.compiled.rng import new_rng
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import OUTSIDE, Schedule, new_schedule
from solver.engines.lanes.local.calibration import is_batched
from solver.engines.lanes.warp.anneal import TALLY, anneal_warped
from solver.engines.lanes.warp.edits import EDIT
from solver.engines.lanes.warp.kinds import kinds_for, next_rota
from solver.engines.lanes.warp.layout import ABSENT, PLACE, PRICES, ROUTE, STOP, Layout
from solver.engines.lanes.warp.moves import Menu
from solver.engines.lanes.warp.neighbours import Neighbours

#: In this last share of a run, it is quenched and all time warp is pressed out.
_QUENCH = 0.1
#: Until then the time warp that is allowed falls to this share of the first, and then by the second
#: factor. The temperature falls by the third.
_LAST_WARP, _WARP_PRESSED, _QUENCHED = 0.15, 0.003, 0.3
#: The price of time warp changes by this factor between calls, within so many prices of time.
_ADJUSTMENT, _WARP_PRICES = 1.1, (1e-3, 1e6)
#: A whole share in an order is at first worth so many first temperatures, and nothing from that
#: progress on.
_LURE, _LURED_UNTIL = 2.5, 0.8


class Recipe(NamedTuple):
    """How to anneal."""

    hot: float
    cold: float
    #: About what a tick earns.
    time_price: float
    #: The share of that which is charged at first for setups and slower machines...
    overhead: float
    #: ...and for all busy time. It rewards free time, so that overfilling is not the only loss.
    busy: float
    #: The time warp that is allowed at first, as a share of the length of the sequences.
    warp: float


class Melt:
    """It keeps the required orders that its first plan has, and takes in no others."""

    def __init__(
        self,
        problem: Problem,
        plan: Schedule,
        neighbours: Neighbours,
        recipe: Recipe,
        random: np.random.Generator,
        machines: Integers,
        threads: int = 1,
    ) -> None:
        """Only the sequences of `machines` change."""
        self._problem, self._recipe, self._random = problem, recipe, random
        self._lured = problem._replace(tasks=problem.tasks.copy())
        self._neighbours, self._machines = neighbours, machines
        rows, width = problem.tasks.shape
        self._allowed = problem.tasks["duration"][machines, :-1] > 0
        required = problem.tasks["required"][0, :-1]
        self._in_play = self._allowed.any(axis=0) & (plan.machine_of == OUTSIDE) & ~required
        self._in_play |= np.isin(plan.machine_of, machines)
        self._stops = np.zeros((rows, width + 2), STOP)
        self._stops["order"][:, :-1] = plan.slots["order"]
        self._lengths = plan.lanes["length"].copy()
        ends = plan.slots["end"][machines, self._lengths[machines]]
        self._span = float((ends - plan.slots["end"][machines, 0]).sum(dtype=np.float64))
        self._prices = np.zeros(1, PRICES)
        self._prices["warp"] = 2 * recipe.time_price
        self._best = plan.slots["order"].copy()
        self._best[:, 0] = self._lengths
        self._tallies = [np.array([(0, 0, -np.inf)], TALLY) for _ in range(threads)]
        kinds = kinds_for(is_batched(problem), not required.all())
        self._kinds = [kinds.copy() for _ in range(threads)]
        seed = int(random.integers(2**62))
        self._rngs = [new_rng(seed, thread) for thread in range(threads)]
        self._lots = self._share_out(threads)
        self._progress = 0.0

    def _sequences(self) -> list[Integers]:
        return [row[1 : n + 1] for row, n in zip(self._stops["order"], self._lengths, strict=True)]

    def _share_out(self, threads: int) -> list[tuple[Layout, Integers, Integers]]:
        """Return for each thread a layout, its machines, and the orders that only it may move."""
        thread_of = np.full(len(self._lengths), -1)
        thread_of[self._machines] = self._random.permutation(len(self._machines)) % threads
        draws = self._allowed * (1 + self._random.random(self._allowed.shape))
        machine_of = self._machines[draws.argmax(axis=0)]
        for machine, sequence in enumerate(self._sequences()):
            machine_of[sequence] = machine
        dealt = []
        for thread in range(threads):
            orders = np.flatnonzero(self._in_play & (thread_of[machine_of] == thread))
            places, routes = np.zeros(len(machine_of), PLACE), np.zeros(len(thread_of), ROUTE)
            places["machine"], routes["length"] = ABSENT, self._lengths
            places["machine"][orders] = OUTSIDE
            layout = Layout(self._stops, routes, places, self._prices, np.zeros_like(machine_of))
            dealt.append((layout, np.flatnonzero(thread_of == thread), orders))
        return dealt

    def tasks(
        self, progress: float, work: int, steps: int, shares: Floats | None = None
    ) -> list[Callable[[], int]]:
        """Return calls that can run side by side. Each does `work`, and all together `steps`.

        Orders are lured to the machines that have `shares` in them.
        """
        recipe, threads = self._recipe, len(self._rngs)
        self._progress = progress
        temperature = self._schedule(recipe.hot, recipe.cold, _QUENCHED)
        self._prices["overhead"] = recipe.overhead * recipe.time_price * (1 - progress)
        self._prices["busy"] = recipe.busy * recipe.time_price * (1 - 0.4 * progress)
        if shares is not None:
            lure = _LURE * recipe.hot * max(1 - progress / _LURED_UNTIL, 0)
            self._lured.tasks["value"][:, :-1] = (
                self._problem.tasks["value"][:, :-1] + lure * shares
            )
        return [
            partial(self._anneal, thread, temperature, work, (steps + thread) // threads)
            for thread in range(threads)
        ]

    def _schedule(self, first: float, last: float, quenched: float) -> float:
        logs = np.log([first, last, last * quenched])
        return float(np.exp(np.interp(self._progress, [0, 1 - _QUENCH, 1], logs)))

    def _anneal(self, thread: int, temperature: float, work: int, steps: int) -> int:
        (layout, machines, orders), kinds = self._lots[thread], self._kinds[thread]
        tally, rng = self._tallies[thread], self._rngs[thread]
        menu = Menu(orders, machines, self._neighbours, kinds, next_rota(kinds), np.zeros(2, EDIT))
        steps = steps if len(orders) else 0
        return anneal_warped(
            self._lured, layout, menu, tally, self._best, temperature, work, steps, rng
        )

    def join(self) -> int:
        """Once the calls are done: steer the price of time warp, and return the steps taken."""
        for layout, machines, _ in self._lots:
            self._lengths[machines] = layout.routes["length"][machines]
        steps = [int(tally["steps"][0]) for tally in self._tallies]
        warp = sum(t["warp"][0] / max(n, 1) for t, n in zip(self._tallies, steps, strict=True))
        first = self._recipe.warp
        too_much = warp > self._span * self._schedule(first, first * _LAST_WARP, _WARP_PRESSED)
        price = self._prices["warp"][0] * (_ADJUSTMENT if too_much else 1 / _ADJUSTMENT)
        least, most = (each * self._recipe.time_price for each in _WARP_PRICES)
        self._prices["warp"] = min(max(price, least), most)
        if len(steps) > 1:
            self._lots = self._share_out(len(steps))
        return sum(steps)

    def plan(self) -> Schedule:
        """Return the present sequences, less the orders that overrun."""
        return new_schedule(self._problem, self._sequences())

    def plans(self) -> list[Schedule]:
        """Return that, and the best plan that needed no time warp. One thread has done it all."""
        return [self.plan(), new_schedule(self._problem, [r[1 : r[0] + 1] for r in self._best])]
