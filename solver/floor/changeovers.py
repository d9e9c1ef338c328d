"""A request's setups once orders have come and gone, rules have changed, and machines moved on."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from solver.contract import (
    ANY_FAMILY,
    AttributeSetups,
    Machine,
    Matrix,
    Order,
    PlanRequest,
    SetupRule,
    Setups,
)
from solver.contract.errors import refuse
from solver.contract.questions import NewSetup
from solver.model import Facts
from solver.model.state import SetUp

#: In an order's remembered column of the matrix, stands for the start of a machine.
_FIRST = ""

_Table = TypeVar("_Table", Setups, AttributeSetups)


def is_by_order(request: PlanRequest) -> bool:
    """Return whether setups are given between orders, rather than by rules."""
    tables = [request.setups.matrix, request.setups.initial]
    tables += [machine.initial_setups for machine in request.machines]
    return any(table is not None for table in tables)


def has_changeovers(request: PlanRequest, machines: Collection[str]) -> bool:
    """Return whether it can matter what one of these machines ran last."""
    own = (each.setups for each in request.machines if each.id in machines)
    by_rules = request.setups.by_family or any(each and each.by_family for each in own)
    return by_rules or request.setups.matrix is not None


def carry_over(
    request: PlanRequest,
    kept: Sequence[Order],
    set_ups: Mapping[str, SetUp],
    new: "NewSetups | None" = None,
) -> tuple[Setups, list[Machine]]:
    """Return setups and machines for the orders `kept` of `request`, followed by those of `new`.

    `set_ups` has the machines that are set up for something else than when `request` starts.
    """
    new = new or NewSetups(request, [], [], Facts())
    if is_by_order(request):
        if len(kept) == len(request.orders) and not (set_ups or new.ids or new.given):
            return request.setups, request.machines
        return _by_order(request, kept, new, set_ups)
    machines = [
        machine.model_copy(
            update={"initial_family": to.family, "initial_attributes": to.attributes}
        )
        if (to := set_ups.get(machine.id))
        else machine
        for machine in request.machines
    ]
    return _with_rules(request.setups, new.given), machines


def cells_of(request: PlanRequest, number: int) -> tuple[dict[str, float], dict[str, float]]:
    """Return the column and the row of an order's setups, to remember when it leaves."""
    ids, given = [order.id for order in request.orders], request.setups
    column = {_FIRST: given.initial[number] if given.initial else 0.0}
    if given.matrix is None:
        return column, {}
    cells = np.asarray(given.matrix).reshape(len(ids), len(ids))
    column |= zip(ids, cells[:, number].tolist(), strict=True)
    return column, dict(zip(ids, cells[number].tolist(), strict=True))


def _with_rules(setups: Setups, given: Sequence[NewSetup]) -> Setups:
    by_subject: dict[str | None, list[SetupRule]] = {}
    for index, setup in enumerate(given):
        if setup.from_ is None:
            refuse(f"setups[{index}].from", "May be null only under `setups.matrix`.")
        rule = SetupRule.model_validate(setup.model_dump(exclude={"attribute"}, exclude_unset=True))
        by_subject.setdefault(setup.attribute, []).append(rule)
    for subject, rules in by_subject.items():
        if subject is None:
            setups = _replacing(setups, rules)
        else:
            tables = setups.by_attribute or {}
            table = _replacing(tables.get(subject, AttributeSetups()), rules)
            setups = setups.model_copy(update={"by_attribute": tables | {subject: table}})
    return setups


def _replacing(table: _Table, rules: list[SetupRule]) -> _Table:
    pairs = {(rule.from_, rule.to) for rule in rules}
    others: list[SetupRule] = [
        rule for rule in table.rules or () if (rule.from_, rule.to) not in pairs
    ]
    return table.model_copy(update={"rules": [*rules, *others]})


class NewSetups:
    """The setups that a change gives. Under a matrix, they match as rules between families do."""

    def __init__(
        self,
        request: PlanRequest,
        added: Sequence[Order],
        given: Sequence[NewSetup],
        facts: Facts,
        recalled: Collection[str] = (),
    ) -> None:
        """`recalled` are those of `added` that have been in the plan before."""
        self.ids, self.given, self.last_run = [order.id for order in added], given, facts.last_run
        self._request, self._departures = request, facts.departures
        self._fresh, self._recalled = set(self.ids) - set(recalled), set(recalled)
        self._lacking: list[tuple[str, str]] = []
        self.times: dict[tuple[str | None, str], float] = {}
        #: Orders for which a setup was no longer known.
        self.forgotten: dict[str, None] = {}
        if given and is_by_order(request):
            self._read()

    def _read(self) -> None:
        orders = {*self.ids, *(each.id for each in self._request.orders)}
        known = {None, ANY_FAMILY, *orders, *self.last_run.values(), *self._departures}
        for index, setup in enumerate(self.given):
            at, pair = f"setups[{index}]", (setup.from_, setup.to)
            for field, name in zip(("from", "to"), pair, strict=True):
                if name not in known:
                    refuse(f"{at}.{field}", f"There is no order {name!r}.")
            if ANY_FAMILY in pair and not self.ids:
                refuse(at, "Under a matrix, `*` gives only the setups of added orders.")
            if setup.cost:
                refuse(f"{at}.cost", "Must be 0: setups between orders have no costs.")
            for field in ("forbidden", "needs", "attribute"):
                if getattr(setup, field):
                    refuse(f"{at}.{field}", "Goes with rules, but the plan has a setup matrix.")
            self.times.setdefault(pair, setup.time)

    def time(self, before: str | None, after: str) -> float:
        """Return the setup between two orders, of which the matrix lacks at least one."""
        if before == after:
            return 0
        if (before, after) in self.times:
            return self.times[before, after]
        if not self._fresh & {before, after}:
            return self._remembered(before, after)
        for pair in (before, ANY_FAMILY), (ANY_FAMILY, after), (ANY_FAMILY, ANY_FAMILY):
            if pair in self.times:
                return self.times[pair]
        if {before, after} & self._recalled:
            return self._remembered(before, after)
        if before is not None and self._request.setups.matrix is not None:
            self._lacking.append((before, after))
        return 0

    def check_complete(self, staying: Collection[str], last_run: Collection[str | None]) -> None:
        """Refuse a missing pair, unless it is with an order that leaves and sets up no machine."""
        for before, after in self._lacking:
            if after in staying and (before in staying or before in last_run):
                refuse(
                    "setups",
                    f"The plan has a setup matrix, which lacks the time from {before!r} to "
                    f"{after!r}. Give it here; `*` stands for any order.",
                )

    def _remembered(self, before: str | None, after: str) -> float:
        into, out_of = self._departures.get(after), self._departures.get(before or _FIRST)
        if into and (before or _FIRST) in into.setups_from:
            return into.setups_from[before or _FIRST]
        if out_of and after in out_of.setups_to:
            return out_of.setups_to[after]
        if self._longest:
            self.forgotten[after if into or before is None else before] = None
        return self._longest

    @cached_property
    def _longest(self) -> float:
        matrix = self._request.setups.matrix
        return 0.0 if matrix is None else float(np.asarray(matrix).max(initial=0))


def _by_order(
    request: PlanRequest, kept: Sequence[Order], new: NewSetups, set_ups: Mapping[str, SetUp]
) -> tuple[Setups, list[Machine]]:
    numbers = {order.id: number for number, order in enumerate(request.orders)}
    columns = np.array([numbers[order.id] for order in kept], dtype=np.intp)
    count, given = len(numbers), request.setups
    cells = None if given.matrix is None else np.asarray(given.matrix).reshape(count, count)
    ids = [*(order.id for order in kept), *new.ids]
    places = {name: place for place, name in enumerate(ids)}

    def row(old: Sequence[float] | NDArray[np.float64] | None, before: str | None) -> list[float]:
        times = np.zeros(len(kept)) if old is None else np.asarray(old, dtype=np.float64)[columns]
        found = [*times.tolist(), *(new.time(before, after) for after in new.ids)]
        for (first, second), time in new.times.items():
            if first == before and second in places:
                found[places[second]] = time
        return found

    machines = []
    for machine in request.machines:
        if (to := set_ups.get(machine.id)) is None:
            own = machine.initial_setups
            initial = row(given.initial if own is None else own, new.last_run.get(machine.id))
        elif to.order is None:
            initial = row(given.initial, None)
        elif to.order in numbers:
            initial = row(None if cells is None else cells[numbers[to.order]], to.order)
            if to.order in places:
                initial[places[to.order]] = 0
        else:
            initial = [new.time(to.order, after) for after in ids]
        machines.append(machine.model_copy(update={"initial_setups": initial}))

    matrix = None
    if cells is not None or any(before is not None for before, _ in new.times):
        table = np.zeros((len(ids), len(ids)))
        if cells is not None:
            table[: len(kept), : len(kept)] = cells[np.ix_(columns, columns)]
        for number, name in enumerate(new.ids, len(kept)):
            table[:, number] = [new.time(other, name) for other in ids]
            table[number] = [new.time(name, other) for other in ids]
        for (before, after), time in new.times.items():
            if before in places and after in places:
                table[places[before], places[after]] = time
        matrix = Matrix(table)
    first = None if given.initial is None else row(given.initial, None)
    return given.model_copy(update={"matrix": matrix, "initial": first}), machines
