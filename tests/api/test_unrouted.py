"""Machines that no routing names, machines that today shares, and what a purchase copies."""

import pytest
from support import document

from cfmodels import InputError, evaluate, read_shop, solve, sweep

LIMITS = {"max_machines": 2, "min_machines": 1, "min_parts": 0}
FURNACE = "machine,type,hours,length,fixed\nMill,Mill,200,,\nFurnace,,,5,yes\n"
PLACES = "machine,cell,bay,position\nFurnace,1,1,1\nMill,1,1,2\nSaw,2,2,1\nDrill,2,2,2\n"


@pytest.mark.parametrize("objective", ["moves", "exceptions", "travel", "lead-time"])
def test_a_spare_is_capacity(case, objective):
    case("spare-machine-dropped", s="worker,machine\nAnn,Mill\nAnn,Saw\nBo,Mill\nBo,Drill")
    shop = read_shop("r.csv", "s.csv", machines="m.csv", lot_size=1000)
    result = solve(shop, objective=objective, cells=2, move_hours=0, **LIMITS)
    assert (result.status, result.metrics.moves, result.loads["Spare mill"].hours) == (
        "optimal",
        0,
        60,
    )
    result.save("plan.xlsx")
    assert evaluate(shop, "plan.xlsx", objective=objective, **LIMITS).metrics == result.metrics


def test_inspect_counts_a_spare(case):
    case("spare-machine-dropped", m="machine,type,hours\nMill,,100\nMill 2,Mill,100")
    found = document("inspect", "r.csv", "--machines", "m.csv")
    assert (found["needs"][0]["type"], found["needs"][0]["machines"], found["warnings"]) == (
        "Mill",
        2,
        [],
    )


def test_a_plan_without_the_spare_still_opens(case, caplog):
    case("spare-machine-dropped", p="machine,cell\nMill,1\nSaw,1\nDrill,2")
    result = evaluate(read_shop("r.csv", machines="m.csv"), "p.csv", objective="moves", **LIMITS)
    assert result.loads["Mill"].hours == 120
    assert "Left out Spare mill" in caplog.text


def test_a_slip_in_a_name_is_no_spare(case):
    case("spare-machine-dropped", m="machine,type,hours\nDril,Mill,100")
    with pytest.raises(InputError, match="Did you mean 'Drill'"):
        read_shop("r.csv", machines="m.csv")


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("skills", [None, "s.csv"])
def test_a_furnace_with_no_work_takes_floor(case, skills):
    crew = "worker,machine\n" + "".join(
        f"{w},{m}\n" for w in "AB" for m in ("Mill", "Saw", "Drill")
    )
    case("spare-machine-dropped", m=FURNACE, t=PLACES, s=crew)
    shop = read_shop("r.csv", skills, machines="m.csv")
    result = solve(shop, objective="travel", today="t.csv", **LIMITS | {"max_machines": 3})
    assert result.today.metrics.travel == 60 * (5.5 + 4 + 0.5) + 60 * (5.5 + 4 + 1.5)
    assert (result.status, result.metrics.travel) == ("optimal", 120)
    assert (result.layout.places()["Furnace"].bay, "Furnace" in result.today.moved) == (1, False)
    for end in ("html", "xlsx", "dxf"):
        result.save(f"plan.{end}")


@pytest.mark.sampled(quick=2, slow=0)
@pytest.mark.parametrize("routings", ["r1.csv", "r2.csv"])
@pytest.mark.parametrize("limit", [{"budget": 500}, {"buy": 1}])
def test_a_purchase_copies_the_row_with_a_price(case, routings, limit):
    case("row-order-false-infeasible")
    options = LIMITS | limit | {"max_machines": 3, "period": 100, "today": "t.csv"}
    options |= {"max_moved": 0}
    result = solve(read_shop(routings, machines="m.csv"), objective="moves", **options)
    assert (result.status, result.objective.value, result.money.spent) == ("optimal", 0, 100)
    assert result.plant.facts["Mill #new1"].hours == 70


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize(("machines", "most"), [(None, 0), ("mf.csv", None)])
def test_what_today_shares_stays_shared_if_it_cannot_move(case, machines, most):
    case("today-shared-infeasible")
    options = LIMITS | {"max_machines": 3, "today": "ts.csv", "max_moved": most}
    result = solve(read_shop("r.csv", machines=machines), objective="moves", **options)
    assert (result.status, result.shared.machines) == ("optimal", ("D",))
    assert result.objective.value == (370 if most == 0 else 170)


def test_otherwise_the_option_is_named(case):
    case("today-shared-infeasible")
    options = LIMITS | {"max_machines": 3, "today": "ts.csv", "objective": "moves"}
    result = solve(shop := read_shop("r.csv"), **options)
    assert (result.shared, "give --shared D" in result.notes[0]) == (None, True)
    runs = sweep(shop, "max-moved=0,1", **options).runs
    assert [run.result.objective.value for run in runs] == [370, 170]
