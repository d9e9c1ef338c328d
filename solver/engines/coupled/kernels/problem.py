"""A plant as arrays. Times are ticks, and a pair `first_x`, `end_x` is a range of another array."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engines.compiled.arrays import Records, record_type

NONE = -1

ORDER = record_type(
    #: Revenue plus rejection cost, and that for each tick of its work.
    value=np.float64,
    density=np.float64,
    #: The greatest promise that cannot be kept without this order: its own, or a successor's.
    backing=np.int64,
    #: It can take up machines between these.
    release=np.int64,
    deadline=np.int64,
    first_operation=np.int32,
    end_operation=np.int32,
    first_window=np.int32,
    end_window=np.int32,
    #: It could be done if the plant were empty.
    possible=np.bool_,
    #: It is in every plan, as far as its operations can be placed.
    begun=np.bool_,
)

OPERATION = record_type(
    release=np.int64,
    deadline=np.int64,
    pin=np.int64,
    #: Its order's rejection cost if it is the first, and the revenue if it is the last.
    value=np.float64,
    #: Only an order's last operation has the next five. The weights are per tick.
    promise=np.int64,
    #: What the promise counts for in the energy, in units of `promise_price`.
    firmness=np.float64,
    due=np.int64,
    tardiness_weight=np.float64,
    earliness_weight=np.float64,
    #: What a lenient operation forfeits off its pin, and past its deadline or window.
    pin_promise=np.int64,
    pin_firmness=np.float64,
    date_promise=np.int64,
    date_firmness=np.float64,
    #: The setup that it needs after any operation.
    own_setup=np.int64,
    #: It starts and ends no sooner than these, and its order ends at least `tail` after it.
    head=np.int64,
    soonest=np.int64,
    tail=np.int64,
    order=np.int32,
    first_mode=np.int32,
    end_mode=np.int32,
    first_need=np.int32,
    end_need=np.int32,
    first_predecessor=np.int32,
    end_predecessor=np.int32,
    first_successor=np.int32,
    end_successor=np.int32,
    #: Its machine and its place there in the standing plan, or NONE.
    home=np.int32,
    rank=np.int32,
    #: Once for each order: 1 if it is new to the standing plan, and -1 if it is in it.
    novelty=np.int32,
    running=np.bool_,
    #: Its order has begun, so it breaks its dates sooner than be left out.
    lenient=np.bool_,
    is_first=np.bool_,
    unbroken=np.bool_,
    before_release=np.bool_,
)

#: One way to do an operation.
MODE = record_type(
    duration=np.int64,
    cost_per_tick=np.float64,
    #: What a tick of its machine and resources is worth to other orders. It only steers the search.
    toll=np.float64,
    #: Where the machine's changeovers begin in `Setups.table`.
    table=np.int64,
    #: Where the operation's traits begin. Operations that are set up alike are of one kind.
    kind=np.int32,
    machine=np.int32,
    #: What the machine's setups need, where no rule says otherwise.
    crew=np.int32,
    #: When the machine and all that the operation needs are open. NONE is always.
    calendar=np.int32,
    #: Where `crew_calendars` tells when a crew is there as well.
    crew_calendars=np.int32,
)

#: A kind's family, or one of its attributes. A row's first cell is for keeping the value.
TRAIT = record_type(row=np.int64, column=np.int32, value=np.int32)
#: A `crew` of NONE is the mode's.
ENTRY = record_type(time=np.int64, cost=np.float64, crew=np.int32, forbidden=np.bool_)
#: What a setup needs. Crew 0 is nobody. Crews that are always there have the `hours` 0.
CREW = record_type(first_need=np.int32, end_need=np.int32, hours=np.int32)

#: A resource's bookings are `slots` entries of a frontier, from `offset` on.
NEED = record_type(
    amount=np.int64, capacity=np.int64, resource=np.int32, offset=np.int32, slots=np.int32
)

#: The other end of a precedence, and the least time between the two.
LINK = record_type(lag=np.int64, operation=np.int32)

#: The last stretch never ends, but work after `closes` breaks a rule.
CALENDAR = record_type(closes=np.int64, longest=np.int64, first=np.int32, end=np.int32)
#: `before` is the open time before the stretch.
STRETCH = record_type(start=np.int64, end=np.int64, before=np.int64)
WINDOW = record_type(start=np.int64, end=np.int64)


class Setups(NamedTuple):
    """The changeover rules."""

    traits: Records
    #: Numbers of entries. From `unions` on, the crew that a crew and a basic one make together.
    table: NDArray[np.int32]
    entries: Records
    dimensions: int
    #: Whether the times of the dimensions add up. Else the longest counts.
    adds: bool
    unions: int
    basic_crews: int


class Problem(NamedTuple):
    """Only the tolls change during a search, between its rounds."""

    orders: Records
    operations: Records
    modes: Records
    links: Records
    needs: Records
    crews: Records
    setups: Setups
    #: The first window and the first calendar are open for ever.
    windows: Records
    calendars: Records
    stretches: Records
    crew_calendars: NDArray[np.int32]
