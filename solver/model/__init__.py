"""What a request means: its times as exact ticks, its calendars and its setups. Needs no numba."""

from solver.model.admission import admit
from solver.model.calendar import FOREVER, Calendar
from solver.model.reading import TimedOrder
from solver.model.shop import Shop, build_shop
from solver.model.timeline import TimeError, Timeline

__all__ = [
    "FOREVER",
    "Calendar",
    "Shop",
    "TimeError",
    "TimedOrder",
    "Timeline",
    "admit",
    "build_shop",
]
