"""What the columns of each kind of table can mean, and the headers by which they are known."""

from typing import Literal, NamedTuple

from app.formats.report import Role
from solver.contract import TimeUnit

Kind = Literal[
    "name",
    "note",
    "flag",
    "quantity",
    "money",
    "cost",
    "rate",
    "duration",
    "instant",
    "time of day",
    "instant or time",
    "weekdays",
    "unit",
    "machines",
    "windows",
]


class Meaning(NamedTuple):
    kind: Kind
    description: str
    #: Comma-separated. Of two columns with one meaning, the earlier header wins, and the field's
    #: own name comes before them all.
    headers: str = ""


_MACHINE = (
    "machine id, work center, work centre, workcenter id, workstation, resource, equipment, "
    "production line, equipment id, maschine, arbeitsplatz"
)
_TIME_UNIT = Meaning("unit", "The unit of the row's time", "unit of time, duration unit")

ORDER_FIELDS = {
    "id": Meaning(
        "name",
        "The order's number",
        "order id, order number, order no, order nr, order, production order, work order, "
        "manufacturing order, job id, job number, job no, job, auftrag, auftragsnummer, "
        "fertigungsauftrag, reference, name",
    ),
    "processing_time": Meaning(
        "duration",
        "Machine time for the whole order",
        "work orders expected duration, workorder ids duration expected, time in mins, "
        "operations time in mins, operation time operations, time operations, operation time, "
        "duration expected, expected duration, production duration expected, process time, "
        "run time, machine time, production time, total production time, duration, "
        "bearbeitungszeit, laufzeit, dauer, hours, minutes",
    ),
    "revenue": Meaning(
        "money",
        "Earned if the order is accepted",
        "order value, net value, sales value, total price, net amount, amount untaxed, "
        "untaxed amount, erlös, umsatz, auftragswert, nettowert",
    ),
    "release": Meaning(
        "instant",
        "Earliest start",
        "release date, earliest start, earliest start date, earliest start time, available from, "
        "basic start date, planned start date, date start, date planned start, "
        "eckstarttermin, freigabe, scheduled start date, start date sched",
    ),
    "due": Meaning(
        "instant",
        "Ending later has a cost",
        "due date, date deadline, expected delivery date, delivery date, basic finish date, "
        "liefertermin, fälligkeit, eckendtermin, scheduled finish date, planned end date, "
        "date planned finished",
    ),
    "deadline": Meaning("instant", "Latest end", "deadline date, latest end, latest end time"),
    "tardiness_weight": Meaning(
        "rate", "Cost of lateness, per unit of time", "late penalty, lateness cost, late cost"
    ),
    "family": Meaning(
        "name",
        "What changeovers refer to",
        "setup family, product family, setup group, familie, product id, production item, "
        "item to manufacture, material number, materialnummer, item code, material, product, "
        "material definition id",
    ),
    "rejection_cost": Meaning("money", "Paid if the order is rejected", "rejection penalty"),
    "required": Meaning("flag", "The order must be accepted", "promised, mandatory"),
    "pausable": Meaning("flag", "The order may pause over closed time"),
    "machine": Meaning(
        "name",
        "The machine that it runs on",
        "work orders work center, workorder ids workcenter id, workstation operations, "
        f"operations workstation, {_MACHINE}",
    ),
    "machines": Meaning("machines", "Where it may run: `A, B` or `A: 30; B: 45`"),
    "pinned": Meaning("instant", "A fixed start", "pinned start"),
    "pinned_machine": Meaning("name", "The machine of the fixed start"),
    "window_start": Meaning("instant", "Start of the one window that it runs in"),
    "window_end": Meaning("instant", "End of that window"),
    "windows": Meaning("windows", "Windows that it may run in: `start .. end; start .. end`"),
    "quantity": Meaning(
        "quantity",
        "Pieces ordered",
        "order quantity, product qty, quantity to produce, qty to manufacture, qty, menge",
    ),
    "done_quantity": Meaning(
        "quantity",
        "Pieces made already",
        "confirmed quantity, produced qty, qty produced, manufactured qty, completed qty",
    ),
    "unit_revenue": Meaning(
        "money",
        "Revenue per piece",
        "unit price, price unit, price per piece, price per unit, revenue per piece, "
        "revenue per unit, stückpreis",
    ),
    "unit_processing_time": Meaning(
        "duration",
        "Machine time per piece",
        "time per piece, time per unit, processing time per piece, processing time per unit, "
        "cycle time, stückzeit",
    ),
    "time_unit": _TIME_UNIT,
    "release_time": Meaning("time of day", "Time of day of `release`", "basic start time"),
    "due_time": Meaning("time of day", "Time of day of `due`", "basic finish time"),
    "deadline_time": Meaning("time of day", "Time of day of `deadline`"),
    "status": Meaning(
        "name", "Finished and cancelled orders are left out", "system status, request state, state"
    ),
    "sales_order": Meaning(
        "name", "Kept in `meta`, and joins a table of sales", "origin, source document"
    ),
    "meta": Meaning(
        "note",
        "Kept with the order, under its header",
        "customer, customer name, kunde",
    ),
}
SETUP_FIELDS = {
    "from": Meaning(
        "name", "The family before", "from family, from product, from order, previous, von"
    ),
    "to": Meaning("name", "The family after", "to family, to product, to order, next, nach"),
    "time": Meaning(
        "duration",
        "The time that it takes",
        "setup time, changeover time, setup, changeover, duration, rüstzeit, zeit, minutes, hours",
    ),
    "cost": Meaning("cost", "What it costs", "setup cost, changeover cost, rüstkosten, kosten"),
    "time_unit": _TIME_UNIT._replace(headers=f"{_TIME_UNIT.headers}, unit"),
    "machine": Meaning("name", "Refused if there are several", _MACHINE),
}
SHIFT_FIELDS = {
    "machine": Meaning("name", "Empty for all machines", f"{_MACHINE}, line"),
    "days": Meaning("weekdays", "Of a weekly shift", "day, weekdays, weekday, tage, wochentag"),
    "date": Meaning("instant", "Of a single shift", "datum"),
    "start": Meaning(
        "instant or time",
        "When it starts",
        "from, start time, shift start, start date, von, beginn",
    ),
    "end": Meaning(
        "instant or time", "When it ends", "to, until, end time, shift end, end date, bis, ende"
    ),
    "kind": Meaning("name", "`shift` or `downtime`", "type, art"),
    "initial_family": Meaning("name", "What the machine is set up for", "current family"),
    "available_from": Meaning("instant", "The machine does nothing before then"),
}
FIELDS_OF: dict[Role, dict[str, Meaning]] = {
    "orders": ORDER_FIELDS,
    "details": ORDER_FIELDS,
    "setups": SETUP_FIELDS,
    "shifts": SHIFT_FIELDS,
    "ignored": {},
}

#: Headers that often mean this field, but too often something else to be taken for it.
DOUBTFUL_HEADERS = {
    **dict.fromkeys(("weight", "penalty"), "tardiness_weight"),
    **dict.fromkeys(("start", "startdate", "ready"), "release"),
    **dict.fromkeys(("enddate", "finishdate", "requesteddate", "termin"), "due"),
    **dict.fromkeys(("price", "value", "amount", "profit", "margin"), "revenue"),
    "line": "machine",
}

#: Headers whose unit the ERP fixes. ERPNext's export labels drop the "in mins".
IMPLIED_UNITS: dict[str, TimeUnit] = dict.fromkeys(
    (
        *("work orders expected duration", "workorder ids duration expected", "duration expected"),
        *("expected duration", "production duration expected"),
        *("operation time operations", "time operations"),
    ),
    "minute",
)

#: A table with one of these is an export of Odoo's manufacturing orders.
ODOO_SIGNS = (
    *("expected duration", "duration expected", "production duration expected", "product qty"),
    *("quantity to produce", "work orders expected duration", "component status"),
    "workorder ids duration expected",
)
#: What headers mean there, ahead of their usual meaning. Odoo's deadline only informs, and its
#: `id` is the database's.
ODOO_HEADERS = {
    "name": "id",
    "reference": "id",
    "deadline": "due",
    "start": "release",
    "start date": "release",
    "scheduled date": "release",
    "source": "sales_order",
}

#: In Odoo, ERPNext and B2MML, and SAP's codes: confirmed, delivered, technically completed,
#: closed and to be deleted, in English and German.
FINISHED_STATES = {
    *("done", "cancel", "cancelled", "canceled", "to_close", "to close", "finished"),
    *("completed", "closed", "stopped", "aborted"),
}
FINISHED_CODES = {
    "CNF",
    "DLV",
    "TECO",
    "CLSD",
    "DLFL",
    "DLT",
    "RÜCK",
    "GLFT",
    "TABG",
    "ABGS",
    "LÖVM",
}
STARTED_STATES = {"progress", "in progress", "in process", "running"}
