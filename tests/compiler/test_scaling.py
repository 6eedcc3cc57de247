import ast
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from oracles import matrices as oracle
from support import ROOT

from cfmodels.compiler import coefficients, scaling


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=6)))
def test_coefficients_follow_the_formulas(marks):
    rows = marks.astype(int).tolist()
    for (i, j), value in np.ndenumerate(coefficients.link_similarity(marks)):
        assert value == pytest.approx(oracle.link(rows, i, j))
    for (i, j), value in np.ndenumerate(coefficients.row_similarity(marks)):
        assert value == pytest.approx(oracle.alike(tuple(rows[i]), tuple(rows[j])) if i != j else 0)


@settings(derandomize=True, database=None)
@given(st.integers(1, 1500), st.integers(1, 1500), st.integers(1, 700))
def test_no_mean_times_its_pairs_overflows(machines, parts, cells):
    factor = scaling.similarity_scale(machines, parts, cells).factor
    assert factor >= 100
    assert factor * max(machines * parts, parts * (parts - 1) // 2, 3 * cells) < 2**31


def test_volumes_are_exact_until_they_would_overflow():
    visits = np.ones((2, 3), dtype=bool)
    assert scaling.volume_scale([0.5, 1.25, 2000], visits) == scaling.Scale(Fraction(4), 0)
    scale = scaling.volume_scale([1, 7, 1e12], visits)
    assert scale.error > 0
    assert 2 * scale.round(np.array([1, 7, 1e12])).sum() < 2**31


def test_the_compiler_imports_nothing_from_the_rest():
    for path in (ROOT / "compiler").glob("*.py"):
        imports = [
            n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)
        ]
        assert not [
            n for n in imports if n.level > 1 or n.module.startswith(("cfmodels", "minizinc"))
        ]
