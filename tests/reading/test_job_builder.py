"""Order, work orders and times."""

from collections import Counter
from datetime import datetime, time, timedelta
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from oracles.shop_forms import xlsx
from support import DATA, SAMPLES, needs_data

from cfmodels import InputError, Shop, read_shop, solve


def moves(shop):
    flows = shop.flows()
    return {f"{shop.machines[a]}>{shop.machines[b]}": flows[a, b] for a, b in np.argwhere(flows)}


@pytest.mark.parametrize("seed", range(20))
def test_a_shuffled_log_gives_the_moves_and_hours_of_its_routes(read, seed):
    random = Random(seed)
    routes = [random.choices("ABCD", k=random.randint(2, 12)) for _ in range(8)]
    parts, volumes = random.choices(["Hub", "Pin", "Cap"], k=8), random.choices([1, 2.5, 40], k=8)
    steps = [
        (job, step, machine, random.randint(1, 90), random.randint(0, 9))
        for job, route in enumerate(routes)
        for step, machine in enumerate(route)
    ]
    expected, hours = Counter(), Counter()
    for route, volume in zip(routes, volumes, strict=True):
        for a, b in pairwise(route):
            expected[f"{a}>{b}"] += volume * (a != b)
    own = [[] for _ in routes]
    for job, _, machine, run, setup in steps:
        own[job].append(run * volumes[job] / 3600 + setup / 60)
        hours[machine] += own[job][-1]
    random.shuffle(steps)
    rows = (f"W{j},{parts[j]},{10 * s + 10},{m},{volumes[j]},{r},{u}\n" for j, s, m, r, u in steps)
    for shop in (
        read("Work order,Part,Op,Machine,Qty,Run time (s),Setup min\n" + "".join(rows)),
        Shop.from_routes(routes, parts=parts, volumes=volumes, hours=own),
    ):
        assert (moves(shop), len(shop.jobs)) == (+expected, 8)
        assert dict(zip(shop.machines, shop.loads(), strict=True)) == pytest.approx(hours)
        for part, volume in zip(shop.parts, shop.volumes, strict=True):
            assert volume == sum(v for p, v in zip(parts, volumes, strict=True) if p == part)


@pytest.mark.parametrize(
    "content",
    [
        "part,machine\nP,Saw\nQ,Mill\nP,Mill\nP,Saw\n",
        "part,operation,machine\nP,Turn,Saw\nP,Cut,Mill\nP,Bore,Saw\n",
        "part,op,machine\nP,OP100,Saw\nP,OP20,Mill\nP,OP10,Saw\n",
        "part,route\nP,Saw > Mill > Saw\n",
        "part,machine,Time (min)\nP,Saw,3\nP,Mill,1\nP,Saw,2\n",
        "part,machine,Time\nP,Saw,2026-01-03\nP,Saw,2026-01-01\nP,Mill,2026-01-02\n",
        "part,process\nP,Saw\nP,Mill\nP,Saw\n",
        "part,Op 1,Op 2,Op 3\nP,Saw,Mill,Saw\nP,Saw,Mill,Saw\n",
        'machine,P,Q\nMill,2,1\nSaw,"1,3",\n',
        "part,Mill,Saw\nP,20,10/30\nQ,10,\n",
        "From/To,Saw,Mill\nSaw,-,1\nMill,1,-\n",
        "From,To,Loads\nSaw,Mill,1\nMill,Saw,1\n",
    ],
)
def test_order_and_revisits_in_every_shape(read, content):
    assert moves(read(content)) == {"Saw>Mill": 1, "Mill>Saw": 1}


def log(*moments):
    return "part;machine;timestamp\n" + "".join(
        f"P;{m};{t}\n" for m, t in zip("CAB", moments, strict=True)
    )


@pytest.mark.parametrize(
    "moments",
    [
        ("2026-03-01 08:00", "2026-01-31T23:00:00", "2026-02-01 07:05:30.5"),
        ("01.03.2026 08:00", "31.01.2026 9:00", "02.02.2026 08:00"),
        ("3/1/26 1:00 PM", "1/31/26 9:00 AM", "3/1/26 12:30 AM"),
        ("1 Mar 2026", "Jan 31, 2026", "02-FEB-26"),
        ("46082,25", "46053,9", "46082,125"),
        ("46082.25", "2026-01-31", "2026-03-01 05:00"),
        ("2026-03-01T09:00+01:00", "2026-03-01T10:00+05:30", "2026-03-01T07:30Z"),
        ("2026年3月1日 8:00", "2026年1月31日", "2026/2/1"),
        ("14:00", "8:15", "10:00"),
        ("03/01/2026", "01/01/2026", "02/01/2026"),  # Either way round, the order is the same.
    ],
)
def test_dates_as_people_save_them(read, moments):
    assert moves(read(log(*moments))) == {"A>B": 1, "B>C": 1}


def test_an_order_that_depends_on_a_guess_stops_only_what_needs_it(read):
    content = log("03/02/2026", "01/02/2026", "02/01/2026")
    shop = read(content)
    assert shop.visits.sum() == 3
    with pytest.raises(InputError, match=r"row \d, column 3: .* depend on a guess.* --date-order"):
        shop.flows()
    assert moves(read(content, date_order="dmy")) == {"B>A": 1, "A>C": 1}
    assert moves(read(content, date_order="mdy")) == {"A>B": 1, "B>C": 1}


@pytest.mark.parametrize(
    ("heading", "text", "options"),
    [
        ("duration", "1:30", {}),
        ("duration", "01:30:00", {"time_unit": "s"}),
        ("duration", "1,5", {"time_unit": "h"}),
        ("duration", "1h 30min", {}),
        ("duration [min]", "90:00", {}),
        ("Dauer (Std.)", "1,50", {}),
        ("setup_secs", "5 400", {}),
        ("cycle time (min)", "9", {}),
        ("min/pc", "9", {}),
        ("Total Time in Mins", "90", {}),
        ("Aika", "9", {"run_column": "Aika", "time_unit": "min"}),
        ("hours", "1.5", {"duration_column": "hours"}),
        ("VGW02;VGE02;BMSCH", "900;MIN;100", {}),
        ("EstSetHours;EstProdHours;ProdStandard", "0.5;1;6", {}),
    ],
)
def test_times_as_people_save_them(read, heading, text, options):
    assert read(
        f"part;machine;qty;{heading}\nP;Saw;10;{text}\n", **options
    ).loads() == pytest.approx([1.5])


def test_a_row_of_units_under_the_header(read):
    assert read("part,machine,run,setup\n,,min,[h]\nP,Saw,30,1\n").loads().tolist() == [1.5]


def test_dates_and_times_in_a_workbook(tmp_path):
    rows = [
        ["part", "machine", "start", "duration"],
        ["P", "B", datetime(2026, 2, 1, 8), time(1, 30)],
        ["P", "A", datetime(2026, 1, 2), timedelta(hours=26)],
    ]
    xlsx(tmp_path / "log.xlsx", {"Log": rows})
    shop = read_shop(tmp_path / "log.xlsx")
    assert (moves(shop), shop.loads().tolist()) == ({"A>B": 1}, [1.5, 26])


def test_times_in_sheets_and_matrices(read):
    assert read_shop(SAMPLES["route-beside-times.csv"]).loads() * 60 == pytest.approx(
        [22, 50, 25, 75, 45]
    )
    assert read_shop(SAMPLES["matrix-of-times.csv"], time_unit="h").loads() == pytest.approx(
        [2, 6.25, 2, 21.5]
    )
    assert read(
        "Part,Op 1,Hours 1,Op 2,Hours 2\nP,Saw,1,Mill,2\nQ,Mill,4,,\n"
    ).loads().tolist() == [1, 6]
    assert read(
        "Part,Machine 1,Time 1 (h),Machine 2,Time 2 (h)\nP,3,1,4,2\nQ,4,4,,\n"
    ).loads().tolist() == [1, 6]
    assert read("Part,Route\nP,Saw (1h) > Mill (2h)\nQ,Mill (4h)\n").loads().tolist() == [1, 6]
    whole = "part,Saw,Mill\nP,7,12\nQ,,4\n"
    assert read(whole, entries="times", time_unit="h").loads().tolist() == [7, 16]
    assert moves(read(whole, entries="steps")) == {"Saw>Mill": 1}


@pytest.mark.parametrize(
    ("content", "need", "cause"),
    [
        ("machine,P,Q\nSaw,1,1\nMill,1,0\n", "flows", "marks have none"),
        ("part,Saw,Mill\nP,7,12\nQ,,4\n", "flows", "--entries steps"),
        (
            "part,op,machine\nP,10,Saw\nP,?,Mill\nP,30,Saw\n",
            "flows",
            r"row 3, column 2: '\?' is no",
        ),
        ("part,op,machine\nP,10,Saw\nP,,Mill\n", "flows", "row 3, column 2: 'op' is blank"),
        ("part,route\nP,Saw > Mill\nP,Mill > Saw\n", "flows", "another route in row 2"),
        ("part,work order,machine\nP,Cut,Saw\nP,Slot,Mill\n", "flows", "names operations"),
        ("part,machine\nP,Saw\n", "loads", "no times are known"),
        ("part,machine,duration\nP,Saw,5\n", "loads", "--time-unit"),
        (
            "part,machine,run (h)\nP,Saw,1\nP,Mill,soon\n",
            "loads",
            "row 3, column 3: 'soon' is not a time",
        ),
        ("part,machine,run (h)\nP,Saw,-1\n", "loads", "'-1' is not a time"),
        ("part,machine,qty,hours\nP,Saw,5,2\n", "loads", "one piece or for the whole row"),
        ("part;machine;run (h)\nP;Saw;1.200\n", "loads", "--decimal"),
    ],
)
def test_a_fault_stops_only_what_needs_it(read, content, need, cause):
    shop = read(content)
    with pytest.raises(InputError, match=cause):
        getattr(shop, need)()


def test_an_option_that_cannot_apply_is_never_passed_over(read, caplog):
    with pytest.raises(InputError, match="--step-column is for a routing table"):
        read("machine,P,Q\nSaw,1,1\nMill,1,0\n", step_column="P")
    with pytest.raises(InputError, match="--job-column: there is no column 'WO'"):
        read("part,machine\nP,Saw\n", job_column="WO")
    with pytest.raises(InputError, match="--entries is for a matrix"):
        read("part,machine\nP,Saw\n", entries="times")
    read("part,machine\nP,Saw\n", time_unit="h")
    assert "--time-unit has no effect" in caplog.text


def test_from_to_charts(read):
    shop = read_shop(SAMPLES["from-to.csv"])
    assert (len(shop.machines), shop.flows().sum(), shop.parts[0]) == (4, 375, "Saw → Lathe")
    assert moves(read(",M2,M1\nM1,2.5,\nM2,,\n")) == {"M1>M2": 2.5}
    assert moves(read("To \\ From,A,B\nA,,3\nB,,\n")) == {"B>A": 3}
    assert moves(read("From/To,1,2\n1,0,4\n2,0,0\n")) == {"1>2": 4}
    assert read(",1,2\n1,1,0\n2,1,1\n").parts == ("1", "2")
    with pytest.raises(InputError, match="mostly the same names"):
        read(",Saw,Mill,Oven\nSaw,,2,\nMill,,,3\nOvn,1,,\n")


def test_job_shop_files():
    shop = read_shop(SAMPLES["job-shop.txt"])
    assert (shop.machines, shop.parts) == (("M1", "M2", "M3"), ("P1", "P2", "P3"))
    assert moves(shop) == {"M2>M1": 3, "M1>M3": 2, "M3>M2": 1}
    assert shop.loads() * 60 == pytest.approx([13, 8, 18])


def test_routes_from_python_are_checked():
    assert Shop.from_routes({"Hub": ["Saw", "Mill"], "Pin": []}).parts == ("Hub", "Pin")
    for routes, options in (
        (["Saw"], {}),
        ([["Saw"]], {"volumes": [-1]}),
        ([["Saw"]], {"hours": [[1, 2]]}),
        ([["Saw"]], {"machines": ["Mill"]}),
        ([[]], {}),
    ):
        with pytest.raises(InputError):
            Shop.from_routes(routes, **options)


# ---- The machines file ---------------------------------------------------------------------------


@pytest.fixture
def with_machines(tmp_path):
    def read(text):
        (tmp_path / "machines.csv").write_text(text)
        return read_shop(SAMPLES["shop.csv"], machines=tmp_path / "machines.csv")

    return read


def test_the_machines_file(with_machines, caplog):
    caplog.set_level("INFO")
    shop = with_machines(
        "Machine;Length (m);shared;type;count;hours;attendance\nsaw;2,5;yes;Cut;2;1.200,5;50%\nMill\nCrane;9\n"
    )
    assert [tuple(vars(facts).values())[:6] for facts in shop.facts.values()] == [
        (2.5, True, "Cut", 2, 1200.5, 0.5),
        (1, False, None, 1, None, 1),
    ]
    assert "left out 'Crane'" in caplog.text
    with pytest.raises(InputError, match="the `count` of Saw"):
        solve(shop, cells=2)
    assert solve(with_machines("machine,length,shared\nSaw,3,yes\n"), cells=2).shared.machines == (
        "Saw",
    )
    assert "takes no account of the machines' length" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("machine,count\nSaw,1\nMill,1.5\n", "row 3, column 2: `count` must be a whole number"),
        ("machine,length\nSaw,0\n", "row 2, column 2: `length` must be a number above 0"),
        ("machine,hours\nSaw,lots\n", "`hours` must be"),
        ("machine,attendance\nSaw,50\n", "`attendance` must be a share"),
        ("machine,shared\nSaw,maybe\n", "yes or no"),
        ("machine,lenght\nSaw,1\n", "Did you mean 'length'"),
        ("machine,length\nSaw,1\nSaw,2\n", "row 3: 'Saw' already has row 2"),
        ("machine,length\nLahte,1\n", "Did you mean 'Lathe'"),
    ],
)
def test_mistakes_in_the_machines_file(with_machines, text, cause):
    with pytest.raises(InputError, match=cause):
        with_machines(text)


def test_the_machines_on_a_sheet_of_the_workbook(tmp_path):
    sheets = {
        "Assets": [["machine", "length"], ["Saw", 3]],
        "Routes": [["part", "machine"], ["P", "Saw"]],
    }
    xlsx(tmp_path / "plant.xlsx", sheets)
    assert read_shop(tmp_path / "plant.xlsx").facts["Saw"].length == 3
    assert read_shop(tmp_path / "plant.xlsx", machines_sheet="none").facts == {}


@needs_data
def test_the_real_log():
    shop = read_shop(
        DATA / "machine-shop/production_log.csv",
        part_column="Part_Desc_",
        machine_column="Resource.1",
        worker_column="Resource",
        time_unit="min",
        machines=DATA / "machine-shop/machines.csv",
    )
    assert (len(shop.jobs), shop.flows().sum(), round(shop.loads().sum(), 1)) == (
        220,
        128_669,
        8081.5,
    )
    assert len(shop.facts) == 20


@needs_data
def test_the_published_job_shop_files_and_sized_matrices():
    for path in (DATA / "mockel").glob("mt*.txt"):
        jobs, machines, *pairs = map(int, path.read_text().split())
        shop = read_shop(path)
        assert shop.visits.shape == (machines, jobs)
        assert shop.loads().sum() == pytest.approx(sum(pairs[1::2]) / 60)
    assert {read_shop(path).visits.shape for path in (DATA / "boctor").glob("*.txt")} == {(16, 30)}


def test_a_long_log_whose_timestamps_do_not_recur(read):
    """Past some thousands, such a column is stored in another way."""
    rows = (
        f"P{n // 2},M{n % 2},2026-01-01 {(9999 - n) // 3600}:{(9999 - n) // 60 % 60:02}:{(9999 - n) % 60:02}"
        for n in range(8000)
    )
    assert read("\n".join(["part,machine,timestamp", *rows])).flows().tolist() == [
        [0, 0],
        [4000, 0],
    ]
