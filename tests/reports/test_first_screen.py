"""What a manager reads first, and the list that the riggers work from."""

import re
from random import Random

import pytest
from support import EXAMPLES, run, seeds

from cfmodels import evaluate, read_shop
from cfmodels.domain.results.result_document import MachineMove, Spot
from cfmodels.reports.content import decision, machine_moves

PLANT = EXAMPLES / "plant"
LIMITS = {"objective": "moves", "min_machines": 1, "min_parts": 0, "max_machines": 7}


def floor(random, lengths):
    """The machines in a random order, in three bays."""
    ends, spots = [0, 0, 0], {}
    for name in random.sample([*lengths], len(lengths)):
        bay = random.randrange(3)
        spots[name] = Spot(bay + 1, "", 1, ends[bay])
        ends[bay] += lengths[name] + random.choice([0, 0, 1])
    return spots


@pytest.mark.parametrize("seed", seeds(20))
def test_each_machine_goes_to_a_free_place(seed):
    random = Random(seed)
    lengths = {f"M{n}": random.randint(1, 4) for n in range(random.randint(2, 12))}
    spots, after = floor(random, lengths), floor(random, lengths)
    moves = [MachineMove(m, spots[m], after[m], None) for m in lengths if spots[m] != after[m]]
    for move, leaves, arrives in machine_moves.in_order(moves, lengths):
        assert bool(spots.pop(move.machine, None)) == leaves
        spots |= {move.machine: move.after} if arrives else {}
        taken = [(own.bay, own.start + at) for m, own in spots.items() for at in range(lengths[m])]
        assert len(taken) == len(set(taken))
    assert spots == after


@pytest.fixture
def swapped(tmp_path):
    """The example's departments, with the saw and the hobber exchanged and a welder bought."""

    def result(heading="price", **options):
        machines = (PLANT / "machines.csv").read_text().replace("price", heading)
        (tmp_path / "machines.csv").write_text(machines)
        plan = (PLANT / "today.csv").read_text().replace("Saw", "@").replace("Hobber", "Saw")
        (tmp_path / "plan.csv").write_text(plan.replace("@", "Hobber") + "Welder #new1,Turning,2,9")
        shop = read_shop(PLANT / "routings.csv", machines=tmp_path / "machines.csv")
        return evaluate(shop, tmp_path / "plan.csv", today=PLANT / "today.csv", **LIMITS, **options)

    return result


def test_the_page_opens_with_the_decision_and_its_items_add_up(swapped, tmp_path):
    swapped(currency="€", length_unit="m", title="Hall <2>").save(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert re.findall("<dt>(.*?)</dt>", page) == [
        "What to do",
        "What it gains",
        "What it costs",
        "What could stop it",
    ]
    assert re.findall("<h[12]>(.*?)</h", page)[:3] == [
        "Hall &lt;2&gt;",
        "What to buy",
        "What to move",
    ]
    assert re.findall(r'<td class="number">€([\d,]+)', page) == ["25,000", "7,000", "1,500"]
    assert "costs €33,500. That is €25,000 for new machines and €8,500 for moving" in page
    assert "<td>Welder</td><td>bay 2 at 10.5 m</td>" in page and "room to park Hobber" in page


def test_a_heading_gives_the_currency(swapped):
    assert decision.cost(swapped("price (CHF)")).startswith("The plan costs 33,500 CHF.")


def test_at_phone_width_nothing_scrolls_sideways(browser, swapped, tmp_path):
    swapped().save(tmp_path / "plan.html")
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto((tmp_path / "plan.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_plants_terminal_leads_with_the_decision():
    files = PLANT / "routings.csv", PLANT / "today.csv", "--today", PLANT / "today.csv"
    said = run("evaluate", *files, "--machines", PLANT / "machines.csv", "--min-parts", 0).stdout
    assert said.startswith("The decision:") and "SMM" not in said
