"""What clients send and get. These names are public."""

from solver.contract.changes import Changes
from solver.contract.errors import FieldError, InvalidRequestError
from solver.contract.fields import Instant, StrictModel
from solver.contract.limits import Limits
from solver.contract.machines import DEFAULT_MACHINE, Machine, WeeklyShift
from solver.contract.matrix import Matrix
from solver.contract.options import Options, SparrowParameters
from solver.contract.orders import Interval, Order, Pin, Running
from solver.contract.parsing import load_json, parse_data, parse_json
from solver.contract.request import EvaluationRequest, PlanRequest, TimeSettings, TimeUnit
from solver.contract.result import (
    MachineSummary,
    Moment,
    Objective,
    PlanResult,
    RejectedOrder,
    ScheduledOrder,
    Span,
    Stats,
    StopReason,
    Violation,
)
from solver.contract.setups import ANY_FAMILY, Changeover, SetupRule, Setups

__all__ = [
    "ANY_FAMILY",
    "DEFAULT_MACHINE",
    "Changeover",
    "Changes",
    "EvaluationRequest",
    "FieldError",
    "Instant",
    "Interval",
    "InvalidRequestError",
    "Limits",
    "Machine",
    "MachineSummary",
    "Matrix",
    "Moment",
    "Objective",
    "Options",
    "Order",
    "Pin",
    "PlanRequest",
    "PlanResult",
    "RejectedOrder",
    "Running",
    "ScheduledOrder",
    "SetupRule",
    "Setups",
    "Span",
    "SparrowParameters",
    "Stats",
    "StopReason",
    "StrictModel",
    "TimeSettings",
    "TimeUnit",
    "Violation",
    "WeeklyShift",
    "load_json",
    "parse_data",
    "parse_json",
]
