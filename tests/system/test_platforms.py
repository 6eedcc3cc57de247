"""What can be simulated of Windows and macOS."""

import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from support import EXAMPLES, ROOT, needs_native, run

from cfmodels import EngineError, ModelError, read_shop, solve
from cfmodels.engine import solver_attempt
from cfmodels.engine.minizinc_bindings import minizinc
from cfmodels.system import child_processes

WINDOWS = SimpleNamespace(platform="win32", version_info=sys.version_info)


def test_on_windows_a_child_shares_no_console(monkeypatch):
    monkeypatch.setattr(child_processes, "sys", WINDOWS)
    monkeypatch.setattr(subprocess, "Popen", lambda command, **options: options)
    options = child_processes.start(["node"])
    assert options["creationflags"] == 0x200 | 0x0800_0000
    assert "start_new_session" not in options


@pytest.mark.slow
def test_on_windows_the_error_path_of_the_bindings_keeps_the_cause(monkeypatch, edited):
    """They answer any error by opening a pipe that is named after the process."""
    pipes = []

    def no_such_pipe(name, mode):
        pipes.append(name)
        raise FileNotFoundError(name)

    def broken(*_, **__):
        raise minizinc.MiniZincError(message="the true cause")

    shop = read_shop(EXAMPLES / "case3.csv")
    monkeypatch.setattr(minizinc.instance, "sys", WINDOWS)
    monkeypatch.setattr(minizinc.instance, "open", no_such_pipe, raising=False)
    with pytest.raises(ModelError, match="machine_cel"):
        solve(shop, cells=2, models=edited("cells.mzn", "constraint machine_cel[1] = 1;"))
    monkeypatch.setattr(solver_attempt.Instance, "_parse_stream_obj", broken)
    with pytest.raises(EngineError, match="the true cause"):
        solve(shop, cells=2)
    assert re.search(r"minizinc-\d+$", pipes[-1])


@pytest.mark.sampled(slow=1)
@pytest.mark.skipif(os.name != "posix", reason="needs a shell script")
@pytest.mark.parametrize("runtime", ["wasm", "auto"])
def test_a_broken_minizinc_in_a_default_folder(tmp_path, runtime):
    (tmp_path / "minizinc").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "minizinc").chmod(0o755)
    script = f"""
import platform, shutil
which, platform.system = shutil.which, lambda: "Darwin"
shutil.which = lambda name, mode=1, path="": which(
    name, mode, {str(tmp_path)!r} if "MiniZincIDE.app" in path else ""
)
import cfmodels
print(cfmodels.solve(cfmodels.read_shop({str(EXAMPLES / "case3.csv")!r}), cells=2).status)
"""
    environment = os.environ | {"CFMODELS_RUNTIME": runtime}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    assert done.stdout == "optimal\n", done.stderr
    assert ("does not answer as MiniZinc does" in done.stderr) == (runtime == "auto")


@needs_native
@pytest.mark.parametrize("first", ["import minizinc", ""])
def test_a_callers_own_bindings_are_left_alone(first):
    script = f"""
import shutil, sys
which = shutil.which
{first}
import cfmodels
cfmodels.solve(cfmodels.read_shop({str(EXAMPLES / "case3.csv")!r}), cells=2)
assert shutil.which is which and ("minizinc" in sys.modules) == {bool(first)}
import minizinc
model = minizinc.Model()
model.add_string("var 1..3: x; solve maximize x;")
print(minizinc.Instance(minizinc.Solver.lookup("gecode"), model).solve()["x"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "3\n", done.stderr


def test_printed_commands_suit_every_shell(tmp_path):
    folder = tmp_path / "my models"
    assert f'--models "{folder}"' in run("models", folder).stdout
    printed = run("compile", EXAMPLES / "case3.csv", "--cells", 2, "--output", folder).stdout
    assert f'minizinc --solver gecode "{folder / "cells.mzn"}" "{folder / "cells.dzn"}"' in printed


@pytest.mark.parametrize("page", sorted((ROOT / "docs").glob("*.md")), ids=lambda page: page.name)
def test_documented_commands_suit_every_shell(page):
    text = page.read_text(encoding="utf-8")
    commands = re.findall(r"```sh\n(.*?)```", text, re.DOTALL) + re.findall(
        "`(cfmodels .*?)`", text
    )
    assert [c for c in commands if re.search(r"'|>>|&&|\\\n|\bexport ", c)] == []
