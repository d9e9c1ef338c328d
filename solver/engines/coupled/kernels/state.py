"""A plan as a list of rows, and what one thread needs to change it.

Whatever an operation waits for stands before it in the list, so one pass gives all the times.
"""

from typing import NamedTuple

import numpy as np

from solver.engines.compiled.arrays import Integers, Records, record_type
from solver.engines.compiled.rng import Rng

ROW = record_type(
    # What the search decides. `hold` is an instant before which it chooses not to start.
    hold=np.int64,
    operation=np.int32,
    mode=np.int32,
    window=np.int32,
    machine=np.int32,
    #: It is taken to have left the standing sequence, so that those after it need not have.
    detached=np.bool_,
    # What follows from that. It has left that sequence; it or one before it in its order has; it is
    # the first that has.
    astray=np.bool_,
    moved=np.bool_,
    counted=np.bool_,
    #: It is lenient, and breaks these rules.
    off_hours=np.bool_,
    off_pin=np.bool_,
    off_dates=np.bool_,
    #: It holds a resource, or its setup does.
    holds=np.bool_,
    crew=np.int32,
    kind=np.int32,
    #: Its place in the standing plan, if it keeps to that.
    rank=np.int32,
    #: The operation that it waited for, or NONE.
    cause=np.int32,
    #: For a row that a move adds: the position before which it goes.
    slot=np.int32,
    setup=np.int64,
    setup_start=np.int64,
    setup_end=np.int64,
    start=np.int64,
    end=np.int64,
    #: The list is sorted by this: the setup's start, or a predecessor's key if that is later.
    key=np.int64,
    #: By how much it breaks rules.
    excess=np.int64,
    #: What it costs, less what it earns.
    money=np.float64,
    #: What the annealing minimises, the excess aside.
    energy=np.float64,
)

#: The `cause` of an added row that goes back to its place in the standing plan.
HOMEWARD = -2

#: The position of an operation that is not in the segment being searched.
ABSENT, EARLIER, LATER = -2, -1, 1 << 30

#: What is known of each operation. The `new_` fields hold while `stamp` is the current move's.
MARK = record_type(
    stamp=np.int64,
    #: The last move that changed one of its predecessors.
    reached=np.int64,
    end=np.int64,
    new_end=np.int64,
    key=np.int64,
    new_key=np.int64,
    #: It must end by then, so that the plan after the segment stays as it is.
    limit=np.int64,
    #: The energy rises by `pull` for each tick that it ends after `aim`.
    aim=np.int64,
    pull=np.float64,
    #: It can start and end as late as this at no cost. After that, each tick costs `urgency`.
    latest_start=np.int64,
    latest_end=np.int64,
    urgency=np.float64,
    #: The last moves that took it out and that put it in, and the slot that it got.
    removed=np.int64,
    added=np.int64,
    slot=np.int32,
    position=np.int32,
    moved=np.bool_,
    new_moved=np.bool_,
)

#: Sums over rows. But for `broken`, they are in the order in which they rank plans.
TALLY = record_type(
    promise=np.int64,
    money=np.float64,
    moved=np.int64,
    #: Orders resequenced, added or dropped, less a constant.
    changed=np.int64,
    late=np.float64,
    busy=np.float64,
    ends=np.float64,
    broken=np.int64,
)
CURRENT, BEST = 0, 1

# A frontier tells how far the rows so far have booked the plant. For each machine it has these:
FREE, LAST, KIND, RANK = range(4)
MACHINE_WORDS = 4
# Then, for each slot of each resource, FREE, LAST and:
AMOUNT = 2
SLOT_WORDS = 3

CONTROL = record_type(
    # Set from outside: what each tick, resequenced order and unit of promise weighs in the energy.
    temperature=np.float64,
    penalty=np.float64,
    busy_price=np.float64,
    #: The shares of the toll that setups and processing pay.
    setup_share=np.float64,
    work_share=np.float64,
    end_price=np.float64,
    late_price=np.float64,
    move_price=np.float64,
    change_price=np.float64,
    promise_price=np.float64,
    #: What a resequenced order costs when plans are compared.
    move_cost=np.float64,
    #: Sums of money that differ by less are equal.
    tolerance=np.float64,
    #: How far above its threshold a move may seem before it is given up.
    hope=np.float64,
    #: What a tick on a machine is typically worth.
    time_value=np.float64,
    least_penalty=np.float64,
    most_penalty=np.float64,
    #: The chance of passing over an operation that has slack.
    critical_bias=np.float64,
    #: The shares of moves that route part of an order anew, and that seek one row's best gap.
    reroute_share=np.float64,
    relocate_share=np.float64,
    #: In judging a gap: the most noise, in typical durations, and the weight of a tick's wait.
    noise=np.float64,
    waiting_weight=np.float64,
    #: A typical duration, and a divisor of all times.
    scale=np.int64,
    grain=np.int64,
    machines=np.int64,
    #: An order that gets a good share of all moves, or NONE.
    favourite=np.int64,
    #: Slacks are renewed after so many accepted moves.
    patience=np.int64,
    # The segment: its rows, how many of the last stay in place, and the time that it spans.
    count=np.int64,
    guard=np.int64,
    opens=np.int64,
    horizon=np.int64,
    best_count=np.int64,
    #: There is a frontier for every `stride` rows, and the first `valid` are up to date.
    stride=np.int64,
    valid=np.int64,
    #: The orders that may come and go. The first `absent` of them are not in the plan.
    candidates=np.int64,
    absent=np.int64,
    stale=np.int64,
    focus=np.int64,
    # The move: the rows that it adds, the positions that it touches, and what it is known to gain.
    stamp=np.int64,
    adding=np.int64,
    first=np.int64,
    last=np.int64,
    credit=np.float64,
    exchanges=np.bool_,
    # Its trial: the rows timed anew, and the position up to which they replace the old ones.
    timed=np.int64,
    stop=np.int64,
    work=np.int64,
)


class State(NamedTuple):
    """One thread's segment of a plan."""

    rows: Records
    trial: Records
    best: Records
    added: Records
    marks: Records
    #: Frontiers at regular positions, one after another, and the one being advanced.
    checkpoints: Integers
    frontier: Integers
    pool: Integers
    scratch: Integers
    #: For each machine, the last move that has unsettled it.
    touched: Integers
    tallies: Records
    control: Records
    rng: Rng
