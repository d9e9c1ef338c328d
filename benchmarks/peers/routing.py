"""PyVRP on team orienteering: machines are vehicles, setups are travel, and revenues are prizes."""

from pyvrp import Model
from pyvrp.stop import MaxRuntime

from benchmarks.peers.answer import Answer
from solver.contract import PlanRequest

#: PyVRP minimises distance plus the prizes left. Prizes are scaled so that distance only guides it.
_PRIZE_SCALE = 10_000


def collect_prizes(request: PlanRequest, seconds: float, seed: int) -> Answer:
    """Plan orders with whole times, one window each and a matrix, on machines that are alike."""
    orders, setups = request.orders, request.setups.model_dump()
    model = Model()
    depot, *places = (model.add_location(0, 0) for _ in range(len(orders) + 1))
    model.add_depot(depot)
    model.add_vehicle_type(len(request.machines))
    for order, place, first, row in zip(
        orders, places, setups["initial"], setups["matrix"], strict=True
    ):
        terms = order.model_dump()
        model.add_client(
            place,
            service_duration=int(terms["processing_time"]),
            tw_early=int(terms["release"]),
            tw_late=int(terms["deadline"] - terms["processing_time"]),
            prize=round(_PRIZE_SCALE * order.revenue),
            required=False,
        )
        model.add_edge(depot, place, int(first), int(first))
        model.add_edge(place, depot, 0, 0)
        for other, time in zip(places, row, strict=True):
            if other is not place:
                model.add_edge(place, other, int(time), int(time))
    result = model.solve(MaxRuntime(seconds), seed, collect_stats=False, display=False)
    routes = result.best.routes() if result.is_feasible() else []
    sequences = {
        machine.id: [orders[visit.idx].id for visit in route if visit.is_client()]
        for machine, route in zip(request.machines, routes, strict=False)
    }
    return Answer(sequences, iterations=result.num_iterations)
