"""Cuts the part that lies around one instant out of a plan, as a problem of its own."""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers
from solver.engines.lanes.kernels.problem import Problem, stretches_of
from solver.engines.lanes.kernels.schedule import OUTSIDE, Schedule, new_schedule, sequence_of
from solver.engines.lanes.local.parts import Chunk
from solver.engines.lanes.local.subproblem import subproblem_of
from solver.model import Sequences

#: The most orders and machines in a window.
WHOLE, MOST_MACHINES = 300, 8


class Place(NamedTuple):
    """Where a window lies. It has about `size` accepted orders, or else the whole plan."""

    machines: list[int]
    instant: int
    size: int


class Window:
    """The orders of `plan` at `place`, and rejected ones that could run there, such as `order`."""

    def __init__(self, problem: Problem, plan: Schedule, place: Place, order: int) -> None:
        self._whole, self._order = problem, order
        self._lanes = [sequence_of(plan, machine) for machine in range(len(plan.lanes))]
        if len(plan.machine_of) <= place.size:
            self._spans = {machine: (0, len(lane)) for machine, lane in enumerate(self._lanes)}
            self.problem, self.plan, self._orders = problem, plan, np.arange(len(plan.machine_of))
        else:
            self._spans = {each: _span(problem, plan, each, place) for each in place.machines}
            self.problem, self.plan, self._orders = self._subproblem(plan, place.size)
        #: What `order` is called in the window.
        self.order = self._orders.tolist().index(order)

    def replaced_by(self, sequences: Sequences) -> Schedule:
        """Return the whole plan with `sequences` in the window."""
        lanes = list(self._lanes)
        for (machine, (first, stop)), sequence in zip(self._spans.items(), sequences, strict=True):
            lane = lanes[machine]
            lanes[machine] = np.concatenate([lane[:first], self._orders[sequence], lane[stop:]])
        return new_schedule(self._whole, lanes)

    def _subproblem(self, plan: Schedule, size: int) -> tuple[Problem, Schedule, Integers]:
        problem, lanes = self._whole, self._lanes
        chunks, rates = [], np.zeros(len(plan.machine_of))
        for machine, (first, stop) in self._spans.items():
            before, last = plan.slots[machine, first], plan.slots[machine, stop]
            ends_by = NEVER
            if stop < len(lanes[machine]):
                slack = min(last["due_slack"], last["latest_start"] - last["start"])
                ends_by = min(last["end"] + (0 if last["late_weight"] else slack), NEVER)
            its = lanes[machine][first:stop]
            chunks.append(Chunk(machine, before["order"], its, before["end"], ends_by, (-1, NEVER)))
            tasks = problem.tasks[machine, :-1]
            near = (tasks["release"] < last["end"]) & (tasks["due"] > before["end"])
            near &= (tasks["duration"] > 0) & (tasks["deadline"] > before["end"])
            rates[near] = np.maximum(rates[near], tasks["value"][near] / tasks["duration"][near])
        # Its kin could often do what the order does for the setups around it.
        rates[problem.tasks["family_in"][0, :-1] == problem.tasks["family_in"][0, self._order]] *= 2
        rates[self._order] = np.inf
        rates[plan.machine_of != OUTSIDE] = 0
        near = np.flatnonzero(rates > 0)
        outsiders = near[np.argsort(-rates[near], kind="stable")[: size // 2]]
        if not any(self._order in each for each in (outsiders, *(c.orders for c in chunks))):
            # The order runs outside the window. It is only named here, and may run nowhere.
            part, inside, orders = subproblem_of(problem, chunks, np.append(outsiders, self._order))
            for field in ("duration", "promise", "required"):
                part.tasks[field][:, -2] = 0
        else:
            part, inside, orders = subproblem_of(problem, chunks, outsiders)
        for lane, chunk in zip(part.tasks, chunks, strict=True):
            lane["deadline"][:-1] = np.minimum(lane["deadline"][:-1], chunk.ends_by)
        return part, inside, orders


def place_of(problem: Problem, plan: Schedule, order: int, size: int) -> Place:
    """Return a window around where `order` stands, on the machines that it could use."""
    home = int(plan.machine_of[order])
    others = np.argsort(problem.tasks["duration"][:, order] == 0, kind="stable").tolist()
    machines = [home, *(each for each in others if each != home)][:MOST_MACHINES]
    position = 1 + int((sequence_of(plan, home) == order).argmax())
    return Place(machines, int(instants_of(problem, plan, home)[position]), size)


def instants_of(problem: Problem, plan: Schedule, machine: int) -> Integers:
    """Return when the machine is first free, and when each of its orders ends."""
    ends = plan.slots["end"][machine, : plan.lanes["length"][machine] + 1]
    stretches = stretches_of(problem, machine)
    return ends + stretches["offset"][np.searchsorted(stretches["end"], ends)]


def _span(problem: Problem, plan: Schedule, machine: int, place: Place) -> tuple[int, int]:
    middle = int(np.searchsorted(instants_of(problem, plan, machine)[1:], place.instant))
    reach = place.size // (2 * len(place.machines)) + 1
    return max(middle - reach, 0), min(middle + reach, int(plan.lanes["length"][machine]))
