"""Benchmarks on made-up plants."""

import sys

import numpy as np
from harness import cfmodels, measure, report, solve, write_links
from plants import planted

from cfmodels import objectives
from cfmodels.domain.problem import Problem
from cfmodels.domain.settings import Settings


def _files(scratch, shop):
    files = [write_links(scratch / "shop.csv", "part", shop.parts, shop.machines, shop.visits.T)]
    if shop.workers:
        files += [
            "--skills",
            write_links(scratch / "skills.csv", "worker", shop.workers, shop.machines, shop.skills),
        ]
    return files


def plants(data, scratch):
    for size, objective, flags in (
        ((134, 2875, 14, 200), "efficacy", ()),
        ((100, 1000, 10), "similarity", ("--cells", 10)),
    ):
        shop, plan = planted(*size)
        run = solve(*_files(scratch, shop), "--objective", objective, *flags)
        target = float(objectives.create(objective, Problem.of(shop, Settings())).merit(plan))
        report(
            f"{size[0]} x {size[1]}, {objective}",
            f"{run.value:.4f} against {target:.4f} planted",
            f"{len(run.document['cells'])} cells",
            f"staffing {(run.document['staffing'] or {}).get('status')}",
            f"{run.seconds:.1f} s",
            f"{run.megabytes:.0f} MB",
        )
    # One step of effort: the command ends with the first plan that the model accepts.
    for parts in (2875, 28750):
        files = _files(scratch, planted(134, parts, 14)[0])
        run = solve(*files, "--objective", "efficacy", "--effort", 1, "--time-limit", 600)
        report(
            f"first plan, 134 x {parts}",
            f"{run.value:.4f}",
            f"{run.seconds:.1f} s",
            f"{run.megabytes:.0f} MB",
        )


def edits(data, scratch):
    shop = data / "literature/testset_a/30x50_Stanfel(1985)[Figure-5].txt"
    limits = ("--cells", 8, "--max-machines", 6, "--min-parts", 3)
    for objective, flags in (("efficacy", ()), ("similarity", limits), ("exceptions", limits)):
        problem = (shop, "--objective", objective, *flags)
        one, other = solve(*problem, "--time-limit", 5).document["cells"][0]["machines"][:2]
        (scratch / "rules.toml").write_text(f'apart = [["{one}", "{other}"]]')
        cfmodels("models", scratch / objective)
        with (scratch / objective / "cells.mzn").open("a") as model:
            model.write(f"constraint machine_cell[{one[1:]}] != machine_cell[{other[1:]}];\n")
        ruled = solve(*problem, "--rules", scratch / "rules.toml")
        edited = solve(*problem, "--models", scratch / objective)
        assert not any({one, other} <= set(cell["machines"]) for cell in edited.document["cells"])
        report(
            f"edited model, {objective}",
            f"{edited.value:.4f} against {ruled.value:.4f} by rule",
            f"{edited.seconds:.1f} s",
        )


def reading(data, scratch):
    for rows in (100_000, 1_000_000):
        random = np.random.default_rng(0)
        lines = (
            f"P{row // 20},{row % 20},WC{machine},5\n"
            for row, machine in enumerate(random.integers(1000, size=rows))
        )
        (scratch / "rows.csv").write_text("part,operation,machine,quantity\n" + "".join(lines))
        script = f"import cfmodels; cfmodels.read_shop({str(scratch / 'rows.csv')!r})"
        _, seconds, megabytes = measure([sys.executable, "-c", script])
        report(f"reading {rows:,} rows", f"{seconds:.1f} s", f"{megabytes:.0f} MB")
