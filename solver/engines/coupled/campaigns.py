"""Drafts for breaking ties: the plan's work sorted into campaigns of like setups.

Moves reach only a few rows, so they cannot gather a family that is strewn over a long plan.
"""

from collections.abc import Iterator

import numpy as np

from solver.engines.compiled.arrays import NEVER, Integers, Records
from solver.engines.coupled.backwards import batched_backwards
from solver.engines.coupled.hours import clocks_at
from solver.engines.coupled.kernels.problem import NONE, Problem
from solver.engines.coupled.kernels.state import KIND, MACHINE_WORDS
from solver.engines.coupled.starts import raise_keys
from solver.engines.coupled.team import Team
from solver.engines.coupled.tours import short_path
from solver.engines.coupled.walker import Plan
from solver.model import Setup

#: The work is cut by its dates into so many campaigns, each of which runs every family once.
_CAMPAIGNS = (1, 2, 3, 4, 6, 8, 12, 20, 40)
#: So many of the family and the attributes take a turn at leading the sort.
_LEADS = 3
#: Batches are sequenced by their changeovers if there are so few in all, and on one path with its
#: machines. A draft's paths share so many kicks.
_MOST_TOURED, _LONGEST_TOUR, _KICKS = 300, 40, 60
#: On a path, a forbidden changeover or a typical sum of money counts as so many typical durations.
_OUT_OF_THE_QUESTION = 1e4


def try_campaigns(team: Team) -> None:
    """Offer drafts with ever more campaigns, until one has nothing late. Then batch by dates."""
    first, dimensions = team.best, team.problem.setups.dimensions
    size = len(first.rows)
    # As many campaigns as rows is the order of due dates.
    for count in (*(each for each in _CAMPAIGNS if dimensions and each < size), size):
        for draft in _drafts(team, first.rows, count):
            team.offer(draft)
            if team.rounds.stop_reason():
                return
        if team.best is not first and not team.best.tally.late:
            break
    if dimensions:
        team.offer(_by_dates(team, team.best.rows))


def _due(problem: Problem, rows: Records) -> Integers:
    orders = problem.orders[problem.operations["order"][rows["operation"]]]
    return np.minimum(problem.operations["due"][orders["end_operation"] - 1], orders["deadline"])


def _by_dates(team: Team, rows: Records) -> Plan:
    """Return the plan in which each machine's batches are as long as the due dates allow."""
    problem, shop, turns = team.problem, team.encoding.shop, np.arange(len(rows))
    its = problem.operations[rows["operation"]]
    due = _due(problem, rows) - its["tail"]
    work = problem.modes["duration"][rows["mode"]] + its["own_setup"]
    for machine in np.unique(rows["machine"]).tolist():
        own = np.flatnonzero(rows["machine"] == machine)
        _, examples, kinds = np.unique(rows["kind"][own], return_index=True, return_inverse=True)
        if len(examples) <= _LONGEST_TOUR:
            alike = [shop.operations[each] for each in rows["operation"][own[examples]].tolist()]
            times = [[shop.setups.between(machine, a, b).time for b in alike] for a in alike]
            setups = np.maximum(np.array(times) - [each.setup for each in alike], 0.0)
            clocks = clocks_at(problem, team.encoding.lane_calendars[machine], due[own])
            turns[own] = own[batched_backwards(kinds, work[own], clocks, setups)]
    return _in_turn(team, rows, turns)


def _drafts(team: Team, rows: Records, count: int) -> Iterator[Plan]:
    problem, setups = team.problem, team.problem.setups
    orders = problem.orders[problem.operations["order"][rows["operation"]]]
    due = _due(problem, rows)
    campaign = np.argsort(np.lexsort((orders["release"], due))) * count // len(rows)
    if count == len(rows):
        yield _in_turn(team, rows, np.argsort(campaign))
        return
    initial = team.encoding.empty[np.arange(team.encoding.machines) * MACHINE_WORDS + KIND]
    for lead in range(min(setups.dimensions, _LEADS)):
        subjects = np.roll(np.arange(setups.dimensions), -lead)
        values = setups.traits["value"][rows["kind"][:, None] + subjects]
        ready_for = setups.traits["value"][initial + lead]
        batch = _by_urgency(campaign, values[:, 0], due)
        for draft in (rows, _gathered(problem, rows, batch, values[:, 0], ready_for)):
            changes = (campaign > 0) | (values[:, 0] != ready_for[draft["machine"]])
            # Every other batch runs backwards, so that it begins as the one before it ends.
            minor = values[:, :0:-1].T * np.where(batch % 2, -1, 1)
            turns = np.lexsort((due, *minor, batch, changes, campaign))
            yield _in_turn(team, draft, turns)
        if batch.max() < _MOST_TOURED:
            for may_move in (False, True)[: team.encoding.machines]:
                yield _toured(team, draft[turns], campaign[turns], batch[turns], may_move)


def _toured(team: Team, rows: Records, campaign: Integers, batch: Integers, may_move: bool) -> Plan:
    """Return the plan in which each campaign's batches follow a short path of changeovers.

    If they `may_move`, one path runs through all their machines, whatever loads that gives.
    """
    shop, machines = team.encoding.shop, team.problem.modes["machine"].tolist()
    operations = [shop.operations[each] for each in rows["operation"].tolist()]
    its = team.problem.operations[rows["operation"]]
    firsts = its["first_mode"] if may_move else rows["mode"].copy()
    ends = its["end_mode"] if may_move else firsts + 1
    groups: dict[tuple[int, ...], dict[int, list[int]]] = {}
    for row, (first, end) in enumerate(zip(firsts.tolist(), ends.tolist(), strict=True)):
        batches = groups.setdefault((int(campaign[row]), *machines[first:end]), {})
        batches.setdefault(int(batch[row]), []).append(row)
    last, turns = list(shop.running), list[int]()
    for (_, *choice), batches in sorted(groups.items()):
        members, depots = list(batches.values()), len(choice)
        path = np.arange(depots, depots + len(members))
        if depots + len(members) <= _LONGEST_TOUR:
            tails = [(machine, last[machine]) for machine in choice]
            tails += [(choice[0], operations[each[-1]]) for each in members]
            lengths = np.zeros((len(tails), len(tails)))
            lengths[:, depots:] = [
                [_length(team, shop.setups.between(*tail, operations[each[0]])) for each in members]
                for tail in tails
            ]
            path = short_path(lengths, _KICKS // len(groups), team.random)
        way = 0
        for node in path.tolist():
            if node < depots:
                way = node
                continue
            own = members[node - depots]
            rows["mode"][own], rows["machine"][own] = firsts[own] + way, choice[way]
            last[choice[way]] = operations[own[-1]]
            turns += own
    return _in_turn(team, rows, np.array(turns))


def _length(team: Team, setup: Setup) -> float:
    worse = setup.forbidden + setup.cost / team.scales.money
    return setup.time + worse * _OUT_OF_THE_QUESTION * team.scales.duration


def _by_urgency(campaign: Integers, values: Integers, due: Integers) -> Integers:
    """Return each row's batch, which is a value in a campaign. The first to be due comes first."""
    turns, numbers = np.lexsort((due, campaign)), dict[tuple[int, int], int]()
    pairs = zip(campaign[turns].tolist(), values[turns].tolist(), strict=True)
    batch = np.zeros(len(turns), np.int64)
    batch[turns] = [numbers.setdefault(pair, len(numbers)) for pair in pairs]
    return batch


def _gathered(
    problem: Problem, rows: Records, batch: Integers, values: Integers, ready_for: Integers
) -> Records:
    """Return the rows with each batch on one machine, as far as it may run there."""
    rows, loads = rows.copy(), [0] * len(ready_for)
    machines, durations = (problem.modes[name].tolist() for name in ("machine", "duration"))
    its = problem.operations[rows["operation"]]
    spans = list(zip(its["first_mode"].tolist(), its["end_mode"].tolist(), strict=True))
    batches: dict[tuple[int, ...], list[int]] = {}
    for index, key in enumerate(zip(batch.tolist(), values.tolist(), strict=True)):
        batches.setdefault((*key, *machines[slice(*spans[index])]), []).append(index)
    for (_, value, *choice), members in sorted(batches.items()):
        firsts = [spans[each][0] for each in members]
        work = [sum(durations[first + way] for first in firsts) for way in range(len(choice))]
        *_, way = min(
            (work[way], loads[machine], ready_for[machine] != value, way)
            for way, machine in enumerate(choice)
        )
        loads[choice[way]] += work[way]
        rows["mode"][members], rows["machine"][members] = np.add(firsts, way), choice[way]
    return rows


def _in_turn(team: Team, rows: Records, turns: Integers) -> Plan:
    """Return the plan in which each machine takes its rows in these turns, if routings allow."""
    problem, rows = team.problem, rows[turns]
    numbers, keys = rows["operation"], np.full(len(team.problem.operations), NONE)
    # The machines share resources, so their rows must stand in the list at about their times.
    for machine in np.unique(rows["machine"]):
        own = rows[rows["machine"] == machine]
        lengths = problem.modes["duration"][own["mode"]]
        keys[own["operation"]] = np.cumsum(lengths) - lengths
    keys[problem.operations["running"]] = -NEVER
    depth = raise_keys(problem, keys, team.encoding.sequence)
    return team.walkers[0].sorted(rows[np.lexsort((depth[numbers], keys[numbers]))])
