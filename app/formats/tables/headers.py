"""From a header to the field that it names, and to what else it says, such as a unit."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from app.formats.options import ClockForm, DateOrder
from app.formats.report import Role
from app.formats.tables.vocabulary import FIELDS_OF, IMPLIED_UNITS, Kind
from app.formats.values.durations import UNIT_WORDS
from app.formats.values.numbers import currency_of
from app.formats.values.words import folded
from solver.contract import TimeUnit

_LONGEST = 120
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_FILLERS = {"in", "per", "pro", "je", "optional", "required", "net", "total", "local"}
_EVERYDAY_WORDS = {"day", "tag", "jour", "second", "std"}
_FACTORS = {"k": 1e3, "thousand": 1e3, "thousands": 1e3, "000": 1e3, "1000": 1e3, "tsd": 1e3}
_FACTORS |= {"teur": 1e3, "keur": 1e3, "kusd": 1e3, "mio": 1e6, "million": 1e6, "millions": 1e6}
_FACTORS |= {"cent": 0.01, "cents": 0.01, "ct": 0.01}
_CLOCKS: dict[str, ClockForm] = {"h+:mm(:ss)?": "h:mm", "m+:ss": "m:ss"}
_DATE_ORDERS: dict[str, DateOrder] = {
    r"(dd|tt)\Wmm\W[yj]+": "dmy",
    r"mm\Wdd\Wy+": "mdy",
    r"y+\Wmm\Wdd": "ymd",
}
_HINTS_OF: dict[Kind, set[str]] = {
    "duration": {"unit", "clock"},
    "machines": {"unit", "clock"},
    "money": {"currency", "factor"},
    "cost": {"currency", "factor"},
    "rate": {"currency", "factor", "unit"},
    "instant": {"unit", "date_order", "clock", "is_utc"},
    "instant or time": {"unit", "date_order", "clock"},
    "time of day": {"clock"},
}


class Hints(NamedTuple):
    """What a header says about its cells."""

    unit: TimeUnit | None = None
    clock: ClockForm | None = None
    date_order: DateOrder | None = None
    is_utc: bool = False
    currency: str | None = None
    factor: float = 1


class Recognition(NamedTuple):
    field: str
    #: Of two columns with one field, the lower wins.
    rank: int


def key_of(header: str) -> str:
    """Return what is left of a header without case, spacing and punctuation."""
    return "".join(filter(str.isalnum, folded(header))) or header


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return re.findall(r"[^\W_]+|[€$£¥₹%]", folded(spaced))


@cache
def _known_headers(role: Role) -> dict[str, Recognition]:
    return {
        key_of(header): Recognition(field, rank)
        for field, meaning in FIELDS_OF[role].items()
        for rank, header in enumerate([field, *meaning.headers.split(",")])
        if header
    }


@lru_cache(maxsize=4096)
def recognise(header: str, role: Role) -> Recognition | None:
    """Return what a header names. `Time (weeks)` names nothing, since it would be misread."""
    if len(header) > _LONGEST:
        return None
    known = _known_headers(role)
    if exact := known.get(key_of(header)):
        return exact
    text, patterns = _without_patterns(header)
    words = _words(text)
    for length in range(len(words), 0, -1):
        if found := known.get("".join(words[:length])):
            said = [_hint_of(word) for word in words[length:]]
            allowed = _HINTS_OF.get(FIELDS_OF[role][found.field].kind, set())
            if all(each is not None and each.keys() <= allowed for each in [patterns, *said]):
                return found
    found = known.get(key_of(_BRACKETS.sub("", header)))
    if found and FIELDS_OF[role][found.field].kind in ("quantity", "flag", "note"):
        return found
    return None


def hints_of(header: str) -> Hints:
    """Return the hints among the words that end a header, or stand in its brackets."""
    text, said = _without_patterns(header[:_LONGEST])
    words = _words(text)
    for index, word in reversed(list(enumerate(words))):
        # `Days to go` and `Mon` are no hints, and neither is the `all` that is also a currency.
        if (hint := _hint_of(word)) is None or (index == 0 and "currency" in hint and words[1:]):
            break
        said = hint | said
    for word in _words(" ".join(_BRACKETS.findall(text))):
        said = (_hint_of(word) or {}) | said
    implied = (unit for name, unit in IMPLIED_UNITS.items() if key_of(name) == key_of(header))
    return Hints(**{"unit": next(implied, None), **said})


def unit_named_in(text: str) -> TimeUnit | None:
    """Return the one unit that a title such as `Minutes to change over` names."""
    # Outside brackets, `Line M`, `Day shift` and `Second press` name no unit.
    plain = [word for word in _words(text) if word[2:] and word not in _EVERYDAY_WORDS]
    words = [*plain, *_words(" ".join(_BRACKETS.findall(text)))]
    units = {UNIT_WORDS[word] for word in words if word in UNIT_WORDS}
    return units.pop() if len(units) == 1 else None


def is_only_hints(text: str) -> bool:
    return all(_hint_of(word) is not None for word in _words(_without_patterns(text)[0]))


def _without_patterns(header: str) -> tuple[str, dict[str, Any]]:
    said: dict[str, Any] = {}
    for name, patterns in (("clock", _CLOCKS), ("date_order", _DATE_ORDERS)):
        for pattern, value in patterns.items():
            header, count = re.subn(rf"\b{pattern}\b", "", header, flags=re.IGNORECASE)
            if count:
                said[name] = value
    return header, said


def _hint_of(word: str) -> dict[str, Any] | None:
    if word in _FILLERS:
        return {}
    if word in UNIT_WORDS:
        return {"unit": UNIT_WORDS[word]}
    if word in _FACTORS:
        return {"factor": _FACTORS[word]}
    if word == "utc":
        return {"is_utc": True}
    return {"currency": currency} if (currency := currency_of(word)) else None
