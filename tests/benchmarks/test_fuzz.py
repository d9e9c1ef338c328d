from collections import Counter

from benchmarks import fuzz
from solver.engines.lanes.auto.shared import SharedState


def test_some_seeds_have_no_fault():
    counts = sum(map(fuzz.judge, range(20)), Counter())

    assert counts["cases"] == 60
    assert counts["held against a rival"] > 15
    assert counts["failed"] == counts["refused by the checker"] == counts["false claim"] == 0


def test_a_routing_that_is_put_into_free_time_keeps_its_window():
    counts = sum(map(fuzz.judge, (125, 135, 145)), Counter())

    assert (counts["cases"], counts["refused by the checker"], counts["failed"]) == (9, 0, 0)


def test_a_false_proof_that_the_checker_cannot_see_is_noticed(monkeypatch):
    offer = SharedState.offer

    def offer_and_call_it_proven(shared, plan):
        better = offer(shared, plan)
        shared.bound = shared.record
        return better

    monkeypatch.setattr(SharedState, "offer", offer_and_call_it_proven)
    monkeypatch.setattr("solver.engines.lanes.search.break_ties", lambda *given: given[-1])

    assert sum(fuzz.judge(seed)["false claim"] for seed in (1, 2, 3, 4, 6, 7)) > 0
