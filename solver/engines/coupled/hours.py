"""The calendars that a shop's operations and crews work by, each kept once."""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import NEVER, Integers, Records
from solver.engines.coupled.kernels.problem import CALENDAR, NONE, STRETCH, Problem
from solver.model import Calendar, Needs, Shop

_ALWAYS = Calendar([0], [NEVER], [0], NEVER, NEVER)


def clocks_at(problem: Problem, calendar: int, instants: Integers) -> Integers:
    """Return how long a calendar has been open at each instant."""
    its = problem.calendars[calendar]
    stretches = problem.stretches[its.first : its.end]
    within = stretches[np.searchsorted(stretches["end"][:-1], instants, side="right")]
    return within["before"] + np.maximum(instants - within["start"], 0)


class Hours:
    """Numbers calendars as they are asked for. Crews must be asked for before modes."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._calendars = [_ALWAYS]
        self._numbers = {self._key(_ALWAYS): 0}
        self._machines = [self._number(each) for each in shop.calendars]
        self._resources = [self._number(each.calendar) for each in shop.resources]
        #: One resource stands for all that keep the same hours.
        self._example = {number: index for index, number in enumerate(self._resources)}
        self._crews: dict[Needs, int] = {(): 0}
        self._with_crews: list[int] = []

    def lanes(self) -> Integers:
        """Return the calendar of each machine, and then of each resource."""
        return np.array(self._machines + self._resources, np.int64)

    def of_crew(self, needs: Needs) -> int:
        """Return a number that crews with the same hours share. It is 0 for those always there."""
        return self._crews.setdefault(self._limiting(needs), len(self._crews))

    def of_modes(self, machines: Integers, operations: Integers) -> tuple[Integers, Integers]:
        """Return the `calendar` and the `crew_calendars` of each mode."""
        shop = self._shop
        limits: dict[Needs, int] = {}
        kinds = {
            needs: limits.setdefault(self._limiting(needs), len(limits))
            for needs in {each.needs: None for each in shop.operations}
        }
        limit = np.array([kinds[each.needs] for each in shop.operations], np.int64)[operations]
        pairs = limit * len(self._calendars) + np.array(self._machines, np.int64)[machines]
        _, examples, pair = np.unique(pairs, return_index=True, return_inverse=True)
        listed = list(limits)
        self._with_crews = [
            self._number(shop.calendar_for(int(machines[mode]), listed[limit[mode]], crew)) or NONE
            for mode in examples
            for crew in self._crews
        ]
        offsets = pair * len(self._crews)
        return np.array(self._with_crews, np.int64)[offsets], offsets

    def arrays(self) -> tuple[Records, Records, NDArray[np.int32]]:
        """Return a problem's `calendars`, `stretches` and `crew_calendars`."""
        given = self._calendars
        sizes = np.array([len(each.starts) for each in given])
        calendars, stretches = np.zeros(len(given), CALENDAR), np.zeros(sizes.sum(), STRETCH)
        calendars["end"] = sizes.cumsum()
        calendars["first"] = calendars["end"] - sizes
        calendars["closes"] = [each.closes for each in given]
        calendars["longest"] = [each.longest for each in given]
        stretches["start"] = list(chain.from_iterable(each.starts for each in given))
        stretches["end"] = list(chain.from_iterable(each.ends for each in given))
        stretches["before"] = list(chain.from_iterable(each.open_before for each in given))
        return calendars, stretches, np.array(self._with_crews, np.int32)

    def _limiting(self, needs: Needs) -> Needs:
        numbers = {self._resources[resource] for resource, _ in needs} - {0}
        return tuple(sorted((self._example[number], 1) for number in numbers))

    def _number(self, calendar: Calendar) -> int:
        number = self._numbers.setdefault(self._key(calendar), len(self._calendars))
        if number == len(self._calendars):
            self._calendars.append(calendar)
        return number

    @staticmethod
    def _key(calendar: Calendar) -> tuple[int, ...]:
        return (calendar.closes, *calendar.starts, *calendar.ends)
