"""Deciding what part each table plays, where that depends on the others."""

from app.formats.findings import Findings, Place, ReadingError, listed, quoted
from app.formats.options import ImportOptions
from app.formats.sources.sheet import Sheet
from app.formats.tables.layout import is_named, lay_out
from app.formats.tables.mapping import HeaderMapping
from app.formats.tables.table import Table

#: What a table of details may be joined on, in order of preference.
JOIN_KEYS = ("id", "sales_order", "family")
_WORK = {"processing_time", "unit_processing_time"}


def cast_tables(sheets: list[Sheet], options: ImportOptions, findings: Findings) -> list[Table]:
    """Return a table for each sheet, with its role and the meanings of its columns."""
    mapping = HeaderMapping(options.mapping, findings)
    tables = [lay_out(sheet, mapping, options) for sheet in sheets]
    for table in tables:
        if table.sheet.is_hidden and not (options.sheet and is_named(table.sheet, options.sheet)):
            table.role = "ignored"
    candidates = [table for table in tables if table.role == "orders"]
    if not candidates:
        # Its columns are then reported, so that the user can map them.
        unknown = [t for t in tables if t.role == "ignored" and not t.sheet.is_hidden]
        candidates = sorted(unknown, key=lambda table: -len(table.rows))[:1]
    fields = [mapping.fields_among((c.header for c in t.columns), "orders") for t in candidates]
    _choose_orders(candidates, fields, options, findings)
    for table in tables:
        if table.role == "ignored":
            _report_unused(table, tables, findings)
        elif not table.is_grid:
            mapping.apply(table)
            mapping.warn_of_near_misses(table)
    mapping.warn_of_unused()
    return tables


def _choose_orders(
    candidates: list[Table], fields: list[set[str]], options: ImportOptions, findings: Findings
) -> None:
    if not candidates:
        findings.fault(Place(), "None of the files has a table of orders.")
        return

    def merit(index: int) -> tuple[bool, ...]:
        sheet, has = candidates[index].sheet, fields[index]
        is_asked_for = bool(options.sheet and is_named(sheet, options.sheet))
        is_complete = "id" in has and bool(has & _WORK)
        return is_asked_for, sheet.role == "orders", is_complete, "id" in has, "quantity" in has

    best = max(range(len(candidates)), key=merit)
    main = candidates[best]
    names = [table.sheet.name for table in candidates if table.sheet.name]
    is_chosen = merit(best)[0]
    if options.sheet and names and not is_chosen:
        message = f"There is no sheet {quoted(options.sheet)}. Orders may be on: {listed(names)}."
        findings.fault(Place(main.sheet.file), ReadingError(message, "sheet", names))
    for table, has in zip(candidates, fields, strict=True):
        is_alike = has == fields[best] or ("id" in has and has & fields[best] & _WORK)
        if table is main or (is_alike and table.sheet.file != main.sheet.file and not is_chosen):
            table.role = "orders"
        elif not is_alike and has.intersection(JOIN_KEYS):
            table.role = "details"
        else:
            table.role = "ignored"
            if is_alike and not options.sheet:
                message = f"Several sheets hold orders: {listed(names)}. Choose one with `sheet`."
                findings.fault(Place(main.sheet.file), ReadingError(message, "sheet", names))


def _report_unused(table: Table, tables: list[Table], findings: Findings) -> None:
    sheet = table.sheet
    if sheet.is_hidden:
        findings.warn(sheet.place, "The sheet is hidden, and was not used.")
    elif any(other.sheet.file == sheet.file and other.role != "ignored" for other in tables):
        findings.warn(sheet.place, "The sheet was not used.")
    else:
        findings.fault(
            sheet.place,
            "The table is not recognised. Orders need `id`; changeovers are a grid, or have "
            "`from`, `to` and `time`; shifts have `start` and `end`. Its headers are: "
            f"{listed(column.header for column in table.columns)}.",
        )
