"""What follows when work that was reported as done is given another end or machine."""

from collections.abc import Mapping, Sequence

from solver.contract import Moment, PlanRequest
from solver.contract.errors import refuse
from solver.contract.questions import Change
from solver.floor.changeovers import has_changeovers, is_by_order
from solver.floor.clocks import Stoppages
from solver.floor.editing import SET_UP_FIELDS
from solver.floor.past import Past
from solver.floor.reports import title
from solver.floor.stints import Logbook
from solver.model import FOREVER, Facts, Timeline
from solver.model.state import Guess, SetUp, Stint, Wait, Work


def corrected(facts: Facts, book: Logbook, stoppages: Stoppages, timeline: Timeline) -> Facts:
    """Return the facts with the book's corrections. Time that they claim joins the `stoppages`."""
    if not book.corrections:
        return facts
    instant, moment = timeline.instant, timeline.moment
    work, departures = dict(facts.work), dict(facts.departures)
    known_until, ends = dict(facts.known_until), {}
    for old, new in book.corrections:
        if new.order in work:
            work[new.order] = _with(work[new.order], new)
        if left := departures.get(new.order):
            left = left.model_copy(update={"work": _with(left.work, new)})
            if (end := _end_of_order(facts, old, new, timeline)) is not None:
                left.ended, ends[new.order] = moment(end), end
            departures[new.order] = left
        if new.ended is None or new.machine is None:
            continue
        if old.machine == new.machine and instant(old.latest_end) < instant(new.ended):
            stoppages.machines[new.machine].append((instant(old.latest_end), instant(new.ended)))
        guesses = facts.guesses.get(new.machine, ())
        if _last_reported(guesses, facts.last_run.get(new.machine)) == new.order:
            known_until[new.machine] = new.ended
    waits = {
        name: {
            before: Wait(lag=wait.lag, until=moment(ends[before] + timeline.duration(wait.lag)))
            if before in ends
            else wait
            for before, wait in waiting.items()
        }
        for name, waiting in facts.waits.items()
    }
    parts = {"work": work, "departures": departures, "known_until": known_until, "waits": waits}
    return facts.model_copy(update=parts)


def _with(work: Mapping[str, Work], stint: Stint) -> dict[str, Work]:
    told = stint.model_dump(include={"machine", "ended"}, exclude_none=True)
    return {
        name: each.model_copy(update=told) if name == stint.operation else each
        for name, each in work.items()
    }


def _end_of_order(facts: Facts, old: Stint, new: Stint, timeline: Timeline) -> int | None:
    """Return the finished order's new end, with the wait after it, if the correction gives one."""
    instant, was = timeline.instant, facts.departures[new.order].ended
    if was is None or new.ended is None:
        return None
    if not new.operation:
        return instant(new.ended)
    own = [instant(each.latest_end) for each in facts.stints if each.order == new.order]
    if old.ended is None or instant(old.ended) < max(own):
        return None
    return instant(was) + instant(new.ended) - instant(old.ended)


def with_true_set_ups(
    facts: Facts, book: Logbook, timeline: Timeline
) -> tuple[Facts, dict[str, SetUp]]:
    """Return the facts, and the set-ups of machines that by a correction ran other work last."""
    revised = {old.key: new for old, new in book.corrections}
    stints = [
        revised.get(each.key, each) if each.state == "done" else each for each in facts.stints
    ]
    set_ups, known_until = {}, dict(facts.known_until)
    for machine in {new.machine for new in revised.values()}:
        if machine is None or facts.guesses.get(machine):
            continue
        over = [each for each in stints if each.machine == machine and each.state != "running"]
        last, known = facts.last_run.get(machine), facts.known_until.get(machine)
        if later := _ended_after(over, last, known, timeline):
            true = max(later, key=lambda each: timeline.instant(each.latest_end))
            set_ups[machine], known_until[machine] = true.set_up, true.latest_end
    return facts.model_copy(update={"known_until": known_until}), set_ups


def _ended_after(
    stints: Sequence[Stint], last: str | None, known_until: Moment | None, timeline: Timeline
) -> list[Stint]:
    """Return those of a machine's stints that ended after what counts as its `last` order."""
    instant = timeline.instant
    own = [instant(each.latest_end) for each in stints if each.order == last]
    until = max(own, default=-FOREVER if known_until is None else instant(known_until))
    return [each for each in stints if each.ended is not None and instant(each.ended) > until]


def _last_reported(guesses: Sequence[Guess], last_run: str | None) -> str | None:
    return guesses[0].set_up_before.order if guesses else last_run


def check_set_ups(
    book: Logbook, past: Past, facts: Facts, change: Change, request: PlanRequest
) -> None:
    """Refuse corrections that leave in doubt what a machine is set up for, unless that is told.

    Its last work ran elsewhere, or unreported work is taken to have followed the wrong order.
    """
    settled = {each.id for each in change.machines if each.model_fields_set & SET_UP_FIELDS}
    for each in past.work.values():
        if each.state == "running" and each.machine and not (each.assumed or each.setup_remaining):
            settled.add(each.machine)
    for line in past.lines:
        here = [pair for pair in book.corrections if line.id in (pair[0].machine, pair[1].machine)]
        if not here or line.id in settled or not has_changeovers(request, [line.id]):
            continue
        last = _last_reported(line.guesses, line.set_up.order)
        over = [each for each in book.stints if each.machine == line.id and each.state != "running"]
        later = _ended_after(over, last, facts.known_until.get(line.id), past.timeline)
        has_left = all(each.order != last for each in over)
        for _, new in here:
            if new in later or (new.order == last and (later or has_left)):
                field = "initial_setups" if is_by_order(request) else "initial_family"
                refuse(
                    book.paths[new.key],
                    f"This correction of {title(new.key)} changes what {line.id} ran last. "
                    f"Say what that is set up for now, with its `{field}` in `machines`.",
                )
