"""Times explanations and quotes on 200-order plans while a long job runs, and compares seeds."""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.harness import Service
from solver.instances.cesaret import cesaret
from solver.instances.factory import factory_month
from solver.instances.families import families

Document = dict[str, Any]

_ORDERS = 200
_PLANS: dict[str, Callable[[], Document]] = {
    "wide": lambda: cesaret(_ORDERS, 0.1, 0.1, seed=1),
    "tight": lambda: cesaret(_ORDERS, 0.9, 0.5, seed=1),
    "families": lambda: families(_ORDERS, 10, seed=1),
    "factory": lambda: factory_month(_ORDERS, seed=1),
}


def _questions(request: Document, plan: Document) -> dict[str, Document]:
    """Ask about a displaced order, and about a new one that is like an accepted one."""
    draw = random.Random(0)
    displaced = [row["order"] for row in plan["rejected"] if row["reason"] == "displaced"]
    model = draw.choice(plan["schedule"])["order"]
    like = next(order for order in request["orders"] if order["id"] == model)
    setups = [{"from": "*", "to": "*", "time": 5}] if "matrix" in request["setups"] else []
    return {
        "explanations": {"order": draw.choice(displaced)},
        "quotes": {"order": like | {"id": "new"}, "setups": setups},
    }


def _prices(answer: Document) -> list[float]:
    return [each["break_even_revenue"] for each in answer.get("options", [answer])]


def _measure(service: Service, name: str, seeds: int, patience: float) -> None:
    request = _PLANS[name]()
    job = service.solve(request)
    plan, path = job["result"], f"/jobs/{job['id']}"
    mean = fmean(order["revenue"] for order in request["orders"])
    changes = service.solve({"options": {"time_limit_seconds": 2}}, f"{path}/replan")["result"][
        "changes"
    ]
    print(
        f"{name}: gap {plan['gap']:.2%}. A replan without a change moves {len(changes['moved'])} "
        f"orders and earns {changes['profit_change']:.6g} more."
    )
    long_job = service.submit(factory_month(1_000) | {"options": {"time_limit_seconds": 3_600}})
    for route, question in _questions(request, plan).items():
        seconds, prices = [], []
        for seed in range(seeds):
            began = time.perf_counter()
            answer = service.solve(question | {"options": {"seed": seed}}, f"{path}/{route}")
            seconds.append(time.perf_counter() - began)
            prices.append(_prices(answer["result"]))
        spread = max(max(each) - min(each) for each in zip(*prices, strict=True))
        patient = question | {"options": {"time_limit_seconds": patience}}
        excess = prices[0][0] - _prices(service.solve(patient, f"{path}/{route}")["result"])[0]
        print(
            f"  {route}: slowest {max(seconds):.2f} s. In mean revenues, seeds differ by "
            f"{spread / mean:.1%}, and {patience:g} s give a price {excess / mean:.1%} lower.",
            flush=True,
        )
    assert service.api.get(f"/jobs/{long_job}").json()["status"] == "running"
    service.api.delete(f"/jobs/{long_job}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", nargs="+", choices=_PLANS, default=list(_PLANS))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--patience", type=float, default=6, help="seconds for a second opinion")
    arguments = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), "--workers", "1", "--threads", "1") as service,
    ):
        service.wait_for_workers()
        for name in arguments.plans:
            _measure(service, name, arguments.seeds, arguments.patience)


if __name__ == "__main__":
    main()
