"""Takes back earlier guesses about the floor, where late news may prove them wrong.

They are then gone over again together with the news, so a report or a breakdown means the same
whether or not there was a replan before it came in. The guess about running work is always taken
back, since it has to be continued anyway.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from solver.contract import Order
from solver.floor.clocks import Stoppages
from solver.floor.reports import Key, Report
from solver.model import FOREVER, Facts, Timeline
from solver.model.calendar import Spans
from solver.model.state import Guess, SetUp, Stint, Work, step_id


class Rewound(NamedTuple):
    """What is known without the guesses that were taken back."""

    work: dict[Key, Work]
    #: By machine, the guesses that stand and those to go over again.
    kept: dict[str, list[Guess]]
    taken_back: dict[str, list[Guess]]
    #: For machines that are set up for earlier work again.
    set_ups: dict[str, SetUp]
    #: Orders that had left the plan.
    recalled: list[str]
    #: Machines whose guesses have had more time than was thought.
    relieved: set[str]


def stretches_of(guess: Guess, timeline: Timeline) -> Spans:
    """Return in ticks when the work had its machine."""
    return [(timeline.instant(start), timeline.instant(end)) for start, end in guess.stretches]


def rewind(
    facts: Facts,
    orders: Mapping[str, Order],
    reports: Sequence[Report],
    stoppages: Stoppages,
    timeline: Timeline,
) -> Rewound:
    """Return the facts less the guesses that `reports` and `stoppages` touch."""
    places = {
        (guess.order, guess.operation): (machine, position)
        for machine, guesses in facts.guesses.items()
        for position, guess in enumerate(guesses)
    }
    cuts = {machine: len(guesses) for machine, guesses in facts.guesses.items()}
    doubted = [report.key for report in reports]
    doubted += _overtaken(facts, orders, reports, stoppages, timeline)
    seen: set[Key] = set()
    while doubted:
        if (key := doubted.pop()) in seen:
            continue
        seen.add(key)
        doubted += _later_steps(orders[key[0]], key)
        if key in places:
            machine, position = places[key]
            behind = facts.guesses[machine][position : cuts[machine]]
            doubted += [(guess.order, guess.operation) for guess in behind]
            cuts[machine] = min(cuts[machine], position)

    touched = {name for name, _ in seen}
    recalled = [name for name in facts.departures if name in touched]
    known = facts.work | {name: facts.departures[name].work for name in recalled}
    work = {(name, step): each for name, steps in known.items() for step, each in steps.items()}
    taken_back = {machine: facts.guesses[machine][cut:] for machine, cut in cuts.items()}
    for guess in (guess for guesses in taken_back.values() for guess in guesses):
        work.pop((guess.order, guess.operation), None)
        if guess.work_before is not None:
            work[guess.order, guess.operation] = guess.work_before
    for report in reports:
        if report.state != "done":
            for key in (report.key, *_later_steps(orders[report.key[0]], report.key)):
                if (
                    key in work
                    and work[key].assumed
                    and (key != report.key or work[key].state == "done")
                ):
                    del work[key]
    _resume(facts, orders, work, taken_back, stoppages, timeline)
    return Rewound(
        work,
        {machine: facts.guesses[machine][:cut] for machine, cut in cuts.items()},
        taken_back,
        {
            name: each[0].set_up_before
            for name, each in taken_back.items()
            if each and each[0].finished
        },
        recalled,
        {
            machine
            for machine, guesses in taken_back.items()
            if any(stoppages.given_back(machine, _needs(orders, each)) for each in guesses)
        },
    )


def _resume(
    facts: Facts,
    orders: Mapping[str, Order],
    work: Mapping[Key, Work],
    taken_back: dict[str, list[Guess]],
    stoppages: Stoppages,
    timeline: Timeline,
) -> None:
    """Go over work again from its last report, if that came during a breakdown that is shortened.

    No guess covers the time in which it seemed to stand still.
    """
    for stint in facts.stints:
        known, since = work.get(stint.key), stint.latest_end
        if not (known and known.machine and known.state == stint.state == "running"):
            continue
        if known.assumed or not stoppages.given_back(known.machine, _needs(orders, stint)):
            continue
        guesses = taken_back.setdefault(known.machine, [])
        if not guesses:
            unchanged = Guess(
                order=stint.order,
                operation=stint.operation,
                setup_start=since,
                start=since,
                setup_time=known.setup_remaining,
                processing_time=known.remaining,
                stretches=[],
                finished=False,
                work_before=known,
                set_up_before=SetUp(),
            )
            guesses.append(unchanged)
        if ((first := guesses[0]).order, first.operation) == stint.key:
            start = since if known.not_before is None else known.not_before
            stretches = [(since, since), *first.stretches]
            guesses[0] = first.model_copy(
                update={"setup_start": since, "start": start, "stretches": stretches}
            )


def _needs(orders: Mapping[str, Order], work: Guess | Stint) -> list[str]:
    steps = orders[work.order].steps if work.order in orders else ()
    return [name for step in steps if step_id(step) == work.operation for name in step.needs or ()]


def _later_steps(order: Order, key: Key) -> list[Key]:
    names = [step_id(step) for step in order.steps]
    return (
        [(order.id, name) for name in names[names.index(key[1]) + 1 :]] if key[1] in names else []
    )


def _overtaken(
    facts: Facts,
    orders: Mapping[str, Order],
    reports: Sequence[Report],
    stoppages: Stoppages,
    timeline: Timeline,
) -> list[Key]:
    """Return the guesses that are unfinished, or whose time a report or a stoppage changes."""
    claimed: dict[str | None, int] = {}
    for report in reports:
        known = facts.work.get(report.key[0], {}).get(report.key[1])
        # Running work is reported again and again, with a start that is no news.
        started = None if known and not known.assumed else report.started
        for instant in (started, report.ended):
            if instant is not None:
                claimed[report.machine] = min(instant, claimed.get(report.machine, FOREVER))
    found = []
    for machine, guesses in facts.guesses.items():
        for guess in guesses:
            stops = list(stoppages.machines.get(machine, ()))
            if machine in claimed:
                stops.append((claimed[machine], FOREVER))
            needs = _needs(orders, guess) if stoppages.resources else []
            stops += [span for name in needs for span in stoppages.resources.get(name, ())]
            stops += [(since, FOREVER) for since, _ in stoppages.given_back(machine, needs)]
            spans = stretches_of(guess, timeline) if stops else []
            is_touched = any(a < d and c < b for a, b in spans for c, d in stops)
            if is_touched or not guess.finished or (machine in claimed and not guess.stretches):
                found.append((guess.order, guess.operation))
    return found
