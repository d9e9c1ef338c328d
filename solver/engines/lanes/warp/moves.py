"""Draws a move: two strings change places, and either may be empty or lie outside the plan.

That is the CROSS exchange of Taillard, Badeau, Gendreau, Guertin and Potvin (1997). It takes in
relocating, swapping and Or-opt. Or a string is turned round, which suits setups that are the same
both ways.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Integers, Record, Records
from solver.engines.compiled.bits import signed
from solver.engines.compiled.jit import inline
from solver.engines.lanes.kernels.problem import Problem
from solver.engines.lanes.kernels.schedule import OUTSIDE
from solver.engines.lanes.warp.kinds import (
    ALIKE,
    AS_LONG,
    BATCH,
    BORDER_NEARBY,
    DISTANT,
    ENTERS,
    FEW,
    LEAVES,
    LINKED,
    MANY,
    NEARBY,
    NEIGHBOUR,
    NOTHING,
    ONE,
    TURNS,
)
from solver.engines.lanes.warp.layout import Layout
from solver.engines.lanes.warp.neighbours import AFTER, BEFORE, NEIGHBOURS, Neighbours

#: In positions: how far a place is nearby, a string is long, and an order is further off, at most.
_SPREAD, _LONGEST, _FARTHEST = 10, 20, 16
#: Moves within a batch are mostly accepted and change little, so only one in so many is tried.
_WITHIN_BATCH = 4


class Menu(NamedTuple):
    """What one thread draws its moves from."""

    orders: Integers
    machines: Integers
    neighbours: Neighbours
    kinds: Records
    #: Indices of `kinds`, each as often as it deserves.
    rota: Integers
    #: Two of EDIT, for the move in hand.
    edits: Records


@inline
def _draw(bits: np.uint64, field: int, limit: int) -> int:
    """Return a number below `limit` from one byte. One random word so serves a whole move."""
    return (signed((bits >> np.uint64(8 * field)) & np.uint64(255)) * limit) >> 8


@inline
def _one_of(items: Integers, bits: np.uint64, field: int) -> int:
    """Choose by two fields, from `field` on."""
    return items[signed((bits >> np.uint64(8 * field)) & np.uint64(0xFFFF)) * len(items) >> 16]


@inline
def _small(bits: np.uint64, field: int, limit: int) -> int:
    """As `_draw`, but low numbers are likelier."""
    return (_draw(bits, field, 256) ** 2 * limit) >> 16


@inline
def _position_at(layout: Layout, machine: int, time: int) -> int:
    """Return the position of the first order that ends at `time` or later, or else length + 1."""
    stops, low, count = layout.stops[np.uint64(machine)], 0, layout.routes[machine].length + 1
    while count > 1:
        half = count >> 1
        low += half * (stops[np.uint64(low + half)].end < time)
        count -= half
    return low + 1


@inline
def _set(
    edit: Record, machine: int, first: int, stop: int, source: int, head: int, size: int
) -> None:
    edit.machine, edit.first, edit.stop = machine, first, stop
    edit.head_source, edit.head, edit.head_size = source, head, size
    edit.kept = edit.kept_stop = edit.tail_size = edit.turned = 0


@inline
def _size(
    layout: Layout, string: int, machine: int, at: int, forward: bool, bits: np.uint64, field: int
) -> int:
    """Return the length of a string that begins, or else ends, with the order `at`."""
    stop = layout.stops[np.uint64(machine), np.uint64(at)]
    most = layout.routes[np.uint64(machine)].length + 1 - at if forward else at
    size = most
    if string == ONE:
        size = 1
    elif string == FEW:
        size = 2 + _draw(bits, field, 2)
    elif string == MANY:
        size = 3 + _small(bits, field, min(most, _LONGEST))
    elif most > 0:
        size = stop.batch_stop - at if forward else at + 1 - stop.batch_first
    return min(size, most)


@inline
def _linked_size(
    layout: Layout, menu: Menu, home: int, at: int, beyond: int, forward: bool, bits: np.uint64
) -> int:
    """Return the length of a string from `at` to a neighbour of the order `beyond`, or 0."""
    side, rank = BEFORE if forward else AFTER, _small(bits, 3, NEIGHBOURS)
    place = layout.places[np.uint32(menu.neighbours[np.uint64(beyond), side, np.uint64(rank)])]
    size = place.position + 1 - at if forward else at + 1 - place.position
    return max(size, 0) if place.machine == home else 0


@inline
def _turning(edit: Record, machine: int, at: int, gap: int, forward: bool) -> int:
    """Write the edit that joins the order `at` to its neighbour at `gap`: 2-opt (Croes 1958)."""
    first, stop = min(at + signed(forward), gap), max(at + signed(forward), gap)
    _set(edit, machine, first, stop, machine, first, stop - first)
    edit.turned = 1
    return signed(2 < stop - first <= _LONGEST)


@inline
def _gap_by_time(
    problem: Problem, layout: Layout, aim: int, order: int, machine: int, bits: np.uint64
) -> int:
    task = problem.tasks[np.uint64(machine), np.uint64(order)]
    place = layout.places[np.uint64(order)]
    stops, length = layout.stops[np.uint64(machine)], layout.routes[np.uint64(machine)].length
    if aim in (NEARBY, BORDER_NEARBY):
        gap = _position_at(layout, machine, layout.stops[place.machine, place.position].end)
        gap += _small(bits, 0, _SPREAD) * (1 - 2 * _draw(bits, 5, 2))
        gap = min(max(gap, 1), length + 1)
    else:
        span = min(task.deadline, stops[np.uint64(length)].end + task.duration) - task.release
        share = (_draw(bits, 0, 256) + _draw(bits, 5, 256) / 256) / 256
        gap = _position_at(layout, machine, task.release + signed(share * span))
    if aim >= BORDER_NEARBY and gap <= length:
        first, stop = stops[np.uint64(gap)].batch_first, stops[np.uint64(gap)].batch_stop
        gap = first if gap - first < stop - gap else stop
    return gap


@inline
def _entering(
    problem: Problem,
    layout: Layout,
    edit: Record,
    back: int,
    order: int,
    machine: int,
    gap: int,
    forward: bool,
    bits: np.uint64,
) -> int:
    """Write the edit that takes in an outsider, perhaps for an order next to it or further off."""
    aside = layout.stops.shape[1] - 1
    layout.stops[machine, aside].order = order
    if back == NOTHING:
        _set(edit, machine, gap, gap, machine, aside, 1)
        return 1
    distance = 1 + _small(bits, 3, _FARTHEST) if back == DISTANT else 0
    size = 1 + (back == ALIKE)
    first = gap + distance if forward else gap - size - distance
    if first < 1 or first + size > layout.routes[machine].length + 1:
        return 0
    if forward:
        _set(edit, machine, gap, first + size, machine, aside, 1)
        edit.kept, edit.kept_stop = gap, first
    else:
        _set(edit, machine, first, gap, 0, 0, 0)
        edit.kept, edit.kept_stop = first + size, gap
        edit.tail_source, edit.tail, edit.tail_size = machine, aside, 1
    tasks, stops = problem.tasks[machine], layout.stops[machine]
    return signed(
        not (tasks[stops[first].order].required or tasks[stops[first + size - 1].order].required)
    )


@inline
def propose(
    problem: Problem, layout: Layout, menu: Menu, kind: Record, forward: bool, bits: np.uint64
) -> int:
    """Write a move to `menu.edits`, and return how many sequences it changes. That may be none."""
    order = _one_of(menu.orders, bits, 6)
    place, one, other = layout.places[np.uint64(order)], menu.edits[0], menu.edits[1]
    home, at = signed(place.machine), signed(place.position)
    if (home == OUTSIDE) != (kind.string == ENTERS):
        return 0
    if kind.string == LEAVES:
        _set(one, home, at, at + 1, 0, 0, 0)
        return signed(not problem.tasks[home, order].required)
    if kind.string == BATCH:
        stop = layout.stops[np.uint64(home), np.uint64(at)]
        at = stop.batch_first if forward else stop.batch_stop - 1
        order = layout.stops[np.uint64(home), np.uint64(at)].order
    # The order is to go before position `gap` of `machine`.
    if kind.aim == NEIGHBOUR:
        side, rank = BEFORE if forward else AFTER, _small(bits, 0, NEIGHBOURS)
        partner = layout.places[np.uint32(menu.neighbours[np.uint64(order), side, np.uint64(rank)])]
        machine, gap = signed(partner.machine), partner.position + signed(forward)
    else:
        machine, gap = _one_of(menu.machines, bits, 1), 0
    if machine < 0 or problem.tasks[np.uint64(machine), np.uint64(order)].duration == 0:
        return 0
    if kind.aim != NEIGHBOUR:
        gap = _gap_by_time(problem, layout, kind.aim, order, machine, bits)
    if kind.string == ENTERS:
        return _entering(problem, layout, one, kind.back, order, machine, gap, forward, bits)
    if kind.string == TURNS:
        return _turning(one, home, at, gap, forward) if machine == home else 0

    here, there = layout.stops[np.uint64(home)], layout.stops[np.uint64(machine)]
    length, facing = layout.routes[np.uint64(machine)].length, gap if forward else gap - 1
    size = _size(layout, kind.string, home, at, forward, bits, 3)
    if kind.string == LINKED and 0 < facing <= length:
        size = _linked_size(layout, menu, home, at, there[np.uint64(facing)].order, forward, bits)
        if size == 0:
            return 0
    first, taken = at if forward else at + 1 - size, 0
    if kind.back == AS_LONG:
        time = here[np.uint64(first + size - 1)].end - here[np.uint64(first - 1)].end
        time = there[np.uint64(gap - 1)].end + (time if forward else -time)
        reached = _position_at(layout, machine, time) + _draw(bits, 4, 2)
        taken = max(min(reached, length + 1) - gap if forward else gap - reached, 0)
    elif kind.back != NOTHING:
        string = kind.string if kind.back == ALIKE else ONE
        taken = _size(layout, string, machine, facing, forward, bits, 4)
    gap -= 0 if forward else taken
    if machine != home:
        _set(one, machine, gap, gap + taken, home, first, size)
        _set(other, home, first, first + size, machine, gap, taken)
        return 2
    if gap < first:
        first, size, gap, taken = gap, taken, first, size
    if first + size > gap or (first + size == gap and size * taken == 0):
        return 0
    if here[np.uint64(first)].batch_stop >= gap + taken and _draw(bits, 5, 256) % _WITHIN_BATCH:
        return 0
    _set(one, home, first, gap + taken, home, gap, taken)
    one.kept, one.kept_stop = first + size, gap
    one.tail_source, one.tail, one.tail_size = home, first, size
    return 1
