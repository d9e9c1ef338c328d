"""How much of the time limit is left to the search, on a clock that the test sets."""

from types import SimpleNamespace

import pytest

from solver.model import build_shop
from solver.questions import solve, stopwatch
from tests.builders import order, request


class SearchBeganError(Exception):
    pass


@pytest.mark.parametrize(
    ("limit", "working", "waiting", "deadline"),
    [
        pytest.param(1, 0.02, 0, 0.9, id="undisturbed"),
        pytest.param(1, 0.02, 0.15, 0.9, id="a short pause"),
        pytest.param(10, 0.02, 2, 9.6, id="a long pause"),
        pytest.param(10, 1, 0, 5, id="a large request"),
        pytest.param(30, 1, 2.25, 15, id="a large request on a busy machine"),
    ],
)
def test_work_is_held_in_reserve_but_a_pause_is_not(monkeypatch, limit, working, waiting, deadline):
    clock = SimpleNamespace(wall=0.0, used=0.0)
    clock.monotonic, clock.thread_time = lambda: clock.wall, lambda: clock.used

    def read(given):
        clock.wall, clock.used = working + waiting, working
        return build_shop(given)

    def search(_, given):
        raise SearchBeganError(given.deadline)

    monkeypatch.setattr(stopwatch, "time", clock)
    monkeypatch.setattr(solve, "build_shop", read)
    monkeypatch.setattr(solve, "engine_for", lambda _: SimpleNamespace(solve=search))
    with pytest.raises(SearchBeganError) as began:
        solve.solve(request(order("A"), options={"time_limit_seconds": limit}))

    assert began.value.args == (pytest.approx(deadline),)
