"""The manual's commands and examples, run as written."""

import re
import shlex
import shutil
from xml.etree import ElementTree

import pytest
import typer
from oracles.shop_forms import operations
from support import EXAMPLES, ROOT, run

import cfmodels
from cfmodels.cli.commands import app

BUILDING = ROOT / "docs/building.svg"
MOVES = {
    "Saw, from North at 0",
    "Inspection, from Dock at 0",
    "Drill, from South at 13.5",
    "Deburr, from West at 8",
}


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(f"```{language}\n(.*?)```", page(name), re.DOTALL)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
def test_the_tutorial(clone):
    """--effort keeps the clock out of it. The sweep leaves its last plan to the next command."""
    commands = [shlex.split(command)[1:] for command in blocks("docs/tutorial.md", "sh")]
    steady = ["--effort", 6, "--time-limit", 180]
    limits = {3: [*steady, "--vary", "buy=0-1"], 4: steady}
    runs = [run(*command, *limits.get(at, ())) for at, command in enumerate(commands)]
    assert [done.returncode for done in runs] == [0] * 9
    assert runs[2].stdout.startswith("This plan is slower than today")
    others = "".join(done.stderr for done in runs if done is not runs[2])
    assert not re.search("warning: (?!The simulated lead time)", others)
    assert blocks("docs/tutorial.md", "toml")[0] in page("examples/plant/study.toml")
    said = "".join(done.stdout for done in runs)
    numbers = re.findall(r"\b\d+,\d{3}\b", page("docs/tutorial.md").split("```sh", 1)[1])
    assert [number for number in numbers if number not in said] == []
    assert re.search(r"takes 23.3 hours, against 32.7 .* teaching 3 skills", runs[4].stdout)
    assert re.search(r"Buy Grinder #new1 .* and Welder #new1", runs[4].stdout)
    assert "The floor" in (clone / "study.html").read_text(encoding="utf-8")

    def texts(path):
        return {element.text for element in ElementTree.parse(path).iter()}

    assert texts(clone / "sweep.svg") < texts(ROOT / "docs/sweep.svg")
    # Equally good plans differ in their workers and in which copy is where.
    made, shown = (
        {t.split(" (")[0] for t in texts(p) if t and " (" in t}
        for p in (clone / "floor.svg", ROOT / "docs/floor.svg")
    )
    assert made == shown
    moved = ({t for t in texts(p) if ", from" in str(t)} for p in (clone / "move.svg", BUILDING))
    assert [{re.sub(r" #\d", "", text) for text in own} for own in moved] == [MOVES] * 2
    assert page("docs/lead-time.svg") in (clone / "plan.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_power_cap(clone):
    copy, sweep, solve = (shlex.split(own)[1:] for own in blocks("docs/editing.md", "sh")[:3])
    run(*copy)
    with (clone / "mine/cells.mzn").open("a") as file:
        file.write(blocks("docs/editing.md", "minizinc")[0])
    said = run(*sweep).stdout
    rows = re.findall(r"\| (\d+) \| ([\d.]+) \| (\d+) \| optimal", page("docs/editing.md"))
    assert len(rows) == 2
    for cap, value, peak in rows:
        assert re.search(rf"\n{cap} +{value} .* optimal +{peak} ", said)
    assert re.search(r"cap 90: .*\(power cap\) and --cells 3\.", said)
    assert run(*solve).returncode == 0
    assert "<th>peak</th><td>94<" in (clone / "plan.html").read_text(encoding="utf-8")


def test_the_first_command_of_the_readme(clone):
    install, test = blocks("README.md", "sh")
    done = run(*shlex.split(install.split("&&")[-1])[1:])
    assert re.search(r"workers +4\n(.*\n)+status +optimal", done.stdout)
    assert test.strip() in page(".ci/run")


def test_the_python_example(clone, capsys):
    exec(blocks("docs/python.md", "python")[0])
    assert capsys.readouterr().out.startswith("optimal 2.0916")
    assert [name for name in cfmodels.__all__ if f"`{name}" not in page("docs/python.md")] == []


def test_every_shape_is_the_same_shop(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    for shape in blocks("docs/inputs.md", "csv"):
        for skills in blocks("docs/inputs.md", "text"):
            shop = cfmodels.read_shop(write("shop", shape), write("skills", skills))
            assert operations(shop) == [("P1", "M1"), ("P2", "M1"), ("P2", "M2"), ("P3", "M2")]
            assert shop.skills.tolist() == [[True, False], [True, True]]


def test_our_half_of_table_7():
    rows = re.findall(
        r"\| (\d) \| (\d) \| (\d)-(\d) \| (\d) \| cfmodels \|(.*)\|", page("docs/paper.md")
    )
    assert len(rows) == 5
    for case, *limits, figures in rows:
        names = ("cells", "min_machines", "max_machines", "min_parts")
        shop = cfmodels.read_shop(EXAMPLES / f"case{case}.csv")
        m = cfmodels.solve(shop, **dict(zip(names, map(int, limits), strict=True))).metrics
        printed = [float(figure) for figure in figures.split("|")]
        assert printed == pytest.approx([m.smm, m.spp, m.smp, m.voids, m.exceptions], abs=5e-5)


def test_every_option_is_in_the_manual():
    commands = typer.main.get_command(app).commands
    words = {f"cfmodels {name}" for name in commands}
    words |= {
        p.opts[0] for command in commands.values() for p in command.params if p.opts[0][0] == "-"
    }
    assert [word for word in words if f"`{word}" not in page("docs/command-line.md")] == []
