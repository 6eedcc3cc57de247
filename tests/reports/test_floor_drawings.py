"""The floor in the building's own coordinates, as a CAD file and as a picture."""

from xml.etree import ElementTree

import ezdxf
import pytest
from oracles.buildings import table
from support import EXAMPLES, run

from cfmodels import evaluate, read_shop, solve

NAMES = ["50%%d^J", "数控", "Saw"]


@pytest.fixture
def result(tmp_path):
    """A bay that runs west from (10, 5), and one that runs north from (20, 0). The saw moves."""
    machines = [("machine", "length", "depth"), *zip(NAMES, (2, 3, 4), (1, 2, 1.5), strict=True)]
    floor = [("bay", "x", "y", "direction"), ("W", 10, 5, "west"), ("N", 20, 0, "north")]
    shop = read_shop(
        table(tmp_path / "shop.csv", ("Part", "Route"), ("P", " > ".join(NAMES))),
        machines=table(tmp_path / "machines.csv", *machines),
        floor=table(tmp_path / "floor.csv", *floor),
    )
    rows = [("machine", "cell", "bay", "start"), (NAMES[0], 1, "W", 0), (NAMES[1], 1, "W", 2.5)]
    plan = table(tmp_path / "plan.csv", *rows, ("Saw", 2, "N", 1))
    today = table(tmp_path / "today.csv", *rows, ("Saw", 1, "W", 6))
    return evaluate(shop, plan, today=today, min_machines=1, min_parts=0)


def written(texts):
    return "".join(ezdxf.decode_dxf_unicode(text.plain_text()) for text in texts)


def extent(outline):
    xs, ys = zip(*outline.get_points("xy"), strict=True)
    return min(xs), max(xs), min(ys), max(ys)


def test_the_cad_file_is_to_scale(result, tmp_path):
    result.save(tmp_path / "floor.dxf")
    document = ezdxf.readfile(tmp_path / "floor.dxf")
    layers = document.modelspace().groupby("layer")
    assert not document.audit().errors
    assert layers.keys() == {"BAYS", "FLOWS", "MACHINES", "NAMES", "MOVES"}
    assert written(layers["NAMES"]) == "".join(NAMES)
    assert all(outline.closed for outline in layers["MACHINES"])
    first, second, saw = map(extent, layers["MACHINES"])
    assert (first[:2], second[:2], saw[2:]) == ((8, 10), (4.5, 7.5), (1, 5))
    assert (second[3] - second[2], saw[1] - saw[0]) == pytest.approx((2, 1.5))
    assert extent(layers["MOVES"][0])[:2] == (0, 4)


def test_the_cad_file_has_names_as_typed_widths_and_a_unit(case):
    case("drawing-names")
    shop = read_shop("r.csv", machines="m.csv")
    solve(shop, objective="moves", cells=2, max_machines=4, min_parts=1, layout="line").save(
        "floor.dxf"
    )
    document = ezdxf.readfile("floor.dxf")
    layers = document.modelspace().groupby("layer")
    styles = {name.dxf.text: name.dxf.style for name in layers["NAMES"]}
    assert (styles["车床"], styles["Токарный"]) == ("wqy-unicode", "unicode")
    assert not [text for text in styles if "%%" in text or "\\P" in text]
    assert written(layers["NAMES"]) == "".join(shop.machines)
    assert "SOLID" in {flow.dxftype() for flow in layers["FLOWS"]}
    low, high = document.header["$EXTMIN"], document.header["$EXTMAX"]
    assert (document.units, low[0] <= 0, 12_000 <= high[0] < 20_000) == (ezdxf.units.MM, True, True)


def test_the_picture_says_where_a_machine_comes_from(result, tmp_path):
    result.save(tmp_path / "floor.svg")
    texts = {element.text for element in ElementTree.parse(tmp_path / "floor.svg").iter()}
    assert texts >= {"Saw, from bay W at 6", "bay W", "bay N"}


def test_a_cad_file_with_no_layout_is_refused_before_solving(tmp_path):
    done = run("solve", EXAMPLES / "routings.csv", "--output", tmp_path / "floor.dxf")
    assert (done.returncode, done.stdout, "Give --layout" in done.stderr) == (2, "", True)
