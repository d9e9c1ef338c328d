"""Warnings about families and attribute values that the setup rules do not cover.

Changing to and from such a value is free, so a plan would use it to skip a wash.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from solver.contract import ANY_FAMILY, PlanRequest, SetupRule
from solver.model.changeovers import FamilySetups, Group, Subject, given_rules
from solver.model.reading import NAMES_SHOWN, some_of
from solver.model.work import TimedOperation


def coverage_warnings(
    request: PlanRequest, setups: FamilySetups, operations: list[TimedOperation]
) -> list[str]:
    """Return what looks like a gap or a slip in the rules."""
    warnings: list[str] = []
    for subject in setups.subjects():
        if operations and any(subject in group.tables for group in setups.groups):
            warnings += _Coverage(request, setups, operations, subject).warnings()
    return warnings


class _Rules:
    """All that a group of machines is told about one subject, whether it is in use or not."""

    def __init__(self, request: PlanRequest, group: Group, subject: Subject) -> None:
        parts = [given_rules(owner).get(subject) for owner in (group.own, request.setups)]
        rules: list[SetupRule] = [rule for part in parts if part for rule in part.rules or ()]
        pairs = dict.fromkeys((rule.from_, rule.to) for rule in rules)
        self.named = dict.fromkeys(name for pair in pairs for name in pair if name != ANY_FAMILY)
        has_default = any(part and part.default is not None for part in parts)
        self.is_complete = not rules or has_default or (ANY_FAMILY, ANY_FAMILY) in pairs
        #: Whether some rule between two names can be got round by way of any other name.
        self.has_detours = any(
            ANY_FAMILY not in (a, b)
            and (a, ANY_FAMILY) not in pairs
            and (ANY_FAMILY, b) not in pairs
            for a, b in pairs
        )


class _Coverage:
    def __init__(
        self,
        request: PlanRequest,
        setups: FamilySetups,
        operations: list[TimedOperation],
        subject: Subject,
    ) -> None:
        self._request, self._setups, self._operations = request, setups, operations
        self._subject = subject
        self._values, self._initial = setups.values(subject)
        self._rules = [_Rules(request, group, subject) for group in setups.groups]
        self._known = list(dict.fromkeys(name for each in self._rules for name in each.named))
        self._plural = "families" if subject is None else f"values of `{subject}`"

    def warnings(self) -> Iterator[str]:
        if not any(self._values):
            yield f"`by_attribute` has rules for `{self._subject}`, but no order has it."
            return
        tables = [t for group in self._setups.groups for t in group.tables.get(self._subject, ())]
        # In a replan, the other side of a rule may simply be finished.
        is_named = not set(self._known).isdisjoint(self._values)
        if self._known and not (is_named or any(table.rules for table in tables)):
            yield f"No setup rule applies to the {self._plural} of these orders."
        if pairs := _look_alikes(self._spelt()):
            yield f"These look alike, but are different {self._plural}: {some_of(pairs)}."
        unknown, lacking = self._uncovered()
        if unknown:
            shown = [
                f"{name!r} (the nearest known is {self._nearest(name)!r})"
                for name in unknown[:NAMES_SHOWN]
            ]
            names = some_of(shown + unknown[NAMES_SHOWN:])
            yield f"No setup rule covers these {self._plural}, so changing over is free: {names}."
        if lacking:
            what, names = self._subject or "family", some_of(lacking)
            yield f"These orders have no `{what}`, so no setup rule covers them: {names}."

    def _spelt(self) -> Iterable[str | None]:
        """Return the names that somebody typed as such. An order's id is not one."""
        orders = self._request.orders
        if self._subject is None:
            typed = [order.family for order in orders]
            routed = dict.fromkeys(each.order for each in self._operations if each.name)
            typed += [step.family for number in routed for step in orders[number].steps]
            return (*typed, *self._initial, *self._known)
        return (*self._values, *self._initial, *self._known)

    def _uncovered(self) -> tuple[list[str], list[str]]:
        """Return unknown values, and orders without one. The newest come first, as in a quote."""
        unknown: dict[str, None] = {}
        lacking: dict[str, None] = {}
        subject, rules, group_of = self._subject, self._rules, self._setups.group_of
        everywhere = range(len(group_of))
        doubtful = {name for name in set(self._values) if any(_lacks(r, name) for r in rules)}
        shared: set[int] = set()
        if None in self._values:
            doubtful.add(None)
            for operation, value in zip(self._operations, self._values, strict=True):
                if value is not None and len(shared) < len(everywhere):
                    shared.update(operation.durations or everywhere)
            shared = {m for m in shared if subject in self._setups.groups[group_of[m]].tables}
        for operation in reversed(self._operations if doubtful else ()):
            if (value := self._values[operation.number]) not in doubtful:
                continue
            machines, order = (
                operation.durations or everywhere,
                self._request.orders[operation.order],
            )
            if value is None:
                if not shared.isdisjoint(machines):
                    lacking[order.id] = None
                continue
            gaps = (rules[group_of[m]] for m in machines if _lacks(rules[group_of[m]], value))
            if subject is None and value == order.id and order.family is None:
                if any(gaps):
                    lacking[order.id] = None
            elif value not in unknown and any(each.has_detours for each in gaps):
                unknown[value] = None
        for group, value in zip(group_of, self._initial, strict=True):
            if value is not None and _lacks(rules[group], value) and rules[group].has_detours:
                unknown[value] = None
        return list(unknown), list(lacking)

    def _nearest(self, name: str) -> str:
        known = {_plain(each): each for each in self._known}
        return known[get_close_matches(_plain(name), known, n=1, cutoff=0)[0]]


def _lacks(rules: _Rules, value: str | None) -> bool:
    return not rules.is_complete and value not in rules.named


def _plain(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _look_alikes(names: Iterable[str | None]) -> list[str]:
    """Return pairs of names that differ only as one name does when two people type it."""
    first_spelling: dict[str, str] = {}
    pairs = []
    for name in filter(None, dict.fromkeys(names)):
        if (first := first_spelling.setdefault(_plain(name), name)) != name:
            pairs.append(f"{first!r} and {name!r}")
    return pairs
