"""Finds the machine of work that was done though it was planned on none.

A guess would not do: the machine that really ran it may need a wash.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from solver.contract.errors import refuse
from solver.floor.changeovers import has_changeovers
from solver.floor.lines import step_of
from solver.floor.past import Past
from solver.floor.reports import Report, title
from solver.floor.state import State
from solver.model import FOREVER


def located(
    past: Past, reports: Sequence[Report], state: State, known_until: Mapping[str, int]
) -> list[Report]:
    """Return the reports with the machines that are certain. Refuse if a setup hangs on another."""
    departures = state.facts.departures
    known_orders = {*(order.id for order in state.request.orders), *departures}
    #: For each order, a report that says that its earlier operations are done.
    told = {r.key[0]: r for r in reversed(reports) if not r.implied and r.state != "not_started"}
    found = []
    for report in reports:
        found.append(report)
        if report.machine is not None or report.state == "not_started":
            continue
        name, step = report.key
        choices = list(step_of(past.shop, past.operation(report.key)).machines or ())
        choices = choices or list(past.shop.machine_ids)
        end = report.ended
        if report.implied:
            if name not in told or name not in known_orders:
                # An order that comes half made may have had these done long before the plan.
                continue
            source = told[name]
            end = source.ended if source.started is None else source.started
            if last := past.before.get(report.key):
                choices = [last.machine] if last.machine else choices
            elif name in departures and step in departures[name].planned_on:
                choices = [departures[name].planned_on[step]]
        if end is not None and all(end < known_until.get(each, -FOREVER) for each in choices):
            continue
        if len(choices) == 1:
            found[-1] = replace(report, machine=choices[0])
        elif not has_changeovers(past.shop.request, choices):
            doubt = "Without a `machine`, these take no time from other work"
            past.doubts[doubt].append(title(report.key))
        elif report.implied:
            # Its own report may be on its way, and the later operation's is true without it.
            doubt = "Report on which `machine` these were done, since the next setup depends on it"
            past.doubts[doubt].append(title(report.key))
        else:
            why = "is planned on no machine, and the next setup depends on where it ran"
            refuse(f"{report.path}.machine", f"Is required, since {title(report.key)} {why}.")
    return found
