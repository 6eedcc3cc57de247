"""Compiled code that an earlier release, or an accident, left in the cache."""

import importlib
import os
import pickle
import subprocess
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


@pytest.mark.parametrize("damage", [lambda old: old[:100], lambda old: old[:-900] + bytes(900)])
def test_damaged_machine_code_is_replaced(installed, damage):
    old = installed("Span")
    old.width(old.Span(2, 5))
    (code,) = Path(old.width.stats.cache_path).glob("*.nbc")
    code.write_bytes(damage(code.read_bytes()))
    for hits in (0, 1):
        new = installed("Span")
        assert (new.width(new.Span(2, 6)), sum(new.width.stats.cache_hits.values())) == (4, hits)


def test_a_change_to_a_helper_in_another_file_is_noticed(tmp_path):
    jit = "from cfmodels.system.jit import helper, kernel\n"
    (tmp_path / "outer.py").write_text(
        f"{jit}from inner import step\n@kernel\ndef twice(x):\n    return step(step(x))\n"
    )
    for size in (1, 20):
        (tmp_path / "inner.py").write_text(f"{jit}@helper\ndef step(x):\n    return x + {size}\n")
        command = [sys.executable, "-c", "import outer; print(outer.twice(0))"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == 2 * size


def test_code_for_other_types_is_never_loaded(installed):
    """As when two processes have added to one index at once."""
    old = installed("Span")
    assert (old.width(old.Span(2, 5)), old.width(old.Span(0.5, 1.0))) == (3, 0.5)
    one, other = Path(old.width.stats.cache_path).glob("*.nbc")
    first = one.read_bytes()
    one.write_bytes(other.read_bytes())
    other.write_bytes(first)
    new = installed("Span")
    assert (new.width(new.Span(2, 6)), new.width.stats.cache_hits.total()) == (4, 0)


def _printed(folder, script):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


@pytest.mark.parametrize("changed", [False, True], ids=["numba as it is", "numba changed"])
def test_a_change_to_a_constant_of_another_layer_is_noticed(tmp_path, changed):
    (layer := tmp_path / "layer").mkdir()
    jit = "from cfmodels.system.jit import helper, kernel\n"
    (layer / "inner.py").write_text(
        f"{jit}from sizes import SIZE\n@helper\ndef step(x):\n    return x + SIZE\n"
    )
    (layer / "outer.py").write_text(
        f"{jit}from inner import step\n@kernel\ndef twice(x):\n    return step(step(x))\n"
    )
    renamed = """
from numba.core import caching
files = caching.IndexDataCacheFile
caching.IndexDataCacheFile = lambda **named: files(**named)
"""
    script = f"""{renamed * changed}
import sys; sys.path.append("layer")
from outer import twice
print(twice(0), twice.stats.cache_hits.total())"""
    for size, hits in ((1, 0), (1, 1), (20, 0)):
        (tmp_path / "sizes.py").write_text(f"SIZE = {size}")
        assert _printed(tmp_path, script) == [str(2 * size), str(hits)]


def test_the_compiler_ends_with_its_parent_while_its_input_stays_open(tmp_path):
    (tmp_path / "endless.py").write_text("import time\ntime.sleep(600)")
    python = [sys.executable, "-c", "input()"]
    with subprocess.Popen(python, stdin=subprocess.PIPE) as parent:
        command = [sys.executable, "-m", "cfmodels.system.jit", str(parent.pid)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=tmp_path) as child:
            child.stdin.write(pickle.dumps([("endless", "kernel", ())]))
            child.stdin.flush()
            parent.kill()
            assert child.wait(60) == 1
