"""Gives each activity its share of the threads' time, round after round."""

from functools import partial

from solver.contract import StopReason
from solver.engines.compiled.arrays import NEVER
from solver.engines.lanes.auto.activity import Activity
from solver.engines.lanes.auto.annealer import Annealer
from solver.engines.lanes.auto.branch_and_bound import BranchAndBound
from solver.engines.lanes.auto.keeper import Keeper
from solver.engines.lanes.auto.melter import TURN, Melter
from solver.engines.lanes.auto.melting import can_melt
from solver.engines.lanes.auto.mending import mend
from solver.engines.lanes.auto.opening import open_with_tours
from solver.engines.lanes.auto.root_bound import RootBound
from solver.engines.lanes.auto.shared import SharedState
from solver.engines.lanes.auto.sweeper import Sweeper
from solver.engines.lanes.bounds.domains import Domains
from solver.engines.lanes.kernels.problem import UNRANKED, Problem
from solver.engines.lanes.kernels.schedule import new_schedule
from solver.engines.lanes.local.calibration import first_plans
from solver.engines.lanes.run import Incumbent, Run
from solver.engines.lanes.team import Team

#: From this many accepted orders on, annealing in parts is one of the activities.
_WORTH_PARTS = 200
#: From this many orders on it is the only annealing, and has all threads. So too from the second
#: number on, even if few are accepted.
_LARGE, _HUGE = 600, 3_000
#: From this many machines on, the threads can share a melt.
_SHARED_MACHINES = 4
#: Work per thread in a round. Early rounds are short, since small problems end early.
_FIRST_ROUND, _LONGEST_ROUND = 100_000, 24_000_000
#: The bound's work on a large plan against that of annealing, and while melts wait for its lead.
_BOUND_SHARE, _LEADING_SHARE = 0.15, 0.7
#: No bound proves a plan that pays move costs. The search for one ends after so many steps in vain,
#: and so many more for each pair of orders.
_PATIENCE, _PATIENCE_PER_PAIR = 1_000, 20


def run_auto(problem: Problem, run: Run, domains: Domains, bound: float) -> Incumbent:
    """Search until the plan is proven or a limit is reached. `bound` is any bound on the score."""
    shared = SharedState(problem, new_schedule(problem, run.start), bound)
    with Team(run, shared.outcome) as team:
        if not shared.proven and (problem.tasks["rank"][0] != UNRANKED).any():
            mend(problem, run, shared, team)
        for number, plan in enumerate(first_plans(problem)):
            shared.offer(plan)
            # The very first takes any order that fits, and is too poor to be worth reporting.
            if number:
                team.look_out()
            if shared.proven or team.interruption():
                break
        reason = _Rounds(problem, run, domains, shared, team).play()
    return shared.outcome(reason)


class _Rounds:
    def __init__(
        self, problem: Problem, run: Run, domains: Domains, shared: SharedState, team: Team
    ) -> None:
        self._problem, self._run, self._domains = problem, run, domains
        self._shared, self._team = shared, team

    def _steps_left(self) -> int:
        limit = self._run.max_iterations
        return NEVER if limit is None else limit - self._shared.steps

    def _stop_reason(self) -> StopReason | None:
        shared = self._shared
        if shared.proven:
            return "optimal"
        patience = _PATIENCE + _PATIENCE_PER_PAIR * len(shared.plan.machine_of) ** 2
        if self._problem.move_cost and shared.steps > 2 * shared.steps_at_success + patience:
            return "no_improvement"
        return "iteration_limit" if self._steps_left() <= 0 else self._team.interruption()

    def play(self) -> StopReason:
        if reason := self._stop_reason():
            return reason
        problem, run, shared = self._problem, self._run, self._shared
        interruption = self._team.interruption
        orders = int(self._domains.possible.any(axis=0).sum())
        gentle = bool(problem.move_cost) or open_with_tours(problem, shared, self._team)
        root_bound = RootBound(problem, self._domains, shared, run.time_limit)
        keeper = Keeper(problem, run, shared)
        melts, sweepers = can_melt(problem, shared.plan), []
        if orders > _HUGE or shared.plan.lanes["length"].sum() > _WORTH_PARTS:
            if orders > _LARGE:
                kind = Melter if melts and len(problem.tasks) >= _SHARED_MACHINES else Sweeper
                sweeper = kind(problem, run, shared, interruption, gentle)
                return self._sweep(sweeper, root_bound, keeper)
            sweepers = [] if melts else [Sweeper(problem, run, shared, interruption, gentle)]
        annealers = [Annealer(problem, run, shared, stream) for stream in range(run.threads)]
        keepers = [] if keeper.finished else [keeper]
        return self._take_turns([*keepers, annealers[0], root_bound, *sweepers, *annealers[1:]])

    def _take_turns(self, activities: list[Activity]) -> StopReason:
        shared, threads, length = self._shared, self._run.threads, _FIRST_ROUND
        branching = False
        while (reason := self._stop_reason()) is None:
            if shared.multipliers is not None and not (branching or shared.closed):
                branching, tree = True, BranchAndBound(self._problem, self._domains, shared)
                tree.charged = min(each.charged for each in activities)
                activities.append(tree)
            chosen = sorted(activities, key=lambda each: each.charged)[:threads]
            stepping = [each for each in chosen if each.takes_steps]
            for index, activity in enumerate(stepping):
                activity.steps_left = (self._steps_left() + index) // len(stepping)
            self._team.round(
                [partial(each.work, length, self._team.interruption) for each in chosen]
            )
            # Some slices cannot be cut, and the other threads should not wait for them idly.
            longest = max(each.longest_slice for each in chosen)
            for activity in chosen:
                activity.report()
            activities = [
                each
                for each in activities
                if not each.finished and (each.takes_steps or not shared.closed)
            ]
            length = max(min(length * 9 // 8, _LONGEST_ROUND), min(longest, _LONGEST_ROUND))
        return reason

    def _sweep(self, sweeper: Sweeper, root_bound: RootBound, keeper: Keeper) -> StopReason:
        credit = swept = 0.0
        while (reason := self._stop_reason()) is None:
            if keeper.charged <= swept and not keeper.finished:
                keeper.steps_left = self._steps_left()
                self._team.round([partial(keeper.work, TURN, self._team.interruption)])
                keeper.report()
                continue
            sweeper.steps_left = self._steps_left()
            turn = int(credit) if credit >= TURN and not root_bound.finished else 0
            tasks = sweeper.tasks(self._run.threads, turn)
            tasks.insert(0, partial(root_bound.work, turn, self._team.interruption))
            bounded, *annealed = self._team.round(tasks)
            leads = root_bound.preparing and isinstance(sweeper, Melter)
            credit += (_LEADING_SHARE if leads else _BOUND_SHARE) * sum(annealed) - bounded
            swept += sum(annealed) / self._run.threads
            sweeper.join()
            sweeper.report()
            root_bound.report()
        return reason
