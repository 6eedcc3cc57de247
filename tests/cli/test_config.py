"""Options from a file."""

import shutil

import pytest
from support import EXAMPLES, document, run

ROUTINGS = EXAMPLES / "routings.csv"


def test_options_from_a_file(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "study")
    (config := tmp_path / "study/mine.toml").write_text(
        'shop = "routings.csv"\nskills = "skills.csv"\nobjective = "moves"\ncells = [2, 4]\n'
        'max_machines = 5\nshared = "Saw"\nno-search = false\n'
        'output = ["out.csv"]\nvary = "buy=0-1"\n'
    )
    found = document("solve", "--config", config, "--max-machines", 4)
    settings = [found["settings"][name] for name in ("cells", "max_machines", "shared", "search")]
    assert (settings, found["staffing"]["status"]) == ([[2, 4], 4, ["Saw"], True], "optimal")
    assert (tmp_path / "study/out.csv").exists()
    assert "no use for objective" in run("inspect", "--config", config).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max-machine = 4", "no option 'max-machine'. Did you mean 'max-machines'?"),
        ("max-machines = 4.5", "max-machines: "),
        ('transpose = "no"', "transpose must be true or false"),
        ("[rules]\napart = 1", "rules must be one number, or one text"),
        ("cells = ", "not valid TOML"),
        pytest.param("cells = " + "[" * 5000 + "]" * 5000, "nested too deep", id="lists"),
        pytest.param("cells" + ".a" * 3000 + " = 1", "cells must be one number", id="keys"),
    ],
)
def test_mistakes_in_that_file(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    done = run("solve", ROUTINGS, "--config", tmp_path / "a.toml")
    assert (done.returncode, cause in done.stderr, "a.toml" in done.stderr) == (2, True, True), (
        done.stderr
    )
