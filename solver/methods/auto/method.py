"""Gives each activity its share of the threads' time, round after round."""

import time
from functools import partial

from solver.kernels.problem import NEVER, Problem
from solver.kernels.schedule import new_schedule
from solver.methods.auto.annealer import Annealer, K
from solver.methods.auto.board import Board
from solver.methods.auto.prover import Prover
from solver.methods.auto.sweeper import Sweeper
from solver.methods.bounds.limits import Limits
from solver.methods.local.scales import first_plans
from solver.methods.outcome import Outcome, Run, StopReason
from solver.methods.team import Team

#: Plans with more orders than this are annealed in parts.
_WHOLE_PLAN = int(K("WHOLE", 600))
_LONGEST_ROUND = 10_000_000


def run_auto(problem: Problem, run: Run, limits: Limits, bound: float) -> Outcome:
    """Search until the plan is proven or a limit is reached. `bound` is any bound on the score."""
    board = Board(problem, new_schedule(problem, run.start), bound)
    with Team(run, board.outcome) as team:
        rounds = _Rounds(problem, run, limits, board, team)
        while (reason := rounds.stop_reason()) is None:
            rounds.play()
    return board.outcome(reason)


class _Rounds:
    def __init__(
        self, problem: Problem, run: Run, limits: Limits, board: Board, team: Team
    ) -> None:
        self._run, self._board, self._team = run, board, team
        if run.start is None:
            for plan in first_plans(problem):
                board.offer(plan)
                if board.proven or team.interruption():
                    break
        self._prover: Prover | None = Prover(problem, limits, board)
        if K("NOPROVE", 0):
            self._prover = None
        self._annealers = [Annealer(problem, run, board, each) for each in range(run.threads)]
        self._sweeper = None
        if len(limits.forfeit) > _WHOLE_PLAN:
            self._sweeper = Sweeper(problem, run, board, team.interruption)
        self._length = 100_000

    def _steps_left(self) -> int:
        limit = self._run.max_iterations
        return NEVER if limit is None else limit - self._board.steps

    def stop_reason(self) -> StopReason | None:
        if self._board.proven:
            return "optimal"
        return "iteration_limit" if self._steps_left() <= 0 else self._team.interruption()

    def play(self) -> None:
        prover, board = self._prover, self._board
        if self._sweeper:
            tasks = self._sweeper.tasks(self._steps_left())
            self._team.round([partial(self._prove, self._length // 8), *tasks])
            self._length = self._sweeper.join()
            board.collect(self._sweeper.findings)
        else:
            threads, length = self._run.threads, self._length
            proving = int(length * min(1.0, threads * K("SHARE", 0.5))) if prover else 0
            tasks = [partial(self._first_thread, proving, length - proving)]
            tasks += [partial(self._anneal, each, length) for each in self._annealers[1:]]
            active = self._annealers[proving == length :]
            for index, annealer in enumerate(active):
                annealer.steps_left = (self._steps_left() + index) // len(active)
            self._team.round(tasks)
            for annealer in self._annealers:
                board.collect(annealer.findings)
            self._length = min(length * 5 // 4, _LONGEST_ROUND)
        if prover:
            board.collect(prover.findings)

    def _first_thread(self, proving: int, annealing: int) -> None:
        self._anneal(self._annealers[0], annealing)
        self._prove(proving)

    def _anneal(self, annealer: Annealer, work: int) -> None:
        while work > 0 and annealer.steps_left > 0 and not self._team.interruption():
            work -= next(annealer.slices)

    def _prove(self, work: int) -> None:
        while self._prover and work > 0 and not self._team.interruption():
            if (done := next(self._prover.slices, None)) is None:
                self._prover = None
            elif self._prover.findings.bound <= self._board.score + self._board.margin:
                return
            else:
                work -= done
