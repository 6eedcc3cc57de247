"""The keywords of the public functions, which are made from the options' declarations."""

import inspect

import pytest

from cfmodels import Shop, evaluate, read_shop, solve

DESIGN = (
    "cells objective min_machines max_machines min_parts max_load rules models solver time_limit "
    "shared layout bay_pitch buy worker_hours min_level max_workers train today"
)
READING = (
    "part_column machine_column worker_column quantity_column sheet skills_sheet transpose "
    "encoding shape decimal job_column step_column run_column duration_column time_unit date_order "
    "entries skills_worker_column skills_machine_column skills_level_column machines "
    "machines_sheet"
)
OF_SOLVE = {"min_parts": 2, "seed": 0, "search": True, "shared": ()}


@pytest.mark.parametrize(
    ("function", "positions", "released", "defaults"),
    [
        (solve, ["shop"], f"{DESIGN} threads effort", OF_SOLVE),
        (evaluate, ["shop", "plan"], f"{DESIGN} encoding", {"time_limit": 60}),
        (read_shop, ["path", "skills"], READING, {"transpose": False}),
    ],
)
def test_every_released_parameter_is_there_with_its_default(
    function, positions, released, defaults
):
    parameters = inspect.signature(function).parameters.values()
    assert [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD] == positions
    keywords = {p.name: p.default for p in parameters if p.kind == p.KEYWORD_ONLY}
    assert (dict.fromkeys(released.split()) | defaults).items() <= keywords.items()


def test_a_cell_has_two_machines_unless_it_may_have_only_one():
    runs = (solve(Shop([[1]]), cells=2, max_machines=most) for most in (None, 2, 1))
    assert [run.settings.min_machines for run in runs] == [2, 2, 1]


def test_a_wrong_keyword_names_the_function():
    with pytest.raises(TypeError, match=r"^solve\(\) got an unexpected keyword argument 'cell'"):
        solve(Shop([[1]]), cell=1)
