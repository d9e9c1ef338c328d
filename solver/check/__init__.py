"""Times, scores and verifies plans on real instants. Shares no code with the search."""

from solver.check.evaluation import evaluate
from solver.check.verification import PlanError, verify

__all__ = ["PlanError", "evaluate", "verify"]
