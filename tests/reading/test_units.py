"""A unit in a heading is converted, or refused."""

from pathlib import Path

import pytest

from cfmodels import InputError, evaluate, read_shop, sweep

OPTIONS = {"objective": "travel", "max_machines": 3, "min_parts": 0}


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(routings="part,machine,qty,run (h/pc)\nP,A,2,3\nC,A,0,1", time_unit=None, **files):
        for name, text in (files | {"routings": routings}).items():
            Path(f"{name}.csv").write_text(text, "utf-8")
        return read_shop("routings.csv", time_unit=time_unit, **{n: f"{n}.csv" for n in files})

    return read


def test_metres_millimetres_and_minutes(case):
    case("heading-units-ignored")
    result = evaluate(read_shop("r.csv", machines="m.csv", floor="f.csv"), "t.csv", **OPTIONS)
    assert (result.metrics.travel, result.loads["A #1"].utilisation) == (3350, 0.4)
    assert result.violations == ("bay N reaches 5 from the aisle, more than its length of 4",)


def test_the_starts_of_a_plan(case):
    case(
        "heading-units-ignored",
        t="machine,cell,bay,start (cm)\nA,X,N,50\nC,X,N,500\nB,Y,S,0\nD,Y,S,350",
    )
    result = evaluate(read_shop("r.csv", machines="m.csv", floor="f.csv"), "t.csv", **OPTIONS)
    assert [bay.starts for bay in result.layout.bays] == [((0.5, 2.5, 5),), ((0, 3.5),)]


@pytest.mark.parametrize(
    ("columns", "figures", "fact", "value"),
    [
        ("length (m),depth [cm]", "2,150", "depth", 1.5),
        ("length_mm,depth in ft", "2,1", "depth", 304.8),
        ("length,depth\n,m,mm", "2,1500", "depth", 1.5),
        ("hours (s)", "7200", "hours", 2),
        ("hours\n,min", "90", "hours", 1.5),
        ("hours (1000 h/year)", "1.6", "hours", 1600),
        ("hours (2026)", "5", "hours", 5),
        ("price,moving cost (k EUR)", "100,1.5", "moving_cost", 1500),
        ("price (TEUR)", "3", "price", 3000),
        ("price (M$)", "0.2", "price", 200_000),
        ("price (USD '000)", "7", "price", 7000),
        ("price €", "7", "price", 7),
        ("attendance (percent)", "50", "attendance", 0.5),
    ],
)
def test_the_machines_file(shop, columns, figures, fact, value):
    assert getattr(shop(machines=f"machine,{columns}\nA,{figures}").facts["A"], fact) == value


@pytest.mark.parametrize(
    ("files", "hours"),
    [
        ({"routings": "part,machine,qty (1000),run (h/pc)\nP,A,2,3"}, 6000),
        ({"routings": "part,machine,qty,run\n,,k pcs,min\nP,A,2,3"}, 100),
        ({"routings": "part,machine,qty (kg),run (h/kg)\nP,A,2,3"}, 6),
        ({"routings": "part,machine,qty,run (1/100 min)\nP,A,2,3000"}, 1),
        ({"routings": "part,machine,qty,run time (ms)\nP,A,2,3600000"}, 2),
        ({"routings": "part,machine,qty,rate (1000 pcs/h)\nP,A,6000,2"}, 3),
        ({"routings": "part,machine,qty,setup (h),lot size (dozen)\nP,A,48,1,2"}, 2),
        ({"demand": "part,Demand in thousands\nP,2"}, 6000),
        ({"demand": "part,Demand A\nP,2"}, 6),
        ({"demand": "part,Jan (000s),Feb (000s)\nP,1,1"}, 6000),
        ({"bom": "parent,component,qty per 100\nP,C,50"}, 7),
        ({"bom": "parent,component,qty (%)\nP,C,50"}, 7),
    ],
)
def test_volumes_and_times(shop, files, hours):
    assert shop(**files).loads().sum() == pytest.approx(hours)


@pytest.mark.parametrize("corner", ["mm", "from/to (mm)", "Distances in mm\nbay"])
def test_a_chart_of_distances(shop, corner):
    found = shop(machines="machine,length (m)\nA,2", distances=f"{corner},N,S\nN,0,2500\nS,,0")
    assert found.building.ways[0][1] == 2.5


@pytest.mark.parametrize(
    "chart", ["from,to,qty (k)\nA,B,2\nB,C,1", "from/to (1000),A,B,C\nA,,2,\nB,,,1\nC,,,"]
)
def test_flows(shop, chart):
    assert shop(chart).flows().sum() == 3000


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"machines": "machine,length (kg)\nA,2"}, "must be a length"),
        ({"machines": "machine,hours (days)\nA,2"}, "must be in h, min or s"),
        ({"machines": "machine,hours per day\nA,8"}, "is for one day"),
        ({"machines": "machine,attendance (h)\nA,1"}, "must be in %"),
        ({"machines": "machine,price (EUR/month)\nA,1"}, "must be in money"),
        ({"machines": "machine,price ($),moving cost (EUR)\nA,1,1"}, "one currency"),
        (
            {"machines": "machine,hours (h/week)\nA,40", "demand": "part,Annual demand\nP,1"},
            "for a year",
        ),
        ({"floor": "bay,x (mm),y (m),length\nN,0,0,4"}, "others are in mm and m"),
        ({"demand": "part,Demand (EUR)\nP,2"}, "the same unit"),
        ({"demand": "part,Demand (kg)\nP,2"}, "the same unit"),
        ({"bom": "parent,component,qty (h)\nP,C,1"}, "no quantity for a parent"),
        ({"routings": "part,machine,run (days)\nP,A,2", "time_unit": "h"}, "no working hours"),
    ],
)
def test_what_cannot_be_converted_is_refused(shop, files, said):
    with pytest.raises(InputError, match=said):
        shop(**files).loads()


def test_lengths_with_no_unit_beside_some_with_one(shop, caplog):
    shop(machines="machine,length\nA,2", floor="bay,x (mm),y (mm)\nN,0,0")
    assert "machines.csv: the lengths have no unit, and are taken to be in mm" in caplog.text


def test_a_sweep_that_changes_nothing_says_why(case, caplog):
    case("sweep-silent-noop")
    found = read_shop("r.csv", machines="m.csv", demand="dl.csv")
    sweep(found, "lot-size=1,50", objective="moves", max_machines=3, min_parts=0)
    assert "--lot-size has no effect, because the demand gives" in caplog.text
    assert "Every run has the same figures" in caplog.text
