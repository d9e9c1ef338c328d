"""What a service says about named plans, as text for people."""

import json
import sys
from datetime import datetime
from typing import Any

from app.cli.answers import print_answer
from app.cli.printing import advise_on_violations, amount, print_plan, print_table, say
from solver.contract import PlanResult
from solver.contract.answers import ExplanationResult, QuoteResult
from sparrow_oas_client import Comparison, CurrentPlan, Job, JobSummary, Plan, PlanSummary, Version

_FIGURES = {
    "profit": "Profit",
    "revenue": "Revenue",
    "accepted": "Orders accepted",
    "late": "Orders late",
    "setup_time": "Setup time",
    "violations": "Violations",
}


def print_document(document: object) -> None:
    """Print one line of JSON, in UTF-8 whatever the locale is."""
    text = json.dumps(document, ensure_ascii=False, separators=(",", ":"))
    sys.stdout.buffer.write(f"{text}\n".encode())
    sys.stdout.buffer.flush()


def print_plans(plans: list[PlanSummary]) -> None:
    rows = [
        (
            plan["name"],
            str(plan["version"]),
            str(plan["pending"]),
            amount(plan["job"]["profit"] or 0),
            str(plan["job"]["late"]),
            _broken(plan["job"]),
        )
        for plan in plans
    ]
    print_table(("Plan", "Version", "Pending", "Profit", "Late", ""), rows, "<>>>><")


def _broken(plan: JobSummary | Version) -> str:
    """What an earlier release stored has no count."""
    if plan["feasible"] is not False:
        return ""
    count = plan.get("violations")
    return (
        "breaks a promise or rule" if count == 1 else f"breaks {count or 'some'} promises or rules"
    )


def print_current(plan: CurrentPlan) -> None:
    pending = f", with {plan['pending']} pending" if plan["pending"] else ""
    title = f"{plan['name']}, version {plan['version']}{pending}"
    print_plan(PlanResult.model_validate(plan["job"]["result"]), title)


def print_settings(plan: CurrentPlan) -> None:
    rows = [
        ("Unreported work", plan["unreported"]),
        ("Frozen work that is held up", "slips" if plan["frozen_may_slip"] else "is left out"),
        ("Move cost", "default" if plan["move_cost"] is None else amount(plan["move_cost"])),
        ("Options", json.dumps(plan["options"]) if plan["options"] else "default"),
        ("Webhook", plan["webhook_url"] or "none"),
        ("Profile for orders", "saved" if plan["profile"] else "none"),
        ("Profile for progress", "saved" if plan["progress_profile"] else "none"),
    ]
    print_table((plan["name"], ""), rows, "<<")


def print_outcome(job: Job[Plan]) -> None:
    """Print what has come of a change: above all, whom it lets down."""
    result = job["result"]
    if job["status"] in ("queued", "running"):
        say([f"Stored as job {job['id']}."])
    elif job["status"] != "succeeded" or result is None:
        say(failure(job).splitlines(), "bold red")
    else:
        say((f"Warning: {warning}" for warning in result["warnings"]), "yellow")
        say((f"Violation: {v['order']}: {v['message']}" for v in result["violations"]), "bold red")
        what = f"Version {job['version']}" if job["version"] else f"Scenario {job['id']}"
        profit, revenue = result["objective"]["profit"], result["objective"]["revenue"]
        money = f"profit {amount(profit)}" if revenue or profit >= 0 else f"cost {amount(-profit)}"
        say([f"{what}, {money}. {job['changes_message'] or ''}".rstrip()], "bold")
        advise_on_violations(result["feasible"], result["stop_reason"])
    sys.stdout.flush()


def failure(job: Job[Any]) -> str:
    cause = job["error"]["message"] if job["error"] else ""
    return f"Job {job['id']} has ended as {job['status']}, and changed no plan.\n{cause}".rstrip()


def print_question(job: Job[Any]) -> None:
    model = QuoteResult if job["kind"] == "quote" else ExplanationResult
    print_answer(model.model_validate(job["result"]))


def print_comparison(comparison: Comparison) -> None:
    first: dict[str, Any] = dict(comparison["first"])
    second: dict[str, Any] = dict(comparison["second"])
    rows = [(label, amount(first[name]), amount(second[name])) for name, label in _FIGURES.items()]
    print_table(("", "Current", "Scenario"), rows, "<>>")
    say([comparison["message"]], "bold")


def print_history(versions: list[Version]) -> None:
    rows = [
        (
            str(entry["version"]),
            f"{datetime.fromisoformat(entry['created_at']).astimezone():%Y-%m-%d %H:%M}",
            entry["cause"],
            amount(entry["profit"]),
            entry["note"] or "",
            (entry["changes"] or {}).get("message") or _broken(entry),
        )
        for entry in versions
    ]
    print_table(("Version", "When", "Cause", "Profit", "Note", "Changes"), rows, "><<><<")
