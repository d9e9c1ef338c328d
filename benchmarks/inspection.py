"""How long `inspect` takes on the largest requests, beside reading and admitting them."""

import json
import time
from collections.abc import Callable

from benchmarks.report import number, print_table
from solver.contract import Limits, PlanRequest, parse_json
from solver.instances.cesaret import cesaret
from solver.instances.draws import Document
from solver.instances.factory import factory_month
from solver.instances.families import families
from solver.instances.properties import inspect_request
from solver.model import admit

_LIMITS = Limits()
_MACHINES = _LIMITS.order_machine_pairs // _LIMITS.orders
_MATRIX_ORDERS = 5_000


def _most_families() -> Document:
    document, count = families(_LIMITS.orders, 1), _LIMITS.named_families
    for index, order in enumerate(document["orders"]):
        order["family"] = f"F{index % count}"
    rules = [{"from": f"F{one}", "to": f"F{(one + 1) % count}", "time": 5} for one in range(count)]
    return document | {"setups": {"rules": rules, "default": {"time": 20}}}


_REQUESTS: dict[str, Callable[[], Document]] = {
    f"{_LIMITS.orders:,} orders, {_LIMITS.named_families:,} families": _most_families,
    f"{_LIMITS.orders:,} orders, {_MACHINES} machines with shifts": lambda: factory_month(
        _LIMITS.orders, _MACHINES
    ),
    f"{_MATRIX_ORDERS:,} orders, a setup matrix": lambda: cesaret(_MATRIX_ORDERS),
}


def main() -> None:
    """Print the CPU seconds of both steps for each request."""
    rows = []
    for name, generate in _REQUESTS.items():
        text = json.dumps(generate(), separators=(",", ":"))
        began = time.process_time()
        request = admit(parse_json(text, PlanRequest))
        admitted = time.process_time()
        inspect_request(request)
        rows.append([name, number(admitted - began, 1), number(time.process_time() - admitted, 1)])
    print_table("CPU seconds", ("Request", "Reading", "Inspecting"), rows)


if __name__ == "__main__":
    main()
