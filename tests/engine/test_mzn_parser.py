"""Reading MiniZinc: the items of a model, and what a flat one asks of its solver."""

import pytest

from cfmodels.engine.mzn_parser import items
from cfmodels.engine.solver_limits import demands


def test_strings_and_comments_hide_no_item_and_make_none():
    text = r"""
    % int: no;
    int: n /* ; */ = 3; constraint :: "a; \"b\" % \(f("c;", n))" let { int: k = 1; } in n > k;
    function var int: f(string: s, int: n) = n;
    solve :: seq_search([]) minimize  n + 1 % last
    """
    found = items(text)
    assert [(item.kind, item.declares, item.assigns, item.line) for item in found] == [
        ("declaration", ("n", False), "n", 3),
        ("constraint", None, None, 3),
        ("declaration", ("f", True), None, 4),
        ("solve", None, None, 5),
    ]
    assert found[3].goal == (-1, "n + 1")
    renamed = found[1].renamed({("n", False): "m", ("b", False): "no", ("f", False): "no"})
    assert renamed == r""" constraint :: "a; \"b\" % \(f("c;", m))" let { int: k = 1; } in m > k;"""


@pytest.mark.parametrize(
    ("flat", "widest"),
    [
        ("constraint int_lin_le([2000000000,2000000000],[x,y],5);", 8 * 10**9),
        ("constraint int_lin_le([500000000,-500000000],[x,y],5);", 10**9),
        ("var 0..90000: z;\nvar int: u;\nconstraint int_times(z,z,u);", 81 * 10**8),
        ('constraint int_le(x,y):: mzn_constraint_name("99999999999");', 2),
        ("constraint float_le(0.33333333333,99999999999.0);", 2),
    ],
)
def test_the_widest_number_of_a_flat_model(flat, widest):
    assert demands(f"var 0..2: x;\nvar 0..2: y;\n{flat}\nsolve satisfy;").widest == widest
