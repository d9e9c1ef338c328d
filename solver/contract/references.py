"""The checks on how the parts of a request refer to each other."""

from collections.abc import Iterator, Mapping, Sequence, Sized

from solver.contract.fields import fault
from solver.contract.machines import Machine, Resource
from solver.contract.orders import Operation, Order
from solver.contract.setups import AttributeSetups, Changeover, MachineSetups, Setups

Place = tuple[str | int, ...]

#: A longer circle is shown by its first orders.
_CIRCLE_SHOWN = 6


def check_references(
    orders: Sequence[Order],
    machines: Sequence[Machine],
    resources: Sequence[Resource],
    setups: Setups,
) -> None:
    """Raise the first fault, for a validator of the whole request."""
    numbers = _numbered(orders, "orders")
    known = _numbered(machines, "machines")
    _numbered(resources, "resources")
    _check_setup_sizes(setups, machines, len(orders))
    capacities = {resource.id: resource.capacity for resource in resources}
    busy: dict[str, str] = {}
    followers = []
    for index, order in enumerate(orders):
        if order.after:
            followers.append(index)
        if not (order.operations or order.pinned or order.running or order.needs) and (
            order.machines is None or order.machines.keys() <= known.keys()
        ):
            continue
        for position, step in enumerate(order.steps):
            at: Place = ("orders", index)
            if order.operations:
                at += ("operations", position)
            _check_machines(step, known, at)
            _check_running(step, order.id, known, busy, at)
            _check_needs(step.needs, capacities, at)
            if step.running:
                _check_needs(step.running.setup_needs, capacities, (*at, "running"), "setup_needs")
    for at, owner in setup_owners(setups, machines):
        _check_needs(owner.needs, capacities, at)
        for place, changeover in changeovers_of(owner, at):
            _check_needs(changeover.needs, capacities, place)
    _check_predecessors(orders, numbers, followers)


def setup_owners(
    setups: Setups, machines: Sequence[Machine]
) -> Iterator[tuple[Place, Setups | MachineSetups]]:
    """Yield the request's setups and each machine's own, with their places."""
    yield ("setups",), setups
    for index, machine in enumerate(machines):
        if machine.setups is not None:
            yield ("machines", index, "setups"), machine.setups


def changeovers_of(
    owner: Setups | MachineSetups | AttributeSetups, at: Place
) -> Iterator[tuple[Place, Changeover]]:
    """Yield each rule and default of `owner`, which lies `at`, with its place."""
    for index, rule in enumerate(owner.rules or ()):
        yield (*at, "rules", index), rule
    if owner.default is not None:
        yield (*at, "default"), owner.default
    if not isinstance(owner, AttributeSetups):
        for name, table in (owner.by_attribute or {}).items():
            yield from changeovers_of(table, (*at, "by_attribute", name))


def _numbered(items: Sequence[Order | Machine | Resource], field: str) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for index, item in enumerate(items):
        if (first := numbers.setdefault(item.id, index)) != index:
            raise fault(f"Duplicate id: {field}[{first}] has it too", field, index, "id")
    return numbers


def _check_setup_sizes(setups: Setups, machines: Sequence[Machine], orders: int) -> None:
    tables: dict[Place, Sized | None] = {
        ("setups", "matrix"): setups.matrix,
        ("setups", "initial"): setups.initial,
    }
    by_rules = [at for at, owner in setup_owners(setups, machines) if owner.by_family]
    for index, machine in enumerate(machines):
        place = ("machines", index, "initial_setups")
        if machine.initial_setups is not None and by_rules:
            raise fault("Goes with `setups.matrix`; with rules, use `initial_family`", *place)
        tables[place] = machine.initial_setups
    for at, table in tables.items():
        if table is not None and by_rules:
            raise fault("Rules do not go with `setups.matrix` and `setups.initial`", *by_rules[0])
        if table is not None and len(table) != orders:
            raise fault(f"Has {len(table)} entries for {orders} orders", *at)


def _check_machines(step: Operation | Order, known: Mapping[str, int], at: Place) -> None:
    for name in step.machines or ():
        if name not in known:
            raise fault(f"There is no machine {name!r}", *at, "machines", name)
    if step.pinned and (pinned_to := step.pinned.machine) is not None:
        if pinned_to not in known:
            raise fault(f"There is no machine {pinned_to!r}", *at, "pinned", "machine")
        if pinned_to not in (step.machines or known):
            whose = "order" if isinstance(step, Order) else "operation"
            raise fault(f"Is not among the {whose}'s `machines`", *at, "pinned", "machine")


def _check_running(
    step: Operation | Order, order: str, known: Mapping[str, int], busy: dict[str, str], at: Place
) -> None:
    if step.running is None:
        return
    if step.running.machine is None and len(known) > 1:
        raise fault("Is required with several machines", *at, "running", "machine")
    name = step.running.machine or next(iter(known))
    if name not in known:
        raise fault(f"There is no machine {name!r}", *at, "running", "machine")
    if name in busy:
        raise fault(f"{busy[name]!r} is already running on {name!r}", *at, "running")
    busy[name] = order


def _check_needs(
    needs: Mapping[str, int] | None, capacities: Mapping[str, int], at: Place, field: str = "needs"
) -> None:
    for name, amount in needs.items() if needs else ():
        if name not in capacities:
            raise fault(f"There is no resource {name!r}", *at, field, name)
        if amount > capacities[name]:
            message = f"Needs {amount} of {name!r}, whose capacity is {capacities[name]}"
            raise fault(message, *at, field, name)


def _check_predecessors(
    orders: Sequence[Order], numbers: Mapping[str, int], followers: list[int]
) -> None:
    """Refuse an unknown order or a circle. Depth first, without recursion: chains may be long."""
    cleared: set[int] = set()
    for root in followers:
        if root in cleared:
            continue
        # The chain from `root`, with how many predecessors of each order have been followed.
        chain, followed = [root], {root: 0}
        while chain:
            index = chain[-1]
            links, position = orders[index].after or (), followed[index]
            if position == len(links):
                cleared.add(chain.pop())
                del followed[index]
                continue
            followed[index] += 1
            at = ("orders", index, "after", position, "order")
            before = numbers.get(name := links[position].order)
            if before is None:
                raise fault(f"There is no order {name!r}", *at)
            if before in followed:
                circle = [orders[each].id for each in (index, *chain[chain.index(before) :])]
                if len(circle) > _CIRCLE_SHOWN:
                    circle[_CIRCLE_SHOWN - 1 : -1] = ["..."]
                raise fault(f"Closes a circle: {' after '.join(circle)}", *at)
            if before not in cleared:
                chain.append(before)
                followed[before] = 0
