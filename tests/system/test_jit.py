"""Compiled code that an earlier release, or an accident, left in the cache."""

import importlib
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from cfmodels.system import jit, kernel_cache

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
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def install(name):
        sys.modules.pop("spans", None)
        (tmp_path / "spans.py").write_text(SOURCE.format(name=name))
        importlib.invalidate_caches()
        monkeypatch.setattr(kernel_cache, "_IN_USE", set())  # As in a new process.
        kernel_cache._digest.cache_clear()
        return importlib.import_module("spans")

    yield install
    sys.modules.pop("spans", None)


def test_a_cache_that_names_a_class_that_is_gone_is_replaced(installed):
    old = installed("Span")
    assert old.width(old.Span(2, 5)) == 3
    new = installed("Stretch")
    assert new.width(new.Stretch(2, 6)) == 4


def flipped(old):
    """With other machine code, in a file that can still be read."""
    at = old.index(b"\x7fELF" if b"\x7fELF" in old else b"text") + 64
    return old[:at] + bytes(200) + old[at + 200 :]


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(
    ("ending", "damage", "sealed"),
    [
        ("nbi", lambda old: b"", True),
        ("nbi", lambda old: old[:60], True),
        ("nbc", lambda old: old[:100], False),
        ("nbc", lambda old: old[:-900] + bytes(900), False),
        ("nbc", flipped, True),
    ],
)
def test_a_damaged_cache_heals(installed, ending, damage, sealed):
    old = installed("Span")
    old.width(old.Span(2, 5))
    if sealed:
        kernel_cache.seal()
    (file,) = Path(old.width.stats.cache_path).glob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    for healed in (False, True):
        new = installed("Span")
        assert jit.load([(new.width, (new.Span(2, 6),))]) == healed
        assert new.width(new.Span(2, 6)) == 4


def _printed(folder, script):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


@pytest.mark.slow
def test_a_change_to_a_helper_or_a_constant_of_another_layer_is_noticed(tmp_path):
    for layer in ("one", "other"):
        (tmp_path / layer).mkdir()
    head = "from cfmodels.system.jit import helper, kernel\n"
    (tmp_path / "one/outer.py").write_text(
        f"{head}from inner import step\n@kernel\ndef twice(x):\n    return step(step(x))\n"
    )
    script = """import sys; sys.path += ["one", "other"]
from outer import twice
print(twice(0), twice.stats.cache_hits.total())"""
    for size, more, hits in ((1, 0, 0), (1, 0, 1), (20, 0, 0), (20, 3, 0)):
        (tmp_path / "sizes.py").write_text(f"SIZE = {size}")
        (tmp_path / "other/inner.py").write_text(
            f"{head}from sizes import SIZE\n@helper\ndef step(x):\n    return x + SIZE + {more}\n"
        )
        assert _printed(tmp_path, script) == [str(2 * (size + more)), str(hits)]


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
