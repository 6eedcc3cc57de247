"""What several test files share."""

import io
import json
import logging
import math
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from oracles.shop_forms import operations

from cfmodels import Rules, Shop, cli, objectives
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.settings import Settings
from cfmodels.engine.model_edits import Models
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader, Means

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
CASES = ROOT / "tests/cases"
SAMPLES = {path.name: path for path in (ROOT / "tests/reading/samples").glob("*/*")}
DATA = Path(os.environ.get("CFMODELS_DATA") or ROOT / "no reference data")
OBJECTIVES = ("similarity", "efficacy", "exceptions")
SOLVERS = ("gecode", "chuffed", "highs")
COMMAND = [sys.executable, "-m", "cfmodels"]
THOROUGH = bool(os.environ.get("CFMODELS_THOROUGH"))

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="CFMODELS_DATA names no reference data")
needs_native = pytest.mark.native
NATIVE = bool(shutil.which("minizinc")) and os.environ.get("CFMODELS_RUNTIME") != "wasm"


def crossed(one, other, shift=0):
    """Pairs that hold each value of either list; in a thorough run, every pair."""
    if THOROUGH:
        return [*product(one, other)]
    count = max(len(one), len(other))
    return [(one[i % len(one)], other[(i + shift) % len(other)]) for i in range(count)]


def some(values, count):
    """The first so many; in a thorough run, all."""
    return values if THOROUGH else values[:count]


def seeds(count):
    """Four times as many in a thorough run."""
    return range(4 * count if THOROUGH else count)


def spawned(*arguments, **options):
    """The command in a process of its own, as users run it."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, timeout=200, **options
    )
    return _calm(done.returncode, done.stdout, done.stderr)


def run(*arguments, cwd="."):
    """The command in this process, which has the search loaded and MiniZinc started already."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    logger = logging.getLogger("cfmodels")
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.chdir(cwd)
        patch.setattr(sys, "argv", ["cfmodels", *map(str, arguments)])
        patch.setattr(cli, "_minizinc_started", nullcontext)
        patch.setattr(logger, "handlers", [])
        level = logger.level
        cli.console.set_up()
        status = cli._run()
        logger.setLevel(level)
    return _calm(status, out.buffer.getvalue(), err.buffer.getvalue())


def _calm(status, out, err):
    assert b"Traceback" not in err
    assert b"CFMODELS_DEBUG" not in err
    return subprocess.CompletedProcess([], status, out.decode(), err.decode())


def document(*arguments, status=0, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def random_shop(seed, machines, parts, workers=0, volumes=False):
    random = np.random.default_rng(seed)
    visits = random.random((machines, parts)) < random.uniform(0.25, 0.6)
    visits[0, 0] = True
    skills = None
    if workers:
        skills = random.random((workers, machines)) < 0.25
        skills[random.integers(workers, size=machines), range(machines)] = True
    quantities = random.choice([0.5, 1, 3, 20], parts).tolist() if volumes else None
    return Shop(visits, skills=skills, volumes=quantities)


def random_settings(seed, objective, shop, rules=True):
    """Arguments of `solve`; they may well be impossible."""
    random = np.random.default_rng([seed, 1])
    low = int(random.integers(2, 4))
    least = 1 + int(random.random() < 0.4 and 2 * low <= len(shop.machines))
    names = random.permutation(shop.machines).tolist()
    return {
        "objective": objective,
        "cells": (low, low) if objective == "similarity" else (low - int(random.integers(2)), 3),
        "min_machines": least,
        "max_machines": int(random.integers(max(2, len(shop.machines) // 2), len(shop.machines))),
        "min_parts": int(random.integers(1, 3)),
        "rules": Rules([names[:2]] * int(random.integers(2)), [names[1:3]]) if rules else Rules(),
    }


def objective_of(shop, **options):
    return objectives.for_shop(shop, Settings(**options), Models(), [])


def planted(seed, machines, parts, cells):
    random = np.random.default_rng(seed)
    inside = np.equal.outer(np.arange(machines) % cells, np.arange(parts) % cells)
    return random.random(inside.shape) < np.where(inside, 0.8, 0.06)


def plan_of(result):
    shop = result.shop
    number = {name: c for c, cell in enumerate(result.cells) for name in cell.machines + cell.parts}
    return Plan(
        *(np.array([number[name] for name in names]) for names in (shop.machines, shop.parts))
    )


def links(shop):
    return " ".join(sorted(f"{part}:{machine}" for part, machine in operations(shop)))


def means(seconds=math.inf, work=math.inf):
    return Means(KernelLoader(Clock()), Clock(seconds), work)
