"""When a run ends, and what it says of that."""

import json
import os

import numpy as np
import pytest
from support import planted, random_shop, spawned

from cfmodels import Shop, solve
from cfmodels.stages import timetable

# Too large for the solver. With empty families allowed, similarity has no other proof.
HOPELESS = Shop(random_shop(0, 13, 50).visits)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(timetable, "QUIET", 0.5)


def test_with_no_limit_a_stalled_run_ends_and_says_so(impatient):
    result = solve(HOPELESS, cells=3, min_parts=0)
    assert result.status == "feasible"
    assert [note for note in result.notes if "had stopped improving" in note]


@pytest.mark.sampled(slow=0)
def test_a_given_limit_is_used_in_full(impatient):
    result = solve(HOPELESS, cells=3, min_parts=0, time_limit=6)
    assert result.seconds >= 5
    assert not [note for note in result.notes if "had stopped improving" in note]


@pytest.mark.slow
def test_a_run_that_had_no_time_to_compile_has_a_good_plan_and_says_so(tmp_path):
    """Too many machines for the bound, so this cannot end in a proof."""
    visits = planted(0, 125, 130, 5)
    np.savetxt(tmp_path / "shop.csv", visits, fmt="%d", delimiter=",")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    options = ("--objective", "efficacy", "--cells", 5, "--time-limit", 12, "--json")
    plan = json.loads(spawned("solve", tmp_path / "shop.csv", *options, env=environment).stdout)
    assert plan["objective"]["value"] > 0.55
    assert "had to compile the search" in plan["notes"][0]
