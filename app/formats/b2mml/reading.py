"""From a schedule message to a table of orders, which is then read like any other.

Elements are matched by local name, since each version of B2MML has its own namespace.
"""

import re
from collections.abc import Iterator
from datetime import timedelta

from lxml import etree
from lxml.etree import _Element as Element

from app.formats.findings import Findings, Place, ReadingError, quoted
from app.formats.sources.guards import refuse_doctype
from app.formats.sources.sheet import Cell, CellBudget, Row, Sheet, clean
from app.formats.tables.headers import key_of, recognise
from app.formats.tables.vocabulary import ORDER_FIELDS, Kind
from app.formats.values.durations import UNIT_WORDS, read_seconds
from app.formats.values.numbers import NumberReader, currency_of

_SCHEDULES = ("OperationsSchedule", "ProductionSchedule")
_REQUESTS = ("OperationsRequest", "ProductionRequest")
_SEGMENTS = ("SegmentRequirement", "SegmentRequirementChild")
_OF_ONE_STEP = ("Duration", "EquipmentID", "machines", "EarliestStartTime", "LatestEndTime")
_CHUNK = 2**16
_MOST_COLUMNS = 300
#: In one request, or between two. They are in memory together.
_MOST_ELEMENTS = 200_000
#: Verbs of messages that do not ask for work.
_WITHDRAWALS = ("Cancel", "Get")

#: A header and its cell for each thing that a request says.
_Values = dict[str, Cell]


def read_b2mml(file: str, text: str, budget: CellBudget, findings: Findings) -> Sheet:
    """Return a row for each request, and for each machine that its segments name."""
    text = text.lstrip()
    if re.match(r"(<!doctype html|<html|<table)", text[:20], re.IGNORECASE):
        raise ReadingError("This is a web page. Open it in a spreadsheet, and save it as XLSX.")
    refuse_doctype(_chunks(text))
    found: list[tuple[int, _Values]] = []
    for request in _requests(text, budget):
        line = request.sourceline or 1
        try:
            found += ((line, values) for values in _operations(request))
        except ReadingError as error:
            findings.fault(Place(file, row=line, is_markup=True), error)
    # `Revenue` here and `revenue` there are one column.
    headers: dict[str, str] = {}
    names = dict.fromkeys(["ID", *(name for _, values in found for name in values)])
    spelling = {name: headers.setdefault(key_of(name), name) for name in names}
    if len(headers) > _MOST_COLUMNS:
        raise ReadingError(f"The message has more than {_MOST_COLUMNS} different parameters.")
    budget.spend(len(headers) * len(found), rows=0)
    rows = [Row(0, [*headers.values()])]
    for line, values in found:
        cells = {spelling[name]: cell for name, cell in values.items()}
        rows.append(Row(line, [cells.get(header) for header in headers.values()]))
    return Sheet(file, rows=rows, role="orders", is_markup=True)


def _chunks(text: str) -> Iterator[str]:
    return (text[start : start + _CHUNK] for start in range(0, len(text), _CHUNK))


def _requests(text: str, budget: CellBudget) -> Iterator[Element]:
    """Yield each request, and then free it, so that a large message takes little memory."""
    parser = etree.XMLPullParser(
        events=("end",),
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
    )
    has_schedule = False
    held = 0
    try:
        for chunk in _chunks(text):
            budget.spend(chunk.count("<") // 2, rows=0)
            parser.feed(chunk.encode())
            for _, element in parser.read_events():
                assert isinstance(element, Element)
                element.tag = tag = str(element.tag).rpartition("}")[2].rpartition(":")[2]
                has_schedule = has_schedule or tag in _SCHEDULES
                if tag == "ActionExpression" and element.get("actionCode") == "Delete":
                    raise ReadingError("The message deletes a schedule, and asks for no work.")
                if (held := held + 1) > _MOST_ELEMENTS:
                    raise ReadingError(f"A request has more than {_MOST_ELEMENTS:,} elements.")
                if tag in _REQUESTS:
                    budget.spend(0)
                    yield element
                    element.clear()
                    held = 0
        root = str(parser.close().tag)
    except etree.XMLSyntaxError as error:
        raise ReadingError(f"The XML is not well-formed: {error.msg}.") from None
    if not has_schedule or root.startswith(_WITHDRAWALS):
        raise ReadingError(
            f"The XML is a {quoted(root)}, and not a B2MML {' or '.join(_SCHEDULES)} to be planned."
        )


def _text(element: Element, path: str) -> str | None:
    """Return the text at `path`, several times faster than `findtext` does."""
    for tag in path.split("/"):
        if (child := next(element.iterchildren(tag), None)) is None:
            return None
        element = child
    return clean(element.text or "")


def _operations(request: Element) -> list[_Values]:
    shared: _Values = {
        "ID": _text(request, "ID"),
        "Description": _text(request, "Description"),
        "Priority": _text(request, "Priority"),
        "RequestState": _text(request, "RequestState"),
        "EarliestStartTime": _text(request, "StartTime"),
        "LatestEndTime": _text(request, "EndTime"),
    }
    by_machine: dict[Cell, list[_Values]] = {}
    segments = [step for child in request.iterchildren(*_SEGMENTS) for step in _steps(child, {})]
    timed = [step for step in segments if "Duration" in step] or segments or [{}]
    for step in timed:
        by_machine.setdefault(step.get("EquipmentID") or step.get("machines"), []).append(step)
    shared = _of_whole_order(segments) | _filled(shared)
    return [shared | _merged(steps) for steps in by_machine.values()]


def _of_whole_order(steps: list[_Values]) -> _Values:
    """Money belongs to the order, on whichever of its segments it is written."""
    values: _Values = {}
    for step in steps:
        for name, cell in step.items():
            if name in _OF_ONE_STEP or values.setdefault(name, cell) == cell:
                continue
            if _kind_of(name) in ("money", "rate"):
                raise ReadingError(
                    f"The request's segments differ in {quoted(name)}. Give it once."
                )
    return values


def _kind_of(parameter: str) -> Kind | None:
    found = recognise(parameter, "orders")
    return ORDER_FIELDS[found.field].kind if found else None


def _filled(values: _Values) -> _Values:
    return {name: cell for name, cell in values.items() if cell is not None}


def _steps(segment: Element, inherited: _Values) -> Iterator[_Values]:
    """Yield the segments that carry the work. A parent's duration covers its children's."""
    own = inherited | _filled(_segment_values(segment))
    passed_on = {name: cell for name, cell in own.items() if name != "Duration"}
    children = [
        step for child in segment.iterchildren(*_SEGMENTS) for step in _steps(child, passed_on)
    ]
    if not children:
        yield own
    elif "Duration" not in own:
        yield from children
    else:
        merged: _Values = {}
        for child in children:
            merged = child | merged
        machines = {child.get("EquipmentID") for child in children if "Duration" in child}
        yield from children if len(machines) > 1 else [merged | own]


def _segment_values(segment: Element) -> _Values:
    # Further requirements are tools and the like, which are needed besides and not instead.
    ids = next(
        filter(
            None,
            (each.findall("EquipmentID") for each in segment.iterchildren("EquipmentRequirement")),
        ),
        [],
    )
    equipment = [name for each in ids if (name := clean(each.text or ""))]
    values: _Values = {
        **{
            name: _text(segment, name)
            for name in ("EarliestStartTime", "LatestEndTime", "Duration")
        },
        "EquipmentID": equipment[0] if len(equipment) == 1 else None,
        "machines": "; ".join(equipment) if len(equipment) > 1 else None,
    }
    for material in segment.iterchildren("MaterialProducedRequirement", "MaterialRequirement"):
        is_product = (_text(material, "MaterialUse") or "").lower() == "produced"
        if is_product or material.tag == "MaterialProducedRequirement":
            values["MaterialDefinitionID"] = _text(material, "MaterialDefinitionID")
            values["Quantity"] = _text(material, "Quantity/QuantityString")
            break
    for path in ("SegmentParameter", "ProductionParameter/Parameter"):
        for parameter in segment.iterfind(path):
            if name := _text(parameter, "ID"):
                values[name] = _parameter_value(name, parameter)
    return values


def _parameter_value(name: str, parameter: Element) -> str | None:
    value, unit = _text(parameter, "Value/ValueString"), _text(parameter, "Value/UnitOfMeasure")
    if value is None or unit is None:
        return value
    if _kind_of(name) == "rate" and unit.lower() in UNIT_WORDS:
        return f"{value}/{unit}"
    is_understood = unit.lower() in UNIT_WORDS or currency_of(unit.partition("/")[0])
    # An unknown unit of money or time then fails the cell, and is not dropped.
    matters = _kind_of(name) in ("money", "rate", "duration")
    return f"{value} {unit}" if is_understood or matters else value


def _merged(steps: list[_Values]) -> _Values:
    """Segments on one machine run as one: from the first one's start to the last one's end."""
    merged: _Values = {}
    for step in steps:
        merged = step | merged
    if len(steps) > 1:
        if ends := [step["LatestEndTime"] for step in steps if "LatestEndTime" in step]:
            merged["LatestEndTime"] = ends[-1]
        if "Duration" in merged:
            parts = (read_seconds(step["Duration"], NumberReader("point"), None) for step in steps)
            merged["Duration"] = timedelta(seconds=min(sum(parts), 1e12))
    return merged
