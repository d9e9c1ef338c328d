"""Plans to begin with: dispatched from nothing, or made from a solution that may be stale."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import NEVER, Floats, Integers, Records
from solver.engines.coupled.kernels.dispatch import blame, dispatch
from solver.engines.coupled.kernels.plans import clear
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.state import ROW
from solver.engines.coupled.walker import Plan, Walker, rows_at
from solver.model import Solution

#: The rules tried: how far turns follow due dates, and the share of optional orders left out.
_RULES = ((0.3, 0.0), (0.0, 0.0), (0.3, 0.25), (0.3, 0.45), (0.7, 0.25), (0.3, 0.65), (0.5, 1.0))
#: After so many passes, a repair drops at once all that it suspects.
_CAREFUL_PASSES = 30
#: A pass tries dropping each of so many orders, until the passes have had so many rows.
_SUSPECTS, _THRIFTY_ROWS = 12, 60_000


def dispatched(walker: Walker) -> Iterator[Plan]:
    """Yield the plans of several priority rules."""
    problem = walker.problem
    orders, operations = problem.orders, problem.operations
    optional = orders["possible"] & (orders["backing"] == 0)
    aims = due_dates(problem) - operations["tail"] - walker.scales.duration
    aims = np.maximum(aims, operations["head"]).astype(np.float64)
    for patience, share in _RULES if optional.any() else _RULES[:2]:
        floor = np.quantile(orders["density"][optional], share) if optional.any() else 0
        chosen = optional & (orders["density"] >= floor) & (orders["value"] > 0) & (share < 1)
        wanted = chosen | (orders["backing"] > 0)
        yield repaired(walker, _dispatch(walker, wanted, aims, patience, predecessors(problem)))


def forced(walker: Walker, plan: Plan, order: int) -> Plan:
    """Return `plan` with an owed order as early as it can be, less what then breaks a rule."""
    problem, rows = walker.problem, plan.rows
    operations, its = problem.operations, problem.orders[order]
    waiting = predecessors(problem)
    waiting[its.first_operation] = 0
    wanted = np.arange(len(problem.orders)) == order
    alone = _dispatch(walker, wanted, np.zeros(len(operations)), 0.0, waiting)
    alone = alone[~np.isin(alone["operation"], rows["operation"])]
    first = operations[its.first_operation]
    awaited = problem.links["operation"][first.first_predecessor : first.end_predecessor]
    ahead = np.isin(rows["operation"], awaited) | (rows["key"] < 0)
    ahead |= operations["order"][rows["operation"]] == order
    slots = [np.flatnonzero(ahead).max(initial=-1) + 1]
    for row in alone:
        # It goes before all that it would have to wait for, on its machine or for a resource.
        rivals = (rows["machine"] == row.machine) | (rows["holds"] & row.holds)
        in_the_way = np.flatnonzero(rivals & (rows["end"] > row.setup_start))
        slots.append(max(slots[-1], in_the_way.min(initial=np.searchsorted(rows["key"], row.key))))
    return repaired(walker, np.insert(rows, slots[1:], alone) if len(alone) else rows)


def due_dates(problem: Problem) -> Integers:
    """Return when each operation's order should be done."""
    orders, operations = problem.orders, problem.operations
    last = operations[orders["end_operation"] - 1]
    due = np.where(last["tardiness_weight"] > 0, last["due"] + last["tail"], NEVER)
    due = np.minimum(due, orders["deadline"])[operations["order"]]
    # Work without a date takes its turn by how much of its order is left.
    undated = due[due < NEVER // 2].max(initial=0) + operations["tail"].max(initial=0)
    return np.where(due < NEVER // 2, due, undated)


def predecessors(problem: Problem) -> Integers:
    """Return how many each operation has."""
    operations = problem.operations
    return (operations["end_predecessor"] - operations["first_predecessor"]).astype(np.int64)


def _dispatch(
    walker: Walker, wanted: NDArray[np.bool_], aims: Floats, patience: float, waiting: Integers
) -> Records:
    heap, keys, state = np.zeros(len(aims), np.int64), np.zeros(len(aims)), walker.state
    clear(state, walker.encoding.empty)
    chosen = wanted.astype(np.int64)
    return state.trial[
        : dispatch(walker.problem, state, chosen, aims, patience, heap, keys, waiting)
    ]


def adopted(walker: Walker, solution: Solution) -> Plan:
    """Return the plan that keeps as much of `solution` as the rules allow, and running work."""
    problem = walker.problem
    operations, modes, windows = problem.operations, problem.modes, problem.windows
    given = np.array(
        [(each.operation, each.machine, each.setup_start, each.start) for each in solution],
        np.int64,
    ).reshape(-1, 4)
    number, machine, setup_start, start = given[~operations["running"][given[:, 0]]].T
    machines, starts = np.full(len(operations), NONE), np.zeros(len(operations), np.int64)
    keys = np.full(len(operations), NONE)
    machines[number], starts[number], keys[number] = machine, start, np.maximum(setup_start, 0)
    owner = np.repeat(np.arange(len(operations)), operations["end_mode"] - operations["first_mode"])
    chosen = np.flatnonzero((modes["machine"] == machines[owner]) | operations["running"][owner])
    chosen = chosen[problem.orders["possible"][operations["order"][owner[chosen]]]]
    rows = np.zeros(len(chosen), ROW)
    rows["operation"], rows["mode"], rows["machine"] = (
        owner[chosen],
        chosen,
        modes["machine"][chosen],
    )
    rows["hold"] = np.where(operations["earliness_weight"] > 0, starts, 0)[rows["operation"]]

    window = problem.orders["first_window"].copy()
    for order in np.flatnonzero(problem.orders["end_window"] - window > 1):
        its = problem.orders[order]
        spans = windows[its.first_window : its.end_window]
        first = its.first_operation
        opened = spans["start"] <= (starts if operations["before_release"][first] else keys)[first]
        window[order] += np.argmax(np.where(opened, spans["end"], -NEVER))
    rows["window"] = window[operations["order"][rows["operation"]]]
    depth = raise_keys(problem, keys, walker.encoding.sequence)
    turn = rows["operation"]
    rows = rows_at(rows, np.lexsort((depth[turn], keys[turn])))
    return repaired(walker, rows, starts)


def raise_keys(problem: Problem, keys: Integers, sequence: Integers) -> Integers:
    """Raise each key to its predecessors'. Return ranks that settle ties in their favour."""
    first, end = (
        problem.orders["first_operation"].tolist(),
        problem.orders["end_operation"].tolist(),
    )
    lows, highs = (problem.operations[f"{side}_predecessor"].tolist() for side in ("first", "end"))
    linked, raised = problem.links["operation"].tolist(), keys.tolist()
    turns = [each for order in sequence.tolist() for each in range(first[order], end[order])]
    for each in turns:
        for other in linked[lows[each] : highs[each]]:
            raised[each] = max(raised[each], raised[other])
    keys[:] = raised
    return np.argsort(turns)


def repaired(walker: Walker, rows: Records, starts: Integers | None = None) -> Plan:
    """Return a plan that breaks no rule, by leaving out orders.

    Given the operations' old `starts`, it first tries those at which a delay begins.
    """
    problem, passes = walker.problem, 0
    owner, lenient = problem.operations["order"], problem.operations["lenient"]
    numbers = np.arange(len(owner))
    gone = np.ones(len(owner), np.int64)
    gone[rows["operation"]] = 0
    while True:
        # An order goes whole. One that has begun keeps what comes before the operation that goes.
        first_gone = np.full(len(problem.orders), len(owner))
        np.minimum.at(first_gone, owner[gone > 0], numbers[gone > 0])
        goes = np.where(lenient, numbers >= first_gone[owner], first_gone[owner] < len(owner))
        plan = walker.sorted(rows_at(rows, ~goes[rows["operation"]]))
        if not plan.tally.broken:
            return plan
        rows, passes = plan.rows, passes + 1
        gone = np.zeros(len(owner), np.int64)
        if starts is not None and passes * len(rows) <= _THRIFTY_ROWS and passes <= _CAREFUL_PASSES:
            suspects = _suspects(problem, rows, starts)
            if len(suspects) > 1:
                gone[owner == min(suspects, key=lambda each: _loss_without(walker, rows, each))] = 1
                continue
        blame(problem, rows, np.full(len(owner), NONE), gone, passes <= _CAREFUL_PASSES)


def _suspects(problem: Problem, rows: Records, starts: Integers) -> list[int]:
    """Return the order of the first row that breaks a rule, and some that pass a delay on to it."""
    causes, delayed = np.full(len(starts), NONE), np.zeros(len(starts), np.bool_)
    numbers = rows["operation"]
    causes[numbers], delayed[numbers] = rows["cause"], rows["start"] > starts[numbers]
    chain = [numbers[np.argmax(rows["excess"] > 0)]]
    while delayed[chain[-1]] and causes[chain[-1]] != NONE:
        chain.append(causes[chain[-1]])
    orders = problem.operations["order"][chain]
    if problem.orders["begun"][orders[0]]:
        return []
    orders = orders[~problem.orders["begun"][orders]].tolist()
    return list(dict.fromkeys([orders[0], *orders[-_SUSPECTS:]]))


def _loss_without(walker: Walker, rows: Records, order: int) -> tuple[int, float]:
    """Return the promises and the money lost if `order` goes, and all that then breaks a rule."""
    orders, owner = walker.problem.orders, walker.problem.operations["order"]
    plan = walker.timed(rows_at(rows, owner[rows["operation"]] != order))
    broken = orders[np.unique(owner[plan.rows["operation"][plan.rows["excess"] > 0]])]
    promises = broken["backing"].sum() - plan.tally.promise
    return promises, plan.tally.money + np.maximum(broken["value"], 0).sum()
