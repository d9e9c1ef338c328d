"""When machines and resources were open, in the time that has passed. The present is tick 0."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from solver.contract import Instant, Interval, Machine, PlanRequest, Resource
from solver.contract.errors import refuse
from solver.contract.questions import Change
from solver.model import FOREVER, TimeError, Timeline
from solver.model.calendar import Spans, merge
from solver.model.timeline import DAY, Rounding
from solver.model.weeks import Week

#: Weekly shifts are laid out no further back than this.
_FURTHEST_BACK = 3_660 * DAY


def ticks_of(timeline: Timeline, instant: Instant, path: str, rounding: Rounding = "up") -> int:
    """Return an instant of a change in ticks, or refuse it."""
    try:
        ticks = timeline.instant(instant, rounding)
    except TimeError as error:
        refuse(path, f"{error}.")
    if ticks >= timeline.last_tick or not timeline.can_state(ticks):
        refuse(path, "Lies beyond the horizon.")
    return ticks


def gaps(spans: Iterable[tuple[int, int]]) -> Spans:
    """Return all time outside `spans`."""
    edges = [-FOREVER, *(edge for span in merge(spans) for edge in span), FOREVER]
    return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]


class Clock:
    """Counts open time. The future counts as open, so that all work can be timed."""

    def __init__(self, closed: Iterable[tuple[int, int]]) -> None:
        spans = gaps((max(start, -FOREVER // 2), min(end, 0)) for start, end in closed)
        self._starts, self._ends = [a for a, _ in spans], [b for _, b in spans]
        self._before = [0, *accumulate(end - start for start, end in spans[:-1])]

    def between(self, start: int, end: int) -> int:
        """Return the open time between two instants."""
        return max(self._reading(end) - self._reading(start), 0)

    def after(self, instant: int, work: int) -> int:
        """Return when `work` that may begin at `instant` is done."""
        if not work:
            return instant
        reading = self._reading(instant) + work
        stretch = bisect_left(self._before, reading) - 1
        return self._starts[stretch] + reading - self._before[stretch]

    def before(self, instant: int, work: int) -> int:
        """Return the latest begin of `work` that is done by `instant`."""
        if not work:
            return instant
        reading = self._reading(instant) - work
        stretch = bisect_right(self._before, reading) - 1
        return self._starts[stretch] + reading - self._before[stretch]

    def next_open(self, instant: int) -> int:
        """Return the first open instant from `instant` on."""
        return max(instant, self._starts[bisect_right(self._ends, instant)])

    def stretches(self, start: int, end: int) -> Spans:
        """Return the open spans between two instants."""
        inside = range(bisect_right(self._ends, start), bisect_left(self._starts, end))
        return merge((max(start, self._starts[i]), min(end, self._ends[i])) for i in inside)

    def _reading(self, instant: int) -> int:
        stretch = bisect_right(self._starts, instant) - 1
        return self._before[stretch] + min(instant, self._ends[stretch]) - self._starts[stretch]


class Stoppages:
    """The downtime that a change names. It also counts backwards, as it may be entered late."""

    def __init__(
        self, change: Change, old: PlanRequest, machines: Sequence[str], timeline: Timeline
    ) -> None:
        def spans(intervals: Iterable[tuple[int, Interval]], path: str) -> Spans:
            return [_span(timeline, each, f"{path}[{at}]") for at, each in intervals]

        self.machines: dict[str, Spans] = {name: [] for name in machines}
        self.resources: dict[str, Spans] = {}
        for at, stop in enumerate(change.downtime):
            for name in machines if stop.machine is None else [stop.machine]:
                self.machines[name] += spans([(at, stop)], "downtime")
        for field, found in (("machines", self.machines), ("resources", self.resources)):
            for at, update in enumerate(getattr(change, field)):
                given = spans(enumerate(update.downtime or ()), f"{field}[{at}].downtime")
                found.setdefault(update.id, []).extend(given)
        #: Old spans that have begun and now end sooner, each with its new end.
        self._shortened: dict[tuple[type, str], dict[tuple[int, int], int]] = {}
        owners: list[Machine | Resource] = [*old.machines, *old.resources]
        for owner in owners:
            found = self.machines if isinstance(owner, Machine) else self.resources
            if ends := {start: end for start, end in sorted(found.get(owner.id, ())) if start <= 0}:
                self._shortened[type(owner), owner.id] = {
                    span: ends[span[0]]
                    for span in spans(enumerate(owner.downtime), "downtime")
                    if ends.get(span[0], FOREVER) < span[1]
                }

    def is_shortened(self, owner: Machine | Resource, span: tuple[int, int]) -> bool:
        """Return whether the change has a better estimate for this span of the old downtime."""
        return span in self._shortened.get((type(owner), owner.id), ())

    def given_back(self, machine: str, resources: Iterable[str]) -> Spans:
        """Return the past time in which one of these was wrongly held to be down."""
        return [
            (end, min(old_end, 0))
            for owner in ((Machine, machine), *((Resource, name) for name in resources))
            for (_, old_end), end in self._shortened.get(owner, {}).items()
            if end < 0
        ]


def _span(timeline: Timeline, interval: Interval, path: str) -> tuple[int, int]:
    edges: list[int] = []
    roundings: dict[str, Rounding] = {"start": "down", "end": "up"}
    for field, rounding in roundings.items():
        try:
            edges.append(timeline.instant(getattr(interval, field), rounding))
        except TimeError as error:
            refuse(f"{path}.{field}", f"{error}.")
    return edges[0], edges[1]


class Worked(NamedTuple):
    """The open time that an earlier guess found, from its begin `until` some instant."""

    stretches: Spans
    until: int


class Clocks:
    """The past by the calendars that held then, so that ending a breakdown does not undo it.

    Only a span of the same start says that it was over sooner.
    """

    def __init__(
        self,
        request: PlanRequest,
        stoppages: Stoppages,
        worked: Mapping[str, Sequence[Worked]],
        timeline: Timeline,
        since: int,
    ) -> None:
        """What is `worked` on each machine outlasts any edit of its calendar."""
        self._machines = {machine.id: machine for machine in request.machines}
        self._resources = {resource.id: resource for resource in request.resources}
        self._stoppages, self._worked, self._timeline = stoppages, worked, timeline
        self._since = max(since, -_FURTHEST_BACK) if timeline.dated else since
        self._clocks: dict[tuple[str, frozenset[str]], Clock] = {}
        self._weeks: dict[Week, Spans] = {}

    def of(self, machine: str, resources: Iterable[str] = ()) -> Clock:
        """Return the time in which the machine and all these resources were open."""
        key = (machine, needed := frozenset(resources))
        if key not in self._clocks:
            owners = [self._machines.get(machine), *map(self._resources.get, needed)]
            closed = [span for owner in owners if owner for span in self._closed(owner)]
            if runs := self._worked.get(machine):
                guessed = [(run.stretches[0][0], run.until) for run in runs]
                closed += gaps([*gaps(guessed), *self._stoppages.given_back(machine, needed)])
                closed = gaps([*gaps(closed), *(span for run in runs for span in run.stretches)])
            closed += self._stoppages.machines.get(machine, ())
            closed += [span for name in needed for span in self._stoppages.resources.get(name, ())]
            self._clocks[key] = Clock(closed)
        return self._clocks[key]

    def _closed(self, owner: Machine | Resource) -> Spans:
        instant = self._timeline.instant
        closed = [(instant(each.start, "down"), instant(each.end, "up")) for each in owner.downtime]
        closed = [span for span in closed if not self._stoppages.is_shortened(owner, span)]
        if isinstance(owner, Machine) and owner.available_from is not None:
            closed.append((-FOREVER, instant(owner.available_from, "up")))
        if owner.shifts or owner.weekly_shifts:
            shifts = [
                (instant(each.start, "up"), instant(each.end, "down")) for each in owner.shifts
            ]
            closed += gaps([*shifts, *self._weekly(Week.of(owner.weekly_shifts))])
        return closed

    def _weekly(self, week: Week) -> Spans:
        zone, since = self._timeline.zone, self._since
        if week not in self._weeks:
            laid = week.lay_out(zone, self._timeline.origin + since, -since) if zone else []
            self._weeks[week] = [(start + since, end + since) for start, end in laid]
        return self._weeks[week]
