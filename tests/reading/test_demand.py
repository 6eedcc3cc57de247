"""Demand and bills of materials. Every file here is made up."""

import json
import random
from functools import cache
from itertools import pairwise, product

import openpyxl
import pytest
from typer.testing import CliRunner

from cfmodels import InputError, evaluate, read_shop, solve
from cfmodels.cli.commands import app

ROUTINGS = (
    "Item,Op,Machine,Run (min/pc),Setup (h)\nPin,10,Saw,6,1\nPin,20,Lathe,6,1\nNut,10,Tap,6,1\n"
)


@pytest.fixture
def read_with(tmp_path):
    def read(routings=ROUTINGS, **options):
        for kind in options.keys() & {"demand", "bom", "machines"}:
            (tmp_path / f"{kind}.csv").write_text(options[kind])
            options[kind] = tmp_path / f"{kind}.csv"
        (tmp_path / "routings.csv").write_text(routings)
        return read_shop(tmp_path / "routings.csv", **options)

    return read


def volumes(shop):
    return dict(zip(shop.parts, shop.volumes, strict=True))


@pytest.mark.parametrize(
    ("demand", "options"),
    [
        ("Part,Quantity\nPin,30\nNut,5\n", {}),
        ("Pin,30\nNut,5\n", {}),
        ("Code;Units\npin;30\nNUT;5\nTotal;35\n", {}),
        ("Order,Item,Material,Date,Qty,Price\n7,10,Pin,2026-01-02,10,3\n7,20,Nut,2026-01-02,5,3\n8,10,Pin,2026-02-03,20,3\n", {}),
        ("Part,Jan,Feb,Mar,Q1,Total\nPin,10,,20,30,30\nNut,5,0,-,5,5\n", {}),
        ("Part,2026-01,2026-02,Grand Total\nPin,10,20,30\nNut,5,0,5\n", {}),
        ("Part,Demand Nov-25,Demand Jan-26\nPin,10,20\nNut,5,0\n", {}),
        ("Part,Week 1,Week 2\nPin,10,20\nNut,5,0\n", {}),
        ("Part,1,2,3\nPin,10,20,0\nNut,5,0,0\n", {}),
        ("Part,Month,Forecast\nPin,1,10\nPin,2,20\nNut,1,5\n", {}),
        ("Part,Description,Total\nPin,A pin,30\nNut,A nut,5\n", {}),
        ("Part,Qty,Status\nPin,30,Closed\nPin,9,Cancelled\nNut,5,Open\n", {}),
        ("Part,2025,2026\nPin,1,30\nNut,2,5\n", {"demand_column": "2026"}),
        ("Part,Low,Base,High\nPin,10,20,9\nNut,2,3,9\n", {"demand_column": ["Low", "Base"]}),
        ("Part,Year,Qty\nPin,2025,7\nPin,2026,30\nNut,2026,5\n", {"demand_column": ["2026"]}),
    ],
)  # fmt: skip
def test_the_forms_of_a_demand(read_with, caplog, demand, options):
    shop = read_with(demand=demand, **options)
    assert volumes(shop) == {"Pin": 30, "Nut": 5}
    assert shop.loads() == pytest.approx([4, 4, 1.5])
    assert not caplog.text


@pytest.mark.parametrize(
    ("demand", "options", "said"),
    [
        ("Part,2025,2026\nPin,1,30\n", {}, "'2025'.*'2026'.*--demand-column"),
        ("Part,Demand 2025,Demand 2026,Total\nPin,1,30,31\n", {}, "--demand-column"),
        ("Part,Low,Base,High\nPin,1,2,3\n", {}, "--demand-column"),
        ("Part,Scenario,Qty\nPin,Low,1\nPin,High,2\n", {}, "'Low' and 'High'.*--demand-column"),
        ("Part,Jan,Total\nPin,1,1\n", {"demand_column": ["Jan", "Total"]}, "twice"),
        ("Part,Qty\nPin,1\n", {"demand_column": ["Qyt"]}, "no column 'Qyt'.*Did you mean 'Qty'"),
        ("Part,Qty\nBolt,1\n", {}, "no part with a demand has a routing.*'Bolt'.*'Pin'"),
        ("Part,Qty\nPin,1\nNut,-4\n", {}, "row 3, column 2: the demand '-4'"),
        ("Part,Qty\nPin,0\n", {}, "no part has any demand"),
        ("Part,Qty,Lot size\nPin,1,5\nPin,1,6\n", {}, "row 3, column 3: 'Pin' has the lot sizes 5 and 6"),
    ],
)  # fmt: skip
def test_a_demand_that_is_wrong_or_ambiguous(read_with, demand, options, said):
    with pytest.raises(InputError, match=said):
        read_with(demand=demand, **options)


def test_parts_on_one_side_alone_get_one_warning_each(read_with, caplog):
    shop = read_with(demand="Part,Qty\nPin,3\nBolt,1\nCap,1\n")
    assert volumes(shop) == {"Pin": 3}
    assert "no routing for 2 parts in demand: 'Bolt' and 'Cap'" in caplog.text
    assert "left out 1 part with no demand: 'Nut'" in caplog.text


def test_the_demand_takes_the_place_of_a_quantity_that_is_at_fault(read_with, caplog):
    routings = "Part,Machine,Qty,Volume\nPin,Saw,1,2\nPin,Mill,x,3\n"
    assert volumes(read_with(routings, demand="Part,Qty\nPin,7\n")) == {"Pin": 7}
    assert not caplog.text


def test_a_logs_jobs_are_scaled(read_with):
    log = "Work order,Part,Machine,Quantity,Duration (h),Setup (h)\n1,Pin,Saw,10,2,1\n1,Pin,Mill,10,3,1\n2,Pin,Saw,30,5,1\n"
    shop = read_with(log, demand="Part,Qty,Lot size\nPin,400,150\n")
    assert (shop.jobs.volume.tolist(), shop.jobs.lots.tolist()) == ([100, 300], [1, 2])
    assert shop.loads() == pytest.approx([70 + 3, 30 + 1])


@pytest.mark.parametrize(
    "bom",
    [
        "Parent,Component,Qty per\nPin,Nut,2\nPin,Seal,9\n",
        "Assembly,Item,Quantity\nPin,Seal,9\n,Nut,2\n",
        "Item,Component No.,Qty/assembly,UoM\nPin,Nut,2,EA\n",
        "parent_item,child_item,qty\nPin,Kit,4\nKit,Nut,0.5\n",
        "Production BOM No.,No.,Quantity per,Version Code,Status\nPin,Nut,5,1,Closed\nPin,Nut,2,2,Certified\n",
        "MATNR,IDNRK,MENGE,BMENG\nPin,Nut,200,100\n",
        "PartNum,MtlPartNum,QtyPer\nPin,Nut,2\n",
    ],
)
def test_the_forms_of_a_bill(read_with, caplog, bom):
    assert volumes(read_with(demand="Part,Qty\nPin,30\nNut,5\n", bom=bom)) == {"Pin": 30, "Nut": 65}
    assert not caplog.text


def chain(levels):
    names = ["Pin", *map("N{}".format, range(levels - 1)), "Nut"]
    return "Parent,Component,Qty\n" + "".join(f"{a},{b},1\n" for a, b in pairwise(names))


@pytest.mark.parametrize(
    ("bom", "said"),
    [
        ("Parent,Component,Qty\nTop,Pin,1\nPin,Nut,1\nNut,Cap,1\nCap,Pin,1\nCap,Seal,1\n", "cycle.*(Pin > Nut > Cap > Pin|Nut > Cap > Pin > Nut|Cap > Pin > Nut > Cap)"),
        ("Parent,Component,Qty\nPin,pin,1\n", "row 2: .*cycle.*Pin > Pin"),
        (chain(101), "more than 100 levels"),
        ("Parent,Component,Qty\nPin,Nut,\n", "row 2, column 3: the quantity is blank"),
        ("Parent,Component\nPin,Nut\n", "--bom-quantity-column"),
        ("Level,Part,Qty\n0,Pin,1\n1,Nut,2\n", "indented"),
        ("Up,Down,Qty\nPin,Nut,1\n", "--bom-parent-column"),
        ("Parent,Component,Qty\nA,B,1\n", "no part here has a routing"),
        ("Parent,Component,Qty\nPin,A,1e9\nA,Nut,1e9\n", "volume of 'Nut'"),
    ],
    ids=range(9),
)  # fmt: skip
def test_a_bill_that_is_refused(read_with, bom, said):
    with pytest.raises(InputError, match=said):
        read_with(demand="Part,Qty\nPin,3\n", bom=bom)


def test_a_bill_at_the_limit_and_with_no_demand(read_with, caplog):
    assert volumes(read_with(bom=chain(100))) == {"Pin": 1, "Nut": 1}
    assert "no demand is given" in caplog.text
    routings = "Part,Machine,Quantity\nPin,Saw,10\nNut,Tap,\n"
    named = {"bom_parent_column": "Up", "bom_component_column": "Down"}
    assert volumes(read_with(routings, bom="Up,Down,Qty\nPin,Nut,3\n", **named))["Nut"] == 30


def made_up_product(seed):
    """Routes, own demand and a bill; and by plain recursion, the volumes and moves that they give."""
    draw = random.Random(seed)
    routes = {
        f"P{p}": draw.sample(["M1", "M2", "M3", "M4", "M5"], draw.randint(1, 3)) for p in range(6)
    }
    own = {part: draw.choice([0, 3, 10]) for part in routes} | {"P0": 7}
    bill = {
        (a, b): draw.choice([0.5, 1, 3])
        for a, b in product(routes, routes)
        if a < b and draw.random() < 0.4
    }
    bill["P0", "P1"] = 2

    @cache
    def volume(part):
        return own[part] + sum(volume(a) * count for (a, b), count in bill.items() if b == part)

    moves = [(a, b, volume(part)) for part, route in routes.items() for a, b in pairwise(route)]
    moves += [(routes[b][-1], routes[a][0], volume(a) * count) for (a, b), count in bill.items()]
    files = {
        "routings": "Part,Routing\n" + "".join(f"{p},{' > '.join(r)}\n" for p, r in routes.items()),
        "demand": "Part,Qty\n" + "".join(f"{p},{v}\n" for p, v in own.items()),
        "bom": "Parent,Component,Qty\n" + "".join(f"{a},{b},{n}\n" for (a, b), n in bill.items()),
    }
    return files, {part: volume(part) for part in routes if volume(part)}, moves


@pytest.mark.parametrize("seed", range(20))
def test_volumes_and_flows_equal_those_of_plain_recursion(read_with, seed):
    files, wanted, moves = made_up_product(seed)
    shop = read_with(**files)
    assert volumes(shop) == wanted
    for (i, here), (j, there) in product(enumerate(shop.machines), repeat=2):
        total = sum(v for a, b, v in moves if (a, b) == (here, there) and a != b)
        assert shop.flows()[i, j] == total


@pytest.mark.parametrize("seed", range(3))
def test_a_components_move_weighs_in_the_plan(read_with, seed):
    files, _, moves = made_up_product(seed)
    shop = read_with(**files)
    result = solve(shop, objective="moves", cells=2, max_machines=3, min_parts=0)
    splits = (
        dict(zip(shop.machines, cells, strict=True))
        for cells in product((0, 1), repeat=len(shop.machines))
    )
    costs = (
        sum(v for a, b, v in moves if v and cell[a] != cell[b])
        for cell in splits
        if 2 <= sum(cell.values()) <= len(cell) - 2
    )
    assert (result.status, result.objective.value) == ("optimal", min(costs))


def test_a_components_move_between_copies(read_with):
    """Both lathes are needed, so the shafts cross to the pump's cell."""
    shop = read_with(
        "Part,Machine,Run (h/pc)\nPump,Lathe,1\nPump,Paint,0\nShaft,Saw,0\nShaft,Lathe,0.4\n",
        demand="Part,Qty\nPump,10\n",
        bom="Parent,Component,Qty\nPump,Shaft,2\n",
        machines="machine,count,hours\nLathe,2,10\n",
    )
    limits = {"cells": 2, "max_machines": 2, "min_parts": 0, "max_utilisation": 1}
    result = solve(shop, objective="moves", layout="line", **limits)
    assert (result.status, result.objective.value, result.metrics.moves) == ("optimal", 20, 20)
    assert evaluate(shop, result).metrics == result.metrics


def test_work_orders_share_a_components_move(read_with):
    log = "Work order,Part,Machine,Quantity\n1,Nut,Saw,1\n1,Nut,Tap,1\n2,Nut,Saw,3\n2,Nut,Mill,3\n3,Pin,Press,1\n"
    shop = read_with(log, demand="Part,Qty\nPin,20\n", bom="Parent,Component,Qty\nPin,Nut,2\n")
    assert shop.flows()[:, shop.machines.index("Press")].tolist() == [0, 10, 30, 0]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([int(cell) if cell.isdecimal() else cell for cell in line.split(",")])
    book.save(path)
    return path


def test_the_sheets_of_one_workbook(tmp_path):
    sheets = {
        "Sheet1": "Parent,Component,Qty per\nPin,Nut,2",
        "Stock": "Item,Quantity\nPin,999",
        "Sheet3": ROUTINGS,
        "Sheet4": "Item,Quantity\nPin,30",
    }
    path = workbook(tmp_path / "plant.xlsx", **sheets)
    assert volumes(read_shop(path)) == {"Pin": 30, "Nut": 60}
    assert volumes(read_shop(path, demand_sheet="Stock", bom_sheet="none")) == {"Pin": 999}
    assert read_shop(path, demand_sheet="none", bom_sheet="none").volumes is None


def test_a_sheet_of_parts_does_not_replace_quantities_unasked(tmp_path, caplog):
    path = workbook(
        tmp_path / "a.xlsx", Routes="Part,Machine,Qty\nPin,Saw,4", Parts="Part,Qty\nPin,1"
    )
    assert volumes(read_shop(path)) == {"Pin": 4}
    assert "--demand-sheet" in caplog.text


def test_inspect_accounts_for_columns_and_counts_machines(read_with, tmp_path, monkeypatch):
    read_with(
        demand="Item,Qty,Customer\nPin,1000,A\nNut,100,B\n",
        machines="machine,count,hours\nLathe,2,40\n",
    )
    monkeypatch.chdir(tmp_path)
    command = "inspect routings.csv --demand demand.csv --machines machines.csv --lot-size 100 --period 60"
    found = json.loads(CliRunner().invoke(app, [*command.split(), "--json"]).stdout)
    assert len(found["columns"]) == 11
    assert [entry for entry in found["columns"] if not entry["use"]] == [
        {"file": "demand.csv", "heading": "Customer", "use": None}
    ]
    needs = {
        n["type"]: (n["hours"], n["machines"], n["needed"], n["needed_at_85"])
        for n in found["needs"]
    }
    assert needs == {"Saw": (110, 1, 2, 3), "Lathe": (110, 2, 3, 4), "Tap": (11, 1, 1, 1)}


def test_a_period_limits_the_machines_that_have_no_hours(read_with):
    shop, limits = (
        read_with(demand="Item,Qty\nPin,1000\nNut,1\n", lot_size=1000),
        {"objective": "moves", "max_machines": 5, "min_parts": 0},
    )
    assert "Saw needs 101 hours and has 60" in solve(shop, period=60, **limits).reason
    assert solve(shop, period=60, buy=2, **limits).bought == {"Saw": 1, "Lathe": 1}
    with pytest.raises(InputError, match="--period is for the machines' loads"):
        solve(read_with("Part,Routing\nPin,Saw > Tap\n"), period=60, **limits)


def test_a_component_that_is_nearly_a_routed_part_is_questioned(read_with, caplog):
    read_with(demand="Part,Qty\nPin,3\n", bom="Parent,Component,Qty\nPin,Nut.,1\n")
    assert "'Nut.' has no routing, and is taken as bought in. Is it 'Nut'?" in caplog.text
