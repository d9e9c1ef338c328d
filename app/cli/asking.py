"""Runs the commands that ask about a plan, and prints their answers."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import RootModel

from app.cli.answers import print_answer
from app.cli.faults import CommandError, blaming
from app.cli.output import check_outputs, deliver_plan, print_json
from app.cli.plan_flags import search_options
from app.cli.printing import print_comparison
from app.cli.reading import read_json, read_request
from app.cli.solving import run_solver
from app.cli.standing import check_save, read_plan, read_saved, read_standing, save_replan
from app.settings import Settings, load_settings
from solver.contract import Entry, parse_data
from solver.contract.fields import FirstFault, Identifier
from solver.contract.questions import Change, ExplanationRequest, QuoteRequest
from solver.library import Plan
from solver.questions.compare import compare
from solver.questions.evaluate import evaluate
from solver.questions.explain import explain, prepare_explanation
from solver.questions.quote import prepare_quote, quote
from solver.questions.replan import prepare_replan, replan

Question = TypeVar("Question", Change, ExplanationRequest, QuoteRequest)

_Document = RootModel[dict[str, Any]]
_Sequences = RootModel[dict[Identifier, Annotated[list[Entry], FirstFault]]]


def _replan(arguments: argparse.Namespace) -> None:
    check_outputs(arguments, [arguments.file])
    if arguments.save is not None:
        check_save(arguments)
    fields = read_json(arguments.change, _Document).root
    change = _question(Change, fields, arguments.change, arguments)
    state = read_standing(arguments)
    with blaming(arguments.change):
        job = prepare_replan(state, change, load_settings(Settings).limits)

    plan = run_solver(partial(replan, job), job.options.time_limit_seconds)
    try:
        if arguments.save is not None:
            save_replan(arguments.save, Plan.of(job, plan))
    finally:
        deliver_plan(job.as_request(), plan, arguments, arguments.file)


def _explain(arguments: argparse.Namespace) -> None:
    question = _question(ExplanationRequest, {"order": arguments.order}, arguments.file, arguments)
    state = read_standing(arguments)
    with blaming(arguments.file):
        job = prepare_explanation(state, question, load_settings(Settings).limits)

    answer = run_solver(partial(explain, job), job.options.time_limit_seconds)
    if arguments.json:
        print_json(answer)
    else:
        print_answer(answer, job.request.has_prices)


def _quote(arguments: argparse.Namespace) -> None:
    fields = read_json(arguments.order, _Document).root
    fields = fields if "order" in fields else {"order": fields}
    question = _question(QuoteRequest, fields, arguments.order, arguments)
    state = read_standing(arguments)
    with blaming(arguments.order):
        job = prepare_quote(state, question, load_settings(Settings).limits)

    answer = run_solver(partial(quote, job), job.options.time_limit_seconds)
    if arguments.json:
        print_json(answer)
    else:
        print_answer(answer, job.request.has_prices)


def _compare(arguments: argparse.Namespace) -> None:
    other = read_saved(arguments.other)
    comparison = compare(*read_plan(arguments), *other)
    if arguments.json:
        print_json(comparison)
    else:
        print_comparison(comparison, (arguments.file.name, arguments.other.name))


def _evaluate(arguments: argparse.Namespace) -> None:
    check_outputs(arguments, [arguments.file])
    request = read_request(arguments.file, arguments)
    if arguments.sequence is None:
        sequences = read_json(arguments.sequences, _Sequences).root
    elif len(request.machines) == 1:
        sequences = {request.machines[0].id: arguments.sequence}
    else:
        raise CommandError("--sequence: There are several machines; give a SEQUENCES file.")
    with blaming(arguments.sequences or arguments.file):
        plan = evaluate(request, sequences)
    deliver_plan(request, plan, arguments, arguments.file)


def _question(
    model: type[Question], fields: dict[str, Any], source: Path, arguments: argparse.Namespace
) -> Question:
    """Return `fields` as a `model`, with the flags in place of its own options."""
    options = fields.get("options", {})
    if isinstance(options, dict):
        fields = fields | {"options": options | search_options(arguments)}
    with blaming(source):
        return parse_data(fields, model)


COMMANDS: dict[str, Callable[[argparse.Namespace], None]] = {
    "replan": _replan,
    "explain": _explain,
    "quote": _quote,
    "compare": _compare,
    "evaluate": _evaluate,
}
