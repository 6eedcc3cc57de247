"""MiniZinc's C++ exceptions, caught in WebAssembly instead of JavaScript."""

import json
import subprocess
from pathlib import Path

from cfmodels.engine import wasm
from cfmodels.engine.process_pool import Process


def test_this_node_can_run_the_guards():
    """If it could not, every run would only be slower, and no other test would notice."""
    node, *_, launcher, _ = wasm.command()
    guards = json.dumps(str(Path(launcher).with_name("guarded_calls.cjs")))
    script = f"const own = WebAssembly.instantiate; require({guards})();"
    script += "console.log(own !== WebAssembly.instantiate)"
    assert subprocess.check_output([node, "-e", script], text=True) == "true\n"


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
