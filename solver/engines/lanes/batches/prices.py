"""What a tick of the machine's time is worth, from the start of the plan to its end."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Floats
from solver.engines.lanes.bounds.capacity import CapacityRelaxation
from solver.engines.lanes.bounds.domains import domains_of
from solver.engines.lanes.bounds.r_algorithm import RAlgorithm
from solver.engines.lanes.kernels.problem import Problem, lengthened
from solver.engines.lanes.kernels.schedule import Schedule
from solver.engines.lanes.local.calibration import mean_setup_of

_PERIODS = 30
_EVALUATIONS = 150


class PriceProfile(NamedTuple):
    """Prices per tick at some times. No order ends after `horizon`."""

    times: Floats
    prices: Floats
    horizon: int


def price_profile(
    problem: Problem, plan: Schedule, interrupted: Callable[[], object]
) -> PriceProfile:
    """Return the prices at which time would just suffice, if setups were as long as in `plan`."""
    domains = domains_of(problem)
    horizon = int(domains.last_end[domains.possible].max())
    padded = lengthened(problem, int(mean_setup_of(plan)))
    relaxation = CapacityRelaxation(padded, domains_of(padded), _PERIODS)
    reach = float(np.abs(problem.tasks["value"]).sum()) / _PERIODS / 10
    descent = RAlgorithm(relaxation, relaxation.uniform(), reach)
    for _ in itertools.islice(descent.steps, _EVALUATIONS):
        if interrupted():
            break
    origin, length = relaxation.periods.origin[0], relaxation.periods.length[0]
    middles = origin + length * (np.arange(len(descent.multipliers)) + 0.5)
    return PriceProfile(middles, descent.best_multipliers / length, horizon)
