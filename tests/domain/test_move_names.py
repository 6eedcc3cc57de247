"""A copy that stays keeps today's name, and a move names the machine that is there."""

from pathlib import Path

import pytest
from support import EXAMPLES, document

from cfmodels import Rules, evaluate, read_shop, solve
from cfmodels.reports.content import decision, machine_moves

OPTIONS = {"objective": "travel", "max_machines": 3, "min_parts": 0, "min_machines": 1}
OPTIONS |= {"today": "t.csv", "max_moved": 2}
TODAY = "machine,cell,bay,position\nA #{},X,N,1\nA #{},X,N,2\nC,X,N,3\nB,Y,S,1\nD,Y,S,2\n"
SKILLS = "worker,machine\n" + "".join(f"{w},{m}\n" for w in "UVWXYZ" for m in "ABCD")


@pytest.mark.sampled(quick=1, slow=1)
@pytest.mark.parametrize("names", ["12", "21"])
@pytest.mark.parametrize("edit", [None, "constraint n_cells >= 1;"])
def test_there_is_one_list_of_moves(case, edited, names, edit):
    case("move-list-contradicts", t=TODAY.format(*names), s=SKILLS)
    shop = read_shop("r.csv", "s.csv", machines="m.csv", floor="f.csv", lot_size=10)
    models = edit and edited("cells.mzn", edit)
    result = solve(shop, worker_hours=50, models=models, **OPTIONS)
    assert set(result.today.moved) == set(result.today.relocated) == {f"A #{names[1]}", "C"}
    assert (
        result.layout.places()[f"A #{names[0]}"] == result.today.layout.places()[f"A #{names[0]}"]
    )
    assert {row.machine for row in machine_moves.rows(result)} == set(result.today.moved)
    again = evaluate(shop, result, today="t.csv")
    assert (again.violations, again.staffing.posts) == ((), result.staffing.posts)


@pytest.mark.sampled(quick=3, slow=0)
@pytest.mark.parametrize("by", ["rule", "edit"])
@pytest.mark.parametrize("names", ["12", "21"])
def test_a_name_that_is_bound_is_not_exchanged(case, edited, by, names):
    case("move-list-contradicts", t=TODAY.format(*names))
    shop = read_shop("r.csv", machines="m.csv", floor="f.csv")
    bound = {"rules": Rules([["A #1", "B"]], [["A #2", "B"]])}
    if by == "edit":
        text = (
            "constraint machine_cell[1] = machine_cell[3] /\\ machine_cell[2] != machine_cell[3];"
        )
        bound = {"models": edited("cells.mzn", text)}
    result = solve(shop, **OPTIONS | bound)
    (cell,) = (cell.machines for cell in result.cells if "B" in cell.machines)
    assert ("A #1" in cell, "A #2" in cell) == (True, False)
    before = result.today.layout.places()
    assert all(before[move.machine] == move.before for move in result.today.machine_moves)


def test_a_given_plan_with_other_names_is_told_in_todays(case):
    case("move-list-contradicts", t=TODAY.format(1, 2))
    Path("p.csv").write_text(
        "machine,cell,bay,position\nA #2,X,N,1\nC,X,N,2\nB,Y,S,1\nD,Y,S,2\nA #1,Z,W,1"
    )
    result = evaluate(read_shop("r.csv", machines="m.csv", floor="f.csv"), "p.csv", **OPTIONS)
    assert sorted(result.today.moved) == ["A #2", "C"]
    assert "A #1 is today's A #2" in result.notes[-1]
    assert "Today's A #2 is called A #1 on the new floor." in decision.floor_changes(result)
    result.save("plan.html")
    assert "A #1, from bay N at 2" in Path("plan.html").read_text("utf-8")


@pytest.mark.slow
def test_the_example_building():
    found = document("solve", "--config", EXAMPLES / "plant/building.toml", "--time-limit", 6)
    before, after = (
        {
            name: (bay["bay"], start)
            for bay in own["layout"]["bays"]
            for name, start in zip(bay["sides"][0], bay["starts"][0], strict=True)
        }
        for own in (found["today"], found)
    )
    assert {name for name in before if before[name] != after[name]} == set(found["today"]["moved"])
