"""Times from quantities, lists without prices, routings and rates."""

import pytest

from tests.formats.files import faults_of, named, only_fault, orders_of, read, request_of


@pytest.mark.parametrize(
    ("headers", "cells", "minutes"),
    [
        ("quantity,Duration (min),Time per piece (min)", "30,15,2", 75),
        ("quantity,Duration (min),Time per piece (min)", "30,60,2", 60),
        ("quantity,batch_size,Cycle time (min)", "1401,700,60", 180),
        ("quantity,base quantity,Run time (min/pc)", "250,100,8", 20),
        ("quantity,pcs/h", "300,200", 90),
        ("quantity,output_rate", "300,200 pcs/h", 90),
        ("Order quantity,Confirmed quantity,Duration (min)", "1000,900,600", 60),
        ("quantity,done_quantity,fixed_time (min),Cycle time (s)", "100,40,5,30", 35),
    ],
)
def test_times_come_from_quantities(headers, cells, minutes):
    (order,) = orders_of(f"id,revenue,{headers}\nA,1,{cells}", unit="minute")

    assert order["processing_time"] == minutes


def test_a_default_may_name_its_unit_and_a_setup_is_the_order_s_own():
    table = "id,quantity,revenue,Setup time (h)\nA,10,1,0.75"

    (order,) = orders_of(table, defaults={"unit_processing_time (min)": 3})
    assert (order["processing_time"], order["setup_time"], order["quantity"]) == (30, 45, 10)


def test_an_order_with_no_pieces_left_is_left_out():
    reading = read("id,quantity,done_quantity,processing_time\nA,5,5,1\nB,5,1,1")

    assert [order.id for order in reading.request.orders] == ["B"]
    assert "no pieces are left" in "".join(reading.warnings)


@pytest.mark.parametrize(
    ("cells", "options", "weights", "is_asked"),
    [
        (("1", "3"), {}, [1, 3], True),
        (("1", "3"), {"urgent": "low"}, [3, 1], False),
        (("0", "1"), {"urgent": "high"}, [1, 2], False),
        (("P1", "P3"), {}, [3, 1], False),
        (("Low", "urgent"), {}, [1, 8], False),
        (("", ""), {}, [1, 1], False),
    ],
)
def test_without_prices_all_is_required_and_priority_weighs(cells, options, weights, is_asked):
    reading = read("id,duration,due,priority\nA,1,5,{}\nB,1,5,{}".format(*cells), **options)

    assert [order.tardiness_weight for order in reading.request.orders] == weights
    assert all(order.required for order in reading.request.orders)
    assert (reading.priced, bool(reading.alerts)) == (False, is_asked)
    assert "no prices" in "".join(reading.warnings)


def test_one_missing_price_is_no_list_without_prices():
    assert only_fault("id,duration,revenue\nA,1,5\nB,1,").row == 3


def routing(order):
    return [(step["id"], step["machines"]) for step in order["operations"]]


SAP = """\
Order;Operation;Work Center;Processing time;Unit of time;System Status
1;0030;PAINT;15;MIN;REL
1;0010;SAW;30;MIN;REL CNF
1;0020;LATHE;2;H;REL
2;0010;SAW;45;MIN;REL
"""
ODOO = """\
Reference,Quantity To Produce,State,Work Orders/Work Center,Work Orders/Expected Duration
MO/1,10,Confirmed,LATHE,120
,,,PAINT,15
MO/2,5,Done,SAW,1
,,,PAINT,1
"""
ERPNEXT = """\
ID,Qty To Manufacture,Operation (Operations),Status (Operations),Completed Qty (Operations),\
Workstation (Operations),Time (Operations)
WO-1,10,Cut,Completed,10,SAW,600
,,Turn,Work in Progress,5,LATHE,240
,,Coat,Pending,0,PAINT,15
"""
WORK_ORDERS = """\
id,name,production_id,workcenter_id,duration_expected
__export__.1,Turn,MO/1,LATHE,120
__export__.2,Coat,MO/1,PAINT,15
"""


@pytest.mark.parametrize(
    ("table", "names"),
    [
        (SAP, ("0020", "0030")),
        (ODOO, ("1", "2")),
        (ERPNEXT, ("Turn", "Coat")),
        (WORK_ORDERS, ("Turn", "Coat")),
    ],
)
def test_routings_of_erps_leave_out_what_is_finished(table, names):
    times = {"LATHE": 120}, {"PAINT": 15}

    assert routing(orders_of(table)[0]) == list(zip(names, times, strict=True))


def test_only_names_the_orders_that_skip_the_machine():
    reading = read(SAP, only={"machine": "lathe"})

    assert [(order.id, order.processing_time) for order in reading.request.orders] == [("1", 120)]
    assert "were left out: 2." in "".join(reading.warnings)
    assert reading.tables[0].columns[2].choices == ["PAINT", "SAW", "LATHE"]


def test_an_operation_on_hold_holds_its_order():
    assert [order["id"] for order in orders_of(SAP.replace("2;H;REL", "2;H;On hold"))] == ["2"]


ORDERS = "id,product,quantity,revenue\nA,gear,10,5\nB,shaft,20,5"
ROUTINGS = (
    "product,step,machine,setup (min),time per piece (min),tool,cooling time (h)\n"
    "gear,1,Mills,10,2,Cutter,\ngear,2,Oven,,3,,1\n"
    "shaft,1,M1,5,1,,\nshaft,1,M2,8,2,,"
)
MACHINES = "machine,group,count\nM1,Mills,1\nM2,Mills,1\nOven,,2"


def test_routings_by_product_with_groups_alternatives_and_tools():
    request = request_of(ROUTINGS, named("Machines.csv", MACHINES), ORDERS)
    gear, shaft = request["orders"]

    assert routing(gear) == [("1", {"M1": 20, "M2": 20}), ("2", {"Oven 1": 30, "Oven 2": 30})]
    assert (gear["operations"][0]["needs"], gear["operations"][1]["wait_after"]) == (
        {"Cutter": 1},
        60,
    )
    assert (shaft["setup_time"], shaft["machines"]) == (5, {"M1": 20, "M2": 43})
    assert request["resources"] == [{"id": "Cutter"}]


def test_a_doubled_order_is_refused_also_where_it_has_a_routing():
    assert "row 2 too" in faults_of(f"{ORDERS}\nA,gear,1,1", ROUTINGS)[0].message


def test_rates_by_product_and_machine():
    orders = "id,sku,quantity,line id\nA,gear,600,\nB,gear,600,L2"
    rates = "sku,line id,units per hour\ngear,L1,600\ngear,L2,300\nshaft,L3,1"

    assert [order["machines"] for order in orders_of(orders, rates)] == [
        {"L1": 60, "L2": 120},
        {"L2": 120},
    ]


@pytest.mark.parametrize("dash", ["-", "\u2013", "n/a"])
def test_a_dash_for_a_rate_rules_the_machine_out(dash):
    rates = f"sku,line id,units per hour\ngear,L1,{dash}\ngear,L2,300\ngear,L3,600"
    orders = "id,sku,quantity,line id\nA,gear,600,"

    assert orders_of(orders, rates)[0]["machines"] == {"L2": 120, "L3": 60}
    assert "'A' can run on no machine" in only_fault(f"{orders}L1", rates).message
    assert "no `processing_time`" in faults_of(orders, rates.replace(dash, ""))[0].message


def test_a_product_s_family_comes_from_a_further_table():
    products = "product,family,cycle time (min)\ngear,steel,1\nshaft,brass,2"

    assert [(o["family"], o["processing_time"]) for o in orders_of(ORDERS, products)] == [
        ("steel", 10),
        ("brass", 40),
    ]


def test_a_product_s_time_for_orders_of_any_size_is_an_alert():
    (alert,) = read(ORDERS, "product,run time\ngear,1\nshaft,2").alerts

    assert "`unit_processing_time`" in alert


def test_predecessors_and_crews():
    orders = "id,duration,revenue,after,operators\nA,1,1,Z,2\nB,1,1,A: 3,"
    reading = read(orders, named("Crews.csv", "resource,count\nOperators,3"))
    first, second = reading.request.orders

    assert (first.needs, second.after[0].lag) == ({"Operators": 2}, 3)
    assert reading.request.resources[0].capacity == 3
    assert "nothing waits for them: Z" in reading.alerts[0]


def test_a_list_without_ids_is_joined_to_routings_by_their_number():
    orders = "routing_id,demand_units\nR1,10"
    steps = "routing_id,step_order,capability,std_time_min_per_unit\nR1,2,Oven,1\nR1,1,Mills,2"
    files = named("orders.csv", orders), steps, named("machines.csv", MACHINES)

    (order,) = orders_of(*files, defaults={"id": "row"})
    assert (order["id"], routing(order)[0]) == ("row 2", ("1", {"M1": 20, "M2": 20}))


def test_no_column_in_an_unknown_language_passes_for_harmless():
    reading = read("Nalog,Sati,Rok\nA,1,2", mapping={"Nalog": "id", "Sati": "processing_time"})

    assert [each.severity for each in reading.ignored] == ["serious"]


def test_operations_without_machines_are_an_alert():
    assert "names its machine" in read("id,operation,duration\nA,1,5\nA,2,5").alerts[0]


def test_rates_with_a_column_for_each_machine():
    mapping = dict.fromkeys(("L1", "L2"), "output_rate (per h)")
    orders = orders_of(ORDERS, "product,L1,L2\ngear,10,20\nshaft,,40", mapping=mapping)

    assert [order["machines"] for order in orders] == [{"L1": 60, "L2": 30}, {"L2": 30}]
