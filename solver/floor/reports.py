"""What each of a change's reports says, once it is held against the others and the facts."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter

from solver.contract import FieldError, InvalidRequestError, Operation, Order
from solver.contract.errors import refuse
from solver.contract.questions import Progress, ProgressState
from solver.floor.clocks import ticks_of
from solver.model import Facts, Timeline
from solver.model.state import WHOLE, Work, step_id, time_on

#: An order's id and its operation's.
Key = tuple[str, str]


@dataclass(frozen=True)
class Report:
    """One operation as it really is. Times are ticks, and the present is 0."""

    path: str = field(compare=False)
    key: Key
    state: ProgressState
    machine: str | None
    started: int | None = None
    ended: int | None = None
    remaining: int | None = None
    setup_remaining: int | None = None
    done_quantity: float | None = None
    #: All of it is left, and no `state` says whether it is being set up or has not begun.
    undecided: bool = False
    #: Nobody sent it: it follows from a later operation having begun.
    implied: bool = False
    #: `started` as it was sent, which may be that of an earlier stint.
    first_started: int | None = None
    #: An earlier change has said that it is done. This one can only correct where and when.
    is_repeated: bool = False


def title(key: Key) -> str:
    """Return what sentences call an operation."""
    return f"{key[0]} (operation {key[1]})" if key[1] else key[0]


class ReportReader:
    """Reads reports on `orders`, among which are those that a report can bring back."""

    def __init__(
        self,
        orders: Mapping[str, Order],
        machines: Sequence[str],
        facts: Facts,
        planned_on: Mapping[Key, str],
        timeline: Timeline,
    ) -> None:
        self._orders, self._machines, self._facts = orders, machines, facts
        self._planned_on, self._timeline = planned_on, timeline
        self._finished = set(facts.finished)
        self._done = {stint.key: stint for stint in facts.stints if stint.state == "done"}

    def read(self, given: Iterable[tuple[str, Progress]]) -> list[Report]:
        """Return the reports in their order, or raise `InvalidRequestError`."""
        reports: dict[Key, Report] = {}
        faults: list[FieldError] = []
        for path, progress in given:
            try:
                report = self._report(path, progress)
                if report and (first := reports.setdefault(report.key, report)) != report:
                    differs = f"is named twice, and {first.path} says otherwise"
                    refuse(f"{path}.order", f"{title(report.key)!r} {differs}.")
            except InvalidRequestError as error:
                faults += error.errors
        if faults:
            raise InvalidRequestError(faults)
        for report in reports.values():
            if not report.is_repeated:
                self._check_routing(report, reports)
        on_machines = [each for each in reports.values() if each.machine]
        by_machine = attrgetter("machine")
        for _, together in groupby(sorted(on_machines, key=by_machine), key=by_machine):
            self._check_running(list(together))
        return list(reports.values())

    def _known(self, name: str) -> Mapping[str, Work]:
        left = self._facts.departures.get(name)
        return left.work if left else self._facts.work.get(name, {})

    def _report(self, path: str, given: Progress) -> Report | None:
        said = _state_said(path, given)
        order = self._orders.get(given.order)
        if order is None and given.order not in self._finished:
            refuse(f"{path}.order", f"There is no order {given.order!r}.")
        if given.machine is not None and given.machine not in self._machines:
            refuse(f"{path}.machine", f"There is no machine {given.machine!r}.")
        if order is None:
            if said != "done" and (said or not given.done_quantity):
                again = "To make it again, `add` it."
                refuse(
                    f"{path}.order", f"{given.order!r} is finished, and has left the plan. {again}"
                )
            return self._repeated(path, given, (given.order, given.operation or WHOLE))
        step = self._step(path, order, given, said)
        key, known = (order.id, step_id(step)), self._known(order.id).get(step_id(step))
        machine = self._machine(given, key, step, known)
        whole = self._timeline.duration(time_on(step, machine))
        remaining = self._remaining(path, given, order, step, whole, said)
        state, undecided = said, False
        if state is None:
            state = self._state_meant(given, remaining, whole, known)
            undecided = state == "not_started" and given.remaining is not None
        if known and known.state == "done" and not known.assumed:
            if state != "done":
                refuse(path, f"{title(key)} was reported as done, so it cannot be {_words(state)}.")
            return self._repeated(path, given, key) if given.operation or not key[1] else None
        if state == "running" and machine is None:
            refuse(f"{path}.machine", f"Is required, since {title(key)} is planned on no machine.")
        setup = given.setup_remaining
        report = Report(
            path,
            key,
            state,
            machine,
            remaining=None if remaining is None or state == "done" else max(remaining, 1),
            setup_remaining=None if setup is None else self._timeline.duration(setup),
            done_quantity=given.done_quantity,
            undecided=undecided,
        )
        if len(order.steps) > 1 and given.operation is None and given.machine is None:
            # The start of the whole order is not that of its last operation.
            return replace(self._timed(report, given, known), started=None, first_started=None)
        return self._timed(report, given, known)

    def _repeated(self, path: str, given: Progress, key: Key) -> Report | None:
        if (stint := self._done.get(key)) is None:
            return None
        report = Report(path, key, "done", given.machine or stint.machine, is_repeated=True)
        return self._timed(report, given, None)

    def _step(
        self, path: str, order: Order, given: Progress, said: ProgressState | None
    ) -> Operation | Order:
        at, steps = f"{path}.operation", order.steps
        if given.operation is not None:
            for step in order.operations or ():
                if step.id == given.operation:
                    return step
            refuse(at, f"{order.id!r} has no operation {given.operation!r}.")
        ordered = order.done_before + (order.quantity or float("inf"))
        all_made = said is None and (given.done_quantity or 0) >= ordered
        if len(steps) == 1 or (given.machine is None and (said == "done" or all_made)):
            return steps[-1]
        if given.machine is None and said == "not_started":
            return steps[0]
        there = [step for step in steps if given.machine in (step.machines or self._machines)]
        if len(there) != 1:
            refuse(at, f"Is required, since {order.id!r} has several that could be meant.")
        return there[0]

    def _machine(
        self, given: Progress, key: Key, step: Operation | Order, known: Work | None
    ) -> str | None:
        choices: Collection[str] = step.machines or self._machines
        planned = self._planned_on.get(key)
        # Paused work may be planned elsewhere, but what is left is told of where it stopped.
        stays = known is not None and (known.state != "paused" or _is_still_paused(given, known))
        machine = given.machine or (known.machine if known and (stays or not planned) else planned)
        return machine or (next(iter(choices)) if len(choices) == 1 else None)

    def _remaining(
        self,
        path: str,
        given: Progress,
        order: Order,
        step: Operation | Order,
        whole: int,
        said: ProgressState | None,
    ) -> int | None:
        if given.remaining is not None:
            ticks = self._timeline.duration(given.remaining)
            return max(ticks, 1) if given.remaining else 0
        if given.done_quantity is None or said == "done":
            return None
        before = order.done_before if step.done_before is None else step.done_before
        if given.done_quantity < before:
            refuse(
                f"{path}.done_quantity",
                f"Is the total so far, and {before:,.15g} of {order.id!r} were `done_before`.",
            )
        if given.done_quantity == before:
            return whole
        if order.quantity is None:
            refuse(f"{path}.done_quantity", f"{order.id!r} has no `quantity` to hold it against.")
        ordered = order.done_before + order.quantity
        if (left := ordered - given.done_quantity) <= 0:
            return 0
        return max(round(whole * left / (ordered - before)), 1)

    def _state_meant(
        self, given: Progress, remaining: int | None, whole: int, known: Work | None
    ) -> ProgressState:
        if remaining == 0:
            return "done"
        if known and known.state == "paused" and _is_still_paused(given, known):
            return "paused"
        if given.ended is not None:
            return "paused"
        has_begun = given.started is not None or given.setup_remaining is not None
        return "not_started" if remaining == whole and not has_begun else "running"

    def _timed(self, report: Report, given: Progress, known: Work | None) -> Report:
        times: dict[str, int | None] = dict.fromkeys(("started", "ended"))
        for name in times:
            if (instant := getattr(given, name)) is not None:
                at = f"{report.path}.{name}"
                times[name] = ticks = ticks_of(self._timeline, instant, at, "down")
                if ticks > 0:
                    now = self._timeline.phrase(0)
                    refuse(
                        at, f"{title(report.key)} cannot have {name} after `now`, which is {now}."
                    )
        started, ended = times.values()
        if started is not None and ended is not None and ended < started:
            refuse(f"{report.path}.ended", f"{title(report.key)} cannot end before it `started`.")
        report = replace(report, first_started=started)
        # Systems repeat the first start of work that has been taken up again since.
        paused = known.ended if known and known.state == "paused" else None
        if started is not None and paused is not None and started < self._timeline.instant(paused):
            started = None
        return replace(report, started=started, ended=ended)

    def _check_routing(self, report: Report, reports: Mapping[Key, Report]) -> None:
        """An operation begins only when those before it are done."""
        name, known = report.key[0], self._known(report.key[0])
        names = [step_id(step) for step in self._orders[name].steps]
        for later in names[names.index(report.key[1]) + 1 :]:
            other, work = reports.get((name, later)), known.get(later)
            has_begun = other.state != "not_started" if other else bool(work and not work.assumed)
            if has_begun and report.state != "done":
                source = other.path if other else "an earlier report"
                refuse(
                    report.path,
                    f"{title(report.key)} cannot be {_words(report.state)}: "
                    f"by {source}, operation {later} after it has begun.",
                )

    def _check_running(self, reports: list[Report]) -> None:
        """A machine does one thing at a time."""
        running = [each for each in reports if each.state == "running"]
        if len(running) > 1:
            one, other, *_ = running
            refuse(
                f"{other.path}.{'state' if other.remaining is None else 'remaining'}",
                f"{title(one.key)!r} and {title(other.key)!r} cannot both be running on "
                f"{one.machine}. Give the `state` of one as `paused`, or its `machine`.",
            )


def _state_said(path: str, given: Progress) -> ProgressState | None:
    """Return the state if it is plain without the order. Refuse fields that contradict it."""
    state = given.state
    if not given.model_dump(exclude={"order", "operation"}, exclude_none=True):
        refuse(
            path, f"Says nothing about {given.order!r}: give its `state` or what is `remaining`."
        )
    unmeasured = given.remaining is None and given.done_quantity is None
    if state is None and (given.remaining == 0 or (given.ended is not None and unmeasured)):
        state = "done"
    contradicting = {
        "remaining": given.remaining is not None and bool(given.remaining) == (state == "done"),
        "setup_remaining": given.setup_remaining and state in ("done", "not_started"),
        "started": given.started is not None and state == "not_started",
        "ended": given.ended is not None and state in ("not_started", "running"),
        "done_quantity": given.done_quantity and state == "not_started",
    }
    for name, contradicts in contradicting.items():
        if state and contradicts:
            refuse(f"{path}.{name}", f"Contradicts that {given.order!r} is {_words(state)}.")
    return state


def _is_still_paused(given: Progress, known: Work) -> bool:
    """Without a `state`, paused work has not gone on while the report repeats how far it is."""
    if given.state is not None or given.started is not None:
        return given.state == "paused"
    if given.remaining is not None:
        return given.remaining == known.remaining
    return given.done_quantity is not None and given.done_quantity == known.done_quantity


def _words(state: ProgressState) -> str:
    return state.replace("_", " ")
