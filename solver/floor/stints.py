"""When reported work had its machine, so that a report is held against those of earlier changes.

A report on an operation continues or corrects what was last said of it. Only a reported pause
stays beside it, as a stint of its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from solver.contract import Moment, Order
from solver.contract.errors import refuse
from solver.floor.lines import set_up_of
from solver.floor.reports import Key, Report, title
from solver.model import Facts, Timeline
from solver.model.state import Stint, Work, step_id, time_on

#: So many of the latest are kept, besides all of the last change.
STINTS_KEPT = 1_000


class _Span(NamedTuple):
    start: int
    end: int
    stint: Stint


class Logbook:
    """The stints of `facts` with those of `reports`. Raises `InvalidRequestError` if they clash."""

    def __init__(
        self,
        facts: Facts,
        orders: Mapping[str, Order],
        reports: Sequence[Report],
        timeline: Timeline,
    ) -> None:
        self._facts, self._orders, self._timeline = facts, orders, timeline
        self._stints: dict[Key, list[Stint]] = defaultdict(list)
        for stint in facts.stints:
            self._stints[stint.key].append(stint)
        #: Where the change reports each operation that has a new stint, which is its last.
        self.paths: dict[Key, str] = {}
        #: Work that was done already and has another end or machine now, as it was and as it is.
        self.corrections: list[tuple[Stint, Stint]] = []
        for report in reports:
            self._enter(report)
        spans: dict[str | None, list[_Span]] = defaultdict(list)
        machines = {self._stints[key][-1].machine for key in self.paths} - {None}
        for stint in self.stints:
            if stint.machine in machines and stint.started is not None and stint.until is not None:
                span = _Span(timeline.instant(stint.started), timeline.instant(stint.until), stint)
                spans[stint.machine] += [span] if span.start < span.end else []
        for each in spans.values():
            self._check_machine(each)
        for name in dict.fromkeys(name for name, step in self.paths if step and name in orders):
            self._check_routing(orders[name])

    @property
    def stints(self) -> list[Stint]:
        """All of them, with the latest news last."""
        return [stint for own in self._stints.values() for stint in own]

    def kept(self, without: Iterable[str]) -> list[Stint]:
        """Return those to remember. The ids `without` are about to mean other orders."""
        renewed = set(without)
        stints = [stint for stint in self.stints if stint.order not in renewed]
        return stints[-max(STINTS_KEPT, len(self.paths)) :]

    def _enter(self, report: Report) -> None:
        instant, own = self._timeline.instant, self._stints[report.key]
        if report.state == "not_started":
            own.clear()
            return
        if report.is_repeated and not own:
            return
        known = self._facts.work.get(report.key[0], {}).get(report.key[1])
        pauses = [
            each
            for each in own
            if each.state == "paused"
            and (report.ended is None or instant(each.latest_end) < report.ended)
        ]
        last, started = own[-1] if len(own) > len(pauses) else None, report.first_started
        if started is not None and pauses and started < instant(pauses[-1].latest_end):
            started = None
        if pauses and report.state == "paused" and (last, started, report.ended) == (None,) * 3:
            return
        stint = self._stint(report, started, last, known)
        if stint == last and len(own) == len(pauses) + 1:
            return
        if (
            last
            and report.is_repeated
            and (last.machine, last.ended) != (stint.machine, stint.ended)
        ):
            self.corrections.append((last, stint))
        del self._stints[report.key]
        self._stints[report.key], self.paths[report.key] = [*pauses, stint], report.path

    def _stint(
        self, report: Report, started: int | None, last: Stint | None, known: Work | None
    ) -> Stint:
        """Return what the report says, and where it is silent what the `last` one said."""
        timeline, (name, operation) = self._timeline, report.key
        if last and last.state == report.state == "done":
            stint = last.model_copy(update={"machine": report.machine})
        else:
            step = next(each for each in self._orders[name].steps if step_id(each) == operation)
            is_paused = known is not None and known.state == "paused"
            stint = Stint(
                order=name,
                operation=operation,
                machine=report.machine,
                state=report.state,
                latest_end=timeline.moment(0),
                work=known.left_on(step, report.machine)
                if known and is_paused
                else time_on(step, report.machine),
                remaining=timeline.units(report.remaining or 0),
                set_up=set_up_of(self._orders[name], step),
            )
            is_taken_up = is_paused and report.started is not None
            if last and last.machine == report.machine and not is_taken_up:
                stint.started, stint.until = last.started, last.until
                # Work that has had to give way may have been off its machine for any time.
                gave_way = last.state == "running" and (is_paused or self._is_followed(last))
                stint.work = 0 if gave_way else last.work
        if started is not None:
            stint.started = timeline.moment(started)
        if report.state == "running" or report.ended is not None:
            stint.until = stint.latest_end = timeline.moment(report.ended or 0)
            stint.ended = None if report.ended is None else stint.until
        if stint.started is not None and stint.ended is not None:
            self._check_own_times(report, stint.started, stint.ended)
        return stint

    def _is_followed(self, stint: Stint) -> bool:
        """Return whether an earlier change had other work begin there after it was last seen."""
        instant = self._timeline.instant
        return any(
            other.started is not None and instant(other.started) >= instant(stint.latest_end)
            for other in self._facts.stints
            if other.machine == stint.machine and other.key != stint.key
        )

    def _check_own_times(self, report: Report, started: Moment, ended: Moment) -> None:
        if self._timeline.instant(ended) < self._timeline.instant(started):
            said = "started" if report.ended is None else "ended"
            refuse(
                f"{report.path}.{said}",
                f"With an earlier report, {title(report.key)} would end before it started. "
                "To correct that one, give both `started` and `ended`.",
            )

    def _path(self, stint: Stint) -> str | None:
        return self.paths.get(stint.key) if stint is self._stints[stint.key][-1] else None

    def _check_machine(self, spans: list[_Span]) -> None:
        """A machine does one thing at a time."""
        around: list[tuple[_Span, int]] = []
        newest = None
        for span in sorted(spans, key=lambda span: (span.start, -span.end)):
            length, newest = span.end - span.start, self._path(span.stint) or newest
            while around and around[-1][0].end <= span.start:
                around.pop()
            if around:
                # Work may have been interrupted for other work, if its span has room for both.
                outer, spare = around.pop()
                if newest and (span.end > outer.end or length > spare):
                    self._refuse_overlap(outer.stint, span, newest)
                around.append((outer, spare - length))
            worked = self._timeline.duration(max(span.stint.work - span.stint.remaining, 0))
            around.append((span, length - max(worked, 1)))

    def _refuse_overlap(self, outer: Stint, span: _Span, newest: str) -> None:
        inner, own, other = span.stint, self._path(span.stint), self._path(outer)
        field = "ended" if other and not own and outer.ended is not None else "started"
        whose = "" if own else f" ({self._earlier(inner)})"
        remedy = "" if own and other else " To correct an earlier report, send it again with this."
        refuse(
            f"{own or other or newest}.{field}",
            f"{title(outer.key)!r} ({other or self._earlier(outer)}) and {title(inner.key)!r}"
            f"{whose} cannot both have run on {inner.machine} at "
            f"{self._timeline.phrase(span.start)}.{remedy}",
        )

    def _earlier(self, stint: Stint) -> str:
        assert stint.started is not None and stint.until is not None
        phrase, instant = self._timeline.phrase, self._timeline.instant
        start, end = phrase(instant(stint.started)), phrase(instant(stint.until))
        return f"reported earlier, from {start} to {end}"

    def _check_routing(self, order: Order) -> None:
        """An operation begins only when those before it have ended."""
        instant = self._timeline.instant
        stints = [each for step in order.steps for each in self._stints[order.id, step_id(step)]]
        for before, after in combinations(stints, 2):
            first = after.ended if after.started is None else after.started
            if before.key == after.key or first is None or before.ended is None:
                continue
            paths = self._path(after), self._path(before)
            if (path := paths[0] or paths[1]) and instant(first) < instant(before.ended):
                remedy = (
                    "" if all(paths) else " An earlier report says so: send both to correct it."
                )
                message = f"{title(after.key)} cannot run before {title(before.key)} has ended."
                refuse(path, message + remedy)
