"""Made-up exports and logs that are easy to misread, with the right values in expected.json."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cfmodels import InputError, read_shop, solve
from cfmodels.cli.commands import app

CASES = [
    case | {"folder": folder}
    for folder in (Path(__file__).with_name(name) for name in ("exports", "logs"))
    for case in json.loads((folder / "expected.json").read_text("utf-8"))
]


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_each_export_is_read_right_or_questioned(case, monkeypatch):
    monkeypatch.chdir(case["folder"])
    right = dict(case["right"])
    if right.get("solves"):
        assert solve(read_shop(case["file"]), cells=1, min_level=2).staffing.workers
        return
    run = CliRunner().invoke(app, ["inspect", case["file"], *case["options"], "--json"])
    asks = right.pop("or_error", None)
    if run.exception or not right:
        assert isinstance(run.exception, InputError)
        assert asks and asks in str(run.exception)
        return
    found = json.loads(run.stdout)
    if name := right.pop("name", None):
        assert name in [entry["machine"] for entry in found["by_machine"]]
    if word := right.pop("warning", None):
        assert word in " ".join(found["warnings"])
    assert {key: found[key] for key in right} == pytest.approx(right, abs=1e-4)
