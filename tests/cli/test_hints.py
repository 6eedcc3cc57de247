"""The first command, with no options."""

import json
import shlex
import shutil

import pytest
from support import EXAMPLES, run


@pytest.mark.parametrize(
    ("file", "objective"), [("routings.csv", "moves"), ("case3.csv", "efficacy")]
)
@pytest.mark.sampled(slow=1)
def test_no_options_give_a_plan_and_a_command_that_works(tmp_path, file, objective):
    shutil.copy(EXAMPLES / file, tmp_path / "my export.csv")
    done = run("solve", "my export.csv", "--encoding", "utf-8", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["objective"]["name"] == "efficacy"
    assert "the cells are chosen for efficacy" in done.stderr
    command = shlex.split(done.stderr.split("try: cfmodels")[1])
    runs = json.loads(run(*command, "--json", cwd=tmp_path).stdout)["runs"]
    assert {own["result"]["objective"]["name"] for own in runs} == {objective}
    assert ("--encoding" in command, (tmp_path / "study.html").exists()) == (True, True)
