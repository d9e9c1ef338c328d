"""Planning by earliest due date, as a careful planner would do it in a spreadsheet."""

from benchmarks.peers.answer import Answer, Sequences
from solver.check.rules import broken_rules
from solver.check.timing import earnings, place, place_running
from solver.model import Shop


def earliest_due_date(shop: Shop) -> Answer:
    """Append each order where it ends soonest, unless it would break a rule or lose money."""
    last = [place_running(shop, machine) for machine in range(len(shop.machine_ids))]
    sequences: Sequences = {name: [] for name in shop.machine_ids}
    waiting = (order for order in shop.orders if not order.running)
    for order in sorted(waiting, key=lambda each: (min(each.due, each.deadline), each.deadline)):
        places = [place(shop, machine, previous, order) for machine, previous in enumerate(last)]
        worthwhile = [
            each for each in places if not broken_rules(shop, each) and earnings(shop, each) > 0
        ]
        if worthwhile:
            chosen = min(worthwhile, key=lambda each: each.end)
            last[chosen.machine] = chosen
            sequences[shop.machine_ids[chosen.machine]].append(order.source.id)
    return Answer(sequences)
