"""Compiled code that an earlier release, or an accident, left in the cache."""

import importlib
import sys
from pathlib import Path

import pytest

SOURCE = """
from collections import namedtuple
from cfmodels.system.jit import kernel

{name} = namedtuple("{name}", "low high")

@kernel
def width(span):
    return span.high - span.low
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def install(name):
        sys.modules.pop("spans", None)
        (tmp_path / "spans.py").write_text(SOURCE.format(name=name))
        importlib.invalidate_caches()
        return importlib.import_module("spans")

    yield install
    sys.modules.pop("spans", None)


def test_a_cache_that_names_a_class_that_is_gone_is_replaced(installed):
    old = installed("Span")
    assert old.width(old.Span(2, 5)) == 3
    new = installed("Stretch")
    assert new.width(new.Stretch(2, 6)) == 4


@pytest.mark.parametrize("kept", [0, 60])
def test_an_index_that_was_cut_short_is_replaced(installed, kept):
    old = installed("Span")
    old.width(old.Span(2, 5))
    (index,) = Path(old.width.stats.cache_path).glob("*.nbi")
    index.write_bytes(index.read_bytes()[:kept])
    new = installed("Span")
    assert new.width(new.Span(2, 6)) == 4
