"""Turns a question about a finished plan into the input of a job. Needs no numba."""

from solver.questions.asking import prepare_explanation, prepare_quote
from solver.questions.replanning import prepare_replan

__all__ = ["prepare_explanation", "prepare_quote", "prepare_replan"]
