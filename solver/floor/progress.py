"""What is done and what is under way, from the reports and, for the rest, from the plan.

Reported work gets its time on each machine first, as late as it can have run. Unreported work then
goes as planned, and never sooner, in the time that this and the downtime leave. Work for which no
time is left has not been done. Ticks count from the present, so the past is negative.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from solver.contract.questions import Change
from solver.floor.assumed import assume, fall_behind
from solver.floor.clocks import Clocks, Stoppages, Worked
from solver.floor.lines import Line, Run
from solver.floor.locating import located
from solver.floor.past import Past
from solver.floor.reported import doubt_changeovers, note, place_next, reserve
from solver.floor.reports import Report, title
from solver.floor.rewinding import Rewound, stretches_of
from solver.floor.slots import expected
from solver.floor.state import State
from solver.model import FOREVER, Shop
from solver.model.state import SetUp, step_id


def reconstruct(
    state: State,
    change: Change,
    shop: Shop,
    rewound: Rewound,
    reports: Sequence[Report],
    stoppages: Stoppages,
    since: int,
) -> Past:
    """Return the floor at the start of `shop`. The old plan started at the tick `since`."""
    timeline, facts = shop.timeline, state.facts
    worked = {
        machine: [
            Worked(spans, spans[-1][1] if guess.finished else since)
            for guess in guesses
            if (spans := stretches_of(guess, timeline))
        ]
        for machine, guesses in rewound.taken_back.items()
    }
    begins = {
        machine: min(runs[0].stretches[0][0], since) for machine, runs in worked.items() if runs
    }
    told = [
        each for report in reports for each in (report.started, report.ended) if each is not None
    ]
    clocks = Clocks(
        state.request, stoppages, worked, timeline, min([since, *begins.values(), *told])
    )
    lines = []
    for number, machine in enumerate(shop.request.machines):
        name = machine.id
        set_up = rewound.set_ups.get(name) or SetUp(
            order=facts.last_run.get(name),
            family=machine.initial_family,
            attributes=machine.initial_attributes,
        )
        lines.append(
            Line(
                shop,
                clocks,
                number,
                name,
                begins.get(name, since),
                set_up,
                list(rewound.kept.get(name, ())),
            )
        )
    as_planned = change.unreported == "as_planned"
    slots = expected(shop, rewound, state.standing.schedule, since, as_planned)
    names = {
        (order.source.id, step_id(step)) for order in shop.orders for step in order.source.steps
    }
    known = {key: work for key, work in rewound.work.items() if key in names}
    past = Past(shop, lines, slots, known, as_planned)
    known_until = {name: timeline.instant(at) for name, at in facts.known_until.items()}
    reports = [*_implied(past, reports), *_decided(past, reports)]
    told_until = {
        each.machine: known_until[each.machine]
        for each in facts.stints
        if each.machine and each.ended is not None
        if timeline.instant(each.ended) == known_until.get(each.machine)
    }
    _go_through(past, located(past, reports, state, known_until), known_until, told_until)
    return past


def _go_through(
    past: Past,
    reports: Sequence[Report],
    known_until: Mapping[str, int],
    told_until: Mapping[str, int],
) -> None:
    """Bring `work` and `lines` up to the present. `told_until` is where reports gave that end."""
    by_id = {line.id: line for line in past.lines}
    for report in reports:
        if _takes_no_time(past, report, known_until):
            note(past, report, None, report.ended, report.remaining)
            _doubt(past, report)
        else:
            assert report.machine is not None
            line = by_id[report.machine]
            line.runs.append(_run(past, report, line))
    for line in past.lines:
        reserve(past, line)
        doubt_changeovers(past, line, told_until.get(line.id))
    reported = {report.key for report in reports}
    stalled = {report.key for report in reports if report.undecided}
    for key, slot in sorted(past.slots.items(), key=lambda item: item[1].setup_start):
        line = past.lines[slot.machine]
        if key in stalled and past.before.get(key) is past.work.get(key) is None:
            line.is_taken = True
        elif key not in reported and slot.may_begin and not assume(past, slot, line):
            fall_behind(past, key, slot)
    for line in past.lines:
        while line.runs:
            place_next(past, line)
    _leave_setups(past, reports, known_until)


def _implied(past: Past, reports: Sequence[Report]) -> list[Report]:
    """Return as done the operations before one that is known to have begun."""
    begun = {report.key for report in reports if report.state != "not_started"}
    named = {report.key for report in reports}
    begun |= past.before.keys() - named
    implied = {}
    for name in sorted({name for name, step in begun if step}):
        keys = [(name, step.id) for step in past.shop.order(name).source.operations or ()]
        last = max((at for at, key in enumerate(keys) if key in begun), default=0)
        for key in keys[:last]:
            if key not in named and key not in past.ends:
                slot = past.slots.get(key)
                machine = past.shop.machine_ids[slot.machine] if slot else None
                implied[Report("progress", key, "done", machine, implied=True)] = (
                    slot.position if slot else 0
                )
    return sorted(implied, key=implied.__getitem__)


def _decided(past: Past, reports: Sequence[Report]) -> Iterable[Report]:
    """Work of which all is left is running if it was, or if it is due to be in its setup."""
    busy = {report.machine for report in reports if report.state == "running"}
    begun = {report.key[0] for report in reports if report.state == "running"}
    for report in reports:
        slot, known = past.slots.get(report.key), past.before.get(report.key)
        if report.undecided and slot and report.machine not in busy and report.key[0] not in begun:
            is_there = past.shop.machine_ids[slot.machine] == report.machine
            sets_up = slot.may_begin and slot.setup_start < 0 <= slot.start and not report.key[1]
            if is_there and (sets_up or (known and known.state == "running")):
                busy.add(report.machine)
                report = replace(report, state="running", undecided=False)
        yield report


def _takes_no_time(past: Past, report: Report, known_until: Mapping[str, int]) -> bool:
    """Return whether the report is about no machine, or about time that is accounted for."""
    if report.machine is None or report.state == "not_started":
        return True
    known = past.before.get(report.key)
    end = report.ended
    if end is None and report.state == "done" and report.started is not None and known is None:
        end = report.started + past.left(report.key, report.machine)
    if end is not None and end < known_until.get(report.machine, -FOREVER):
        return True
    if known and known.state == report.state == "paused" and known.machine == report.machine:
        left = past.timeline.duration(known.remaining)
        return report.started is None and report.remaining in (None, left)
    return known is not None and known.state == "done" and report.ended is None


def _doubt(past: Past, report: Report) -> None:
    doubt = None
    if report.state == "not_started" and report.remaining is not None:
        operation = past.operation(report.key)
        if report.remaining not in (operation.duration, *(operation.durations or {}).values()):
            doubt = "`remaining` has no effect on work that has not started, so `update` these"
    if doubt:
        past.doubts[doubt].append(title(report.key))


def _run(past: Past, report: Report, line: Line) -> Run:
    slot = past.slots.get(report.key)
    slot = slot if slot and slot.machine == line.number else None
    return Run(report, past.operation(report.key), slot, past.left(report.key, line.id))


def _leave_setups(past: Past, reports: Sequence[Report], known_until: Mapping[str, int]) -> None:
    """A machine stays set up for running work that has gone from it, unless it has run more."""
    accounted = {report.key: report for report in reports}
    by_id = {line.id: line for line in past.lines}
    for key, was in past.before.items():
        if was.state != "running" or was.setup_remaining or was.machine is None:
            continue
        report, line = accounted.get(key), by_id[was.machine]
        if report and (report.state == "not_started" or report.machine == was.machine):
            continue
        has_gone = report is not None or past.work[key].state != "running"
        since = 0 if was.started is None else past.timeline.instant(was.started)
        if has_gone and line.last is None and known_until.get(line.id, since) <= since:
            line.move_on(past.operation(key), line.free_at)
