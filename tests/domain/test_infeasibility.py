"""What is impossible or wrong is told in the user's terms."""

import numpy as np
import pytest
from oracles.matrices import Oracle
from support import random_shop

from cfmodels import InputError, Rules, Shop, read_rules, solve
from cfmodels.domain.infeasibility import impossible_limits, staff_shortage
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.settings import Settings

SHOP = random_shop(0, 5, 6)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"cells": 3}, "3 cells of at least 2 machines need 6 machines; the shop has 5"),
        ({"cells": 2, "min_parts": 4}, "2 cells of at least 4 parts need 8 parts; the shop has 6"),
        (
            {"cells": 2, "max_machines": 2},
            "2 cells of at most 2 machines hold 4 machines; the shop has 5",
        ),
        (
            {"cells": 2, "rules": Rules([["M1", "M2", "M3"], ["M3", "M4"]], [["M1", "M5"]])},
            "rules: together rule 1 (M1, M2, M3) and together rule 2 (M3, M4) cannot hold",
        ),
        (
            {
                "cells": 2,
                "rules": Rules([["M4", "M5"]], [["M1", "M2"], ["M2", "M3"], ["M1", "M3"]]),
            },
            "rules: apart rule 1 (M1, M2), apart rule 2 (M2, M3) and apart rule 3 (M1, M3) cannot",
        ),
    ],
)
def test_impossible_settings_are_refused_before_solving(options, reason):
    result = solve(SHOP, **options)
    assert (result.status, result.solver) == ("infeasible", None)
    assert result.reason.startswith(reason)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "similarity"}, "--cells 3, or use --objective efficacy"),
        ({"cells": (2, 3)}, "similarity cannot choose"),
        ({"objective": "exceptions"}, "exceptions cannot choose"),
        ({"cells": 0}, "--cells"),
        ({"cells": 2, "min_machines": 3, "max_machines": 2}, "is below --min-machines"),
        ({"cells": 2, "time_limit": float("nan")}, "--time-limit"),
        ({"cells": 2, "min_parts": -1}, "--min-parts"),
        ({"cells": 2, "solver": "gecod"}, "Did you mean gecode"),
        ({"cells": 2, "rules": Rules([["M1", "M22"]])}, "no machine 'M22'. Did you mean 'M2'"),
        (
            {
                "cells": 2,
                "rules": Rules([["M1", "M2"], ["M4", "M5"], ["M2", "M3"]], [["M1", "M3"]]),
            },
            r"together rule 1 \(M1, M2\), together rule 3 .* and apart rule 1 .* contradict",
        ),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(InputError, match=message):
        solve(SHOP, **options)


def test_similarity_has_a_size_limit():
    with pytest.raises(InputError, match=r"at most 1,500 .* --objective efficacy"):
        solve(Shop(np.ones((4, 1501))), cells=2)


def test_the_refusals_agree_with_enumeration():
    outcomes = set()
    for seed in range(150):
        random, shop = np.random.default_rng(seed), random_shop(seed, 6, 3, workers=3)
        names = random.permutation(shop.machines).tolist()
        apart = [[names[random.integers(2)], names[i]] for i in (2, 3, 4)] + [
            names[2 : 4 + seed % 2]
        ]
        rules = Rules(
            [names[:2], names[4:]][: seed % 3], apart[seed % 4 :] if seed % 3 < 2 else apart[:2]
        )
        limits = {
            "cells": (2, 2 + seed % 2),
            "max_machines": int(random.integers(2, 5)),
            "min_parts": 1,
            "rules": rules,
        }
        settings, oracle = Settings(**limits, max_load=3), Oracle(shop)
        problem = Problem.of(shop, settings)
        refused = impossible_limits.impossible(problem, settings) is not None
        assert refused == (next(oracle.plans(**limits), None) is None), seed
        if short := staff_shortage.in_shop(problem):
            assert oracle.best(**limits, staffed=True, max_load=3) is None, seed
        outcomes.add((refused, bool(short)))
    assert len(outcomes) == 4


@pytest.mark.parametrize(
    ("skills", "reason"),
    [
        ([[1, 1, 0, 1, 1], [1, 1, 0, 0, 0]], "nobody can run M3"),
        (
            [[1, 1, 1, 1, 0], [0, 0, 0, 1, 1], [0, 0, 0, 0, 1]],
            "only H1 can run M1, M2 and M3: 3 machines",
        ),
    ],
)
def test_too_few_workers(skills, reason):
    result = solve(Shop(SHOP.visits, skills=skills), cells=2, max_load=2)
    assert (result.status, result.reason[: len(reason)]) == ("infeasible", reason)


def test_when_no_cells_can_be_staffed_the_best_are_still_given():
    # Two cells of three machines need four workers who run two each.
    shop = Shop(random_shop(0, 6, 4).visits, skills=np.ones((3, 6)))
    result = solve(shop, cells=2, max_machines=3, max_load=2)
    assert (result.status, result.cells, len(result.unstaffable.cells)) == ("infeasible", (), 2)
    assert "need at least 4 workers" in result.reason


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('togther = [["M1", "M2"]]', "Did you mean 'together'"),
        ('together = ["M1", "M2"]', "a list of lists"),
        ("\napart = [[M1, M2]]", "line 2"),
    ],
)
def test_bad_rules_files(tmp_path, text, message):
    (tmp_path / "rules.toml").write_text(text)
    with pytest.raises(InputError, match=f"rules.toml.*{message}"):
        read_rules(tmp_path / "rules.toml")


@pytest.mark.parametrize(
    "arguments",
    [
        {"visits": [[2]]},
        {"visits": [[0]]},
        {"visits": [[1], [1, 0]]},
        {"visits": [[1, 1]], "parts": "AA"},
        {"visits": [[1]], "volumes": [-1]},
    ],
)
def test_bad_shops(arguments):
    with pytest.raises(InputError):
        Shop(**arguments)
