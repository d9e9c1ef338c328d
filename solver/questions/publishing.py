"""What an engine found, as a checked plan with what is proven about it."""

import math

from solver.contract import PlanResult
from solver.contract.result import gap_between, note_on
from solver.engines import Outcome
from solver.model import Shop, Solution
from solver.questions.verifying import REFUSAL, Verifier
from solver.report import Reporter


class Publisher:
    """Turns the outcomes of one search, which began from `start`, into results."""

    def __init__(self, shop: Shop, start: Solution | None = None) -> None:
        self._verifier = Verifier(shop, start)
        self._reporter = Reporter(shop)
        self._latest: tuple[Solution, PlanResult] | None = None

    def publish(self, outcome: Outcome) -> PlanResult:
        """Return the outcome's plan, or the best that the checker has verified."""
        outcome, breaches = self._verifier.verified(outcome)
        if self._latest is None or self._latest[0] != outcome.solution:
            self._latest = (outcome.solution, self._reporter.report(outcome.solution, breaches))
        plan = self._latest[1]
        profit, bound, gap = plan.objective.profit, None, None
        if plan.feasible and (outcome.proven_optimal or outcome.bound < math.inf):
            bound = profit if outcome.proven_optimal else max(outcome.bound, profit)
            gap = gap_between(bound, profit)
        broken = {(v.order, v.operation) for v in plan.violations if v.kind != "precedence"}
        running_breaks_a_rule = bool(broken) and any(
            row.running and (row.order, row.operation) in broken for row in plan.schedule
        )
        return plan.model_copy(
            update={
                "proven_optimal": plan.feasible and outcome.proven_optimal,
                "proven_infeasible": outcome.proven_infeasible
                or (outcome.proven_optimal and not plan.feasible)
                or running_breaks_a_rule,
                "upper_bound": bound,
                "gap": gap,
                "gap_note": note_on(gap),
                "warnings": [*plan.warnings, *[REFUSAL] * self._verifier.has_refused],
                "stop_reason": outcome.stop_reason,
                "stats": plan.stats.model_copy(update={"iterations": outcome.iterations}),
            }
        )
