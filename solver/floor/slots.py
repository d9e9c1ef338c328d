"""Where and when work was expected to run, in the time that has passed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from solver.floor.reports import Key
from solver.floor.rewinding import Rewound
from solver.floor.state import Booking
from solver.model import Shop, TimedOperation
from solver.model.state import WHOLE, Work


class Slot(NamedTuple):
    """An operation's expected place. Ticks count from the present."""

    operation: TimedOperation
    machine: int
    position: int
    #: The number of the operation from which its setup was reckoned.
    follows: int | None
    setup_start: int
    start: int
    end: int
    #: The open time that the setup and the processing take.
    setup: int
    work: int
    #: It was known to be running.
    is_running: bool
    #: What the rest of its setup then needed, if that was known.
    crew: Mapping[str, int] | None
    #: What may be assumed of it, if nobody reports it.
    may_begin: bool
    may_finish: bool


def key_of(shop: Shop, operation: TimedOperation) -> Key:
    """Return the ids under which facts hold `operation`."""
    return shop.orders[operation.order].source.id, operation.name or WHOLE


def expected(
    shop: Shop, rewound: Rewound, rows: Sequence[Booking], since: int, as_planned: bool
) -> list[Slot]:
    """Return the guesses to go over again, then work that ran at `since`, then the plan's rows."""
    instant, duration = shop.timeline.instant, shop.timeline.duration
    lines = _Lines(
        shop, {key: each for key, each in rewound.work.items() if each.state == "running"}
    )
    for machine, guesses in rewound.taken_back.items():
        for guess in guesses:
            start = instant(guess.start)
            times = (instant(guess.setup_start), start, start if guess.finished else 1)
            work = (duration(guess.setup_time), duration(guess.processing_time))
            finishes = guess.finished or (as_planned and (since < 0 or machine in rewound.relieved))
            lines.add((guess.order, guess.operation), machine, times, work, True, finishes)
    for key, known in rewound.work.items():
        if known.state == "running" and known.machine is not None:
            work = (duration(known.setup_remaining), duration(known.remaining))
            start = since if known.not_before is None else max(instant(known.not_before), since)
            lines.add(key, known.machine, (since, start, 1), work, True, as_planned)
    for row in rows:
        times = (instant(row.setup_start), instant(row.start), instant(row.end))
        work = (duration(row.setup_time), duration(row.processing_time))
        lines.add(row.key, row.machine, times, work, as_planned and times[0] < 0, as_planned)
    return list(lines.slots.values())


class _Lines:
    def __init__(self, shop: Shop, running: Mapping[Key, Work]) -> None:
        self._shop, self._running = shop, running
        self._machines: Mapping[str, int] = {name: at for at, name in enumerate(shop.machine_ids)}
        self._last: dict[str, Slot | None] = defaultdict(lambda: None)
        self.slots: dict[Key, Slot] = {}

    def add(
        self,
        key: Key,
        machine: str,
        times: tuple[int, int, int],
        work: tuple[int, int],
        may_begin: bool,
        may_finish: bool,
    ) -> None:
        """Put the operation last on the machine, unless it has a place or is no more."""
        order = self._shop.order_numbers.get(key[0])
        operation = None if order is None else self._shop.operation_named(order, key[1] or None)
        if operation is None or key in self.slots:
            return
        last = self._last[machine]
        position, follows = (last.position + 1, last.operation.number) if last else (0, None)
        slot = Slot(
            operation,
            self._machines[machine],
            position,
            follows,
            *times,
            *work,
            key in self._running,
            self._running[key].setup_needs if key in self._running else None,
            may_begin,
            may_finish,
        )
        self.slots[key] = self._last[machine] = slot
