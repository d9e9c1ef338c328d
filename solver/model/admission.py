"""The checks that a request passes before it becomes a job."""

from datetime import datetime

from solver.contract import FieldError, InvalidRequestError, Limits, PlanRequest
from solver.contract.bulk import collector_paused
from solver.contract.coupling import first_coupling
from solver.contract.errors import refuse
from solver.model.changeovers import FamilySetups
from solver.model.shop import Shop, build_shop
from solver.model.state import Facts

_DEFAULT_LIMITS = Limits()
#: Attributes, and machines with rules of their own, add tables. All together may have as many
#: cells as this many tables of the most named families.
_FULL_SETUP_TABLES = 4


@collector_paused()
def admit(
    request: PlanRequest, limits: Limits = _DEFAULT_LIMITS, submitted_at: datetime | None = None
) -> PlanRequest:
    """Return `request` in a form that means the same whenever it is run.

    Only `time.now` is ever added, and only where it is the time of submission.
    Raises `InvalidRequestError` if it cannot be solved, or is larger than `limits`.
    """
    timeline = admitted_shop(request, limits, submitted_at).timeline
    if not timeline.starts_at_submission:
        return request
    settings = request.time.model_copy(update={"now": timeline.moment(0)})
    return request.model_copy(update={"time": settings})


@collector_paused()
def admitted_shop(
    request: PlanRequest,
    limits: Limits,
    submitted_at: datetime | None = None,
    facts: Facts | None = None,
) -> Shop:
    """Return the request's shop, or raise as `admit` does."""
    orders, machines = len(request.orders), len(request.machines)
    with_lists = [order for order in request.orders if order.windows or order.operations]
    windows = sum(len(order.windows or ()) for order in with_lists)
    seconds = request.options.time_limit_seconds
    _check_size("orders", "orders", orders, limits.orders)
    _check_size("machines", "machines", machines, limits.machines)
    _check_size("orders", "orders times machines", orders * machines, limits.order_machine_pairs)
    routings = [order.operations for order in with_lists if order.operations]
    operations = orders - len(routings) + sum(map(len, routings))
    _check_size("orders", "operations", operations, limits.operations)
    if routings:
        steps = (step for order in request.orders for step in order.steps)
        choices = sum(len(step.machines or request.machines) for step in steps)
        _check_size("orders", "choices of a machine", choices, limits.order_machine_pairs)
    _check_size("resources", "resources", len(request.resources), limits.resources)
    _check_size("orders", "windows times machines", windows * machines, limits.windows)
    _check_size("options.time_limit_seconds", "seconds", seconds, limits.time_limit_seconds)
    check_algorithm(request)
    shop = build_shop(request, submitted_at, limits, facts)
    if isinstance(shop.setups, FamilySetups):
        named = len(shop.setups.named_families())
        _check_size("setups.rules", "families named in rules", named, limits.named_families)
        cells = sum(len(shop.setups.named(each)) ** 2 for each in shop.setups.subjects())
        cells *= len(shop.setups.groups)
        most = _FULL_SETUP_TABLES * limits.named_families**2
        _check_size("setups", "pairs of named families or values, over all machines,", cells, most)
    return shop


def check_algorithm(request: PlanRequest) -> None:
    """Raise `InvalidRequestError` if the chosen algorithm lacks a feature that the request uses."""
    if request.options.algorithm != "sparrow":
        return
    if path := first_coupling(request):
        refuse("options.algorithm", f"`sparrow` cannot plan `{path}`; use `auto`.")
    if len(request.machines) > 1:
        message = "`sparrow` plans one machine, and this request has several machines; use `auto`."
        refuse("options.algorithm", message)


def _check_size(path: str, what: str, size: float, limit: float) -> None:
    if size > limit:
        message = f"{size:,.12g} {what} exceed the limit of {limit:,.12g}."
        raise InvalidRequestError([FieldError(path, message)])
