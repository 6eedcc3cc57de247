"""The launcher of WebAssembly: where it catches C++ exceptions, and that its jobs stay apart."""

import json
import subprocess
from pathlib import Path

import pytest

from cfmodels.engine import wasm
from cfmodels.engine.process_pool import Process


def test_this_node_can_run_the_guards():
    """If it could not, every run would only be slower, and no other test would notice."""
    node, *_, launcher, _ = wasm.command()
    guards = json.dumps(str(Path(launcher).with_name("guarded_calls.cjs")))
    script = f"const own = WebAssembly.instantiate; require({guards})();"
    script += "console.log(own !== WebAssembly.instantiate)"
    assert subprocess.check_output([node, "-e", script], text=True) == "true\n"


@pytest.mark.slow
def test_exceptions_are_caught_where_minizinc_catches_them(tmp_path):
    """Each division by zero is thrown, and caught as `false`. Their stack must not pile up."""
    divisible = "sum(k in 1..30000)(12 div (k mod 3) = 6)"
    models = [f'output ["\\({divisible})"];', 'constraint assert(false, "no");'] * 2
    process, said = Process(wasm.command()), []
    for model in models:
        (tmp_path / "model.mzn").write_text(model)
        process.send(["--solver", "gecode", "--disable-warnings", str(tmp_path / "model.mzn")])
        said.append({message["type"]: message for message in process.messages()})
    process.close()
    expected = sum(k % 3 == 2 for k in range(1, 30001))
    assert [int(own["solution"]["output"]["default"]) for own in said[::2]] == [expected] * 2
    assert [own["error"]["what"] for own in said[1::2]] == ["assertion failed"] * 2


@pytest.mark.slow
def test_a_job_is_not_changed_by_those_before_it(tmp_path):
    """Chuffed keeps its variables in globals, so a second job would meet the first one's."""
    process, found = Process(wasm.command()), []
    for size in (4, 6, 4):
        (tmp_path / "model.mzn").write_text(
            f'include "alldifferent.mzn"; array[1..{size}] of var 1..{size}: x;'
            'constraint alldifferent(x); solve maximize x[1] - x[2]; output ["\\(x[1..2])"];'
        )
        process.send(["--solver", "chuffed", "--statistics", str(tmp_path / "model.mzn")])
        said = [*process.messages()]
        plans = [own["output"]["default"] for own in said if own["type"] == "solution"]
        nodes = [own["statistics"].get("nodes") for own in said if own["type"] == "statistics"]
        found.append((plans[-1], nodes))
    process.close()
    assert [plan for plan, _ in found] == ["[4, 1]", "[6, 1]", "[4, 1]"]
    assert found[0] == found[2]
