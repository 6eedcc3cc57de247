"""The paper's cases, the literature's instances and the real shop log."""

import csv
import json
from fractions import Fraction

import pytest
from support import DATA, EXAMPLES, SOLVERS, crossed, document, needs_data, run, some

from cfmodels import evaluate, read_shop, solve

pytestmark = needs_data
PAPER = json.loads((DATA / "paper/expected.json").read_text()) if DATA.is_dir() else {}
LITERATURE = (
    list(csv.DictReader((DATA / "literature/efficacy.csv").read_text().splitlines()))
    if PAPER
    else []
)
LOG = DATA / "machine-shop/production_log.csv"
LOG_COLUMNS = (
    "--part-column",
    "Part_Desc_",
    "--machine-column",
    "Resource.1",
    "--worker-column",
    "Resource",
)


OPTIMA = [(case, position) for case in PAPER for position in range(len(PAPER[case]["optima"]))]


# HiGHS takes longest, so the sample gives it the first case only.
PAIRS = crossed(OPTIMA[1:], some(SOLVERS, 2)) + crossed(OPTIMA[:1], SOLVERS) if PAPER else []


@pytest.mark.slow
@pytest.mark.parametrize(("optimum", "solver"), PAIRS)
def test_each_solver_proves_the_optima_of_the_paper(optimum, solver):
    case, position = optimum
    expected = PAPER[case]["optima"][position]
    shop = read_shop(EXAMPLES / f"{case}.csv")
    result = solve(shop, **expected["settings"], solver=solver, search=False, time_limit=200)
    assert result.status == "optimal"
    assert result.objective.value == pytest.approx(Fraction(expected["similarity"]))


@pytest.mark.parametrize("case", PAPER)
def test_scores_of_the_published_plans(case, tmp_path):
    published = PAPER[case]["published_plan"]
    (tmp_path / "plan.json").write_text(json.dumps(published))
    metrics = evaluate(read_shop(EXAMPLES / f"{case}.csv"), tmp_path / "plan.json").metrics
    for name in ("smm", "spp", "smp", "voids", "exceptions"):
        assert getattr(metrics, name) == pytest.approx(Fraction(published[name]))


def test_every_instance_loads():
    assert len(LITERATURE) == 67
    for row in LITERATURE:
        path = DATA / "literature" / row["instance"]
        lines = [
            line.split()
            for line in path.read_text().splitlines()
            if line.strip() and line[0] != "#"
        ]
        shop = read_shop(path)
        assert list(shop.visits.shape) == list(map(int, lines[0]))
        assert shop.visits.sum() == sum(len(set(line[1:])) for line in lines[1:])


def size(row):
    return tuple(map(int, row["instance"].split("/")[1].split("_")[0].split("x")))


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize(
    "row",
    [
        row
        for row in LITERATURE
        if (size(row)[0] <= 8 and size(row)[1] <= 12) or size(row) in ((20, 20), (46, 105))
    ],
    ids=lambda row: row["instance"],
)
def test_published_efficacy_optima_are_proven(row):
    shop = read_shop(DATA / "literature" / row["instance"])
    result = solve(shop, objective="efficacy", min_machines=1, min_parts=1)
    assert (result.status, result.objective.value) == (
        "optimal",
        float(Fraction(row["best_efficacy"])),
    )


@pytest.mark.slow
def test_the_largest_instance_gets_a_valid_plan_a_bound_and_a_hint():
    path = DATA / "literature/testset_b/50x150_Zolfaghari_Liang(1997).txt"
    result = solve(read_shop(path), cells=7, max_machines=11, min_parts=10, effort=1)
    assert result.status == "feasible"
    assert [2 <= len(cell.machines) <= 11 and len(cell.parts) >= 10 for cell in result.cells] == [
        True
    ] * 7
    assert result.objective.bound > result.objective.value
    assert "--objective efficacy" in result.notes[0]


@pytest.mark.slow
def test_the_log_is_solved_and_staffed_from_one_file():
    limits = ("--cells", 4, "--max-machines", 10, "--max-load", 3, "--objective", "efficacy")
    plan = document("solve", LOG, *LOG_COLUMNS, *limits)
    assert (plan["status"], plan["staffing"]["status"]) == ("optimal", "optimal")
    assert plan["objective"]["value"] == 149 / 304
    shop = read_shop(
        LOG, part_column="Part_Desc_", machine_column="Resource.1", worker_column="Resource"
    )
    assert (shop.visits.shape, shop.visits.sum(), len(shop.workers)) == ((20, 35), 225, 30)


def test_without_flags_the_log_is_asked_about():
    done = run("solve", LOG, "--cells", 4)
    assert done.returncode == 2
    assert all(text in done.stderr for text in ("'Resource'", "'Resource.1'", "--machine-column"))
