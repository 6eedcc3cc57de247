"""What users stored with a release must open, whole, in every later one."""

import json
import shutil
from pathlib import Path

import pytest
from support import OBJECTIVES, crossed, planted

from cfmodels import Shop, evaluate, read_rules, read_shop, solve

pytestmark = pytest.mark.parametrize(
    "stored", sorted(Path(__file__).with_name("stored").iterdir()), ids=lambda path: path.name
)


def test_result_documents(stored):
    old = json.loads((stored / "result.json").read_text())
    new = evaluate(read_shop(stored / "shop.csv"), stored / "result.json").to_dict()
    assert (new["cells"], new["settings"]["rules"]) == (old["cells"], old["settings"]["rules"])
    assert new["staffing"]["operators"] == old["staffing"]["operators"]
    assert {name: new["metrics"][name] for name in old["metrics"]} == pytest.approx(old["metrics"])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_rules_and_edited_models(stored, objective):
    """The stored cells.mzn puts the saw in cell 2, and workers.mzn has Bo run it."""
    shop, rules = read_shop(stored / "shop.csv"), read_rules(stored / "rules.toml")
    result = solve(shop, cells=2, objective=objective, rules=rules, models=stored / "models")
    assert (result.status, result.cells[1].machines) == ("optimal", ("Saw", "Mill"))
    assert result.staffing.operators["Saw"] == "Bo"


@pytest.mark.parametrize(
    ("objective", "added"), crossed(OBJECTIVES, ["", "constraint machines_in[1] > 0;"], 1)
)
def test_stored_models_keep_their_proofs(stored, tmp_path, objective, added):
    """The shop is one that only the bound proves, and that takes a model that it knows."""
    models = shutil.copytree(stored / "models", tmp_path / "models")
    text = (models / "cells.mzn").read_text()
    (models / "cells.mzn").write_text(text[: text.rindex("constraint ")] + added)
    options = {"objective": objective, "cells": 4, "max_machines": 4, "time_limit": 100}
    shop = Shop(planted(0, 14, 18, 4))
    result, shipped = solve(shop, **options, models=models), solve(shop, **options)
    assert (result.status, result.proof) == ("optimal", "bound")
    assert result.objective.value == pytest.approx(shipped.objective.value)
