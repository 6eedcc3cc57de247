"""Benchmarks of the objective `moves`, and of empty families."""

import csv
import sys
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
from harness import cfmodels, measure, report, shop_log, solve
from plants import planted, routed

PEERS = Path(__file__).with_name("partitioners.py")


def table_rows(path):
    with path.open() as table:
        return list(csv.DictReader(table))


def figures(run):
    return (
        f"{run.value:,.0f}",
        run.document["status"],
        f"{run.seconds:.1f} s",
        f"{run.megabytes:.0f} MB",
    )


def mockel(data, row, seconds, objective="moves"):
    limits = (
        "--cells",
        row["cells"],
        "--min-machines",
        row["min_machines"],
        "--max-machines",
        row["max_machines"],
    )
    return solve(
        data / "mockel" / row["instance"],
        "--objective",
        objective,
        *limits,
        "--time-limit",
        seconds,
    )


def written(shop, path):
    jobs = shop.jobs
    steps = zip(jobs.job.tolist(), jobs.machine.tolist(), strict=True)
    lines = (f"{shop.parts[job]},{shop.machines[m]},{jobs.volume[job]:g}" for job, m in steps)
    path.write_text("\n".join(["part,machine,quantity", *lines]))
    return path


def moves(data, scratch):
    limits = ("--objective", "moves", "--cells", 4, "--max-machines", 7)
    report("shop log", *figures(solve(*shop_log(data), *limits)))
    for row in table_rows(data / "mockel/reference.csv"):
        brief, full = mockel(data, row, 5), mockel(data, row, 30)
        report(
            row["instance"],
            f"reference {row['moves']}",
            f"in 5 s {brief.value:,.0f}",
            *figures(full),
        )


def moves_plants(data, scratch):
    for parts in (2875, 28750):
        shop, plan = planted(134, parts, 14)
        path = written(shop := routed(shop), scratch / "shop.csv")
        target = shop.flows()[np.not_equal.outer(plan.machine_cell, plan.machine_cell)].sum()
        run = solve(
            path, "--objective", "moves", "--cells", 14, "--max-machines", 10, "--time-limit", 10
        )
        first = solve(
            path, "--objective", "moves", "--cells", 14, "--max-machines", 10, "--effort", 1
        )
        report(
            f"134 x {parts}",
            f"planted {target:,.0f}",
            *figures(run),
            f"gap {run.document['objective']['gap']:.1%}",
            f"--effort 1: {first.value:,.0f} in {first.seconds:.1f} s",
            f"inspect {cfmodels('inspect', path).seconds:.1f} s",
        )


def moves_bounds(data, scratch):
    """Three plants for each share of steps that lie outside their part's cell."""
    for astray, seed in product((0.2, 0.5), range(3)):
        shop = routed(planted(134, 2875, 14, seed=seed, astray=astray)[0], seed)
        limits = ("--objective", "moves", "--cells", 14, "--max-machines", 10, "--time-limit", 60)
        run = solve(written(shop, scratch / "shop.csv"), *limits)
        gap = f"gap {run.document['objective']['gap']:.1%}"
        report(f"{astray:.0%} astray, seed {seed}", *figures(run), gap)


def moves_peers(data, scratch):
    """Each is a whole command that reads the file, with 30 s and both cores."""
    for row in table_rows(data / "mockel/reference.csv"):
        ours = mockel(data, row, 30)
        figures = [f"cfmodels {ours.value:,.0f} {ours.document['status']} {ours.seconds:.1f} s"]
        for peer in ("cp-sat", "kahip"):
            limits = (row["cells"], row["min_machines"], row["max_machines"], 30)
            said, seconds, _ = measure(
                [sys.executable, PEERS, peer, data / "mockel" / row["instance"], *limits]
            )
            figures.append(f"{peer} {said.decode().splitlines()[-1]} {seconds:.1f} s")
        report(row["instance"], *figures)


def boctor(data, scratch):
    rows = table_rows(data / "boctor/reference.csv")
    options = ("--objective", "exceptions", "--min-machines", 1, "--min-parts", 0)
    runs = [
        solve(
            data / "boctor" / row["instance"],
            *options,
            "--cells",
            f"1-{row['most_cells']}",
            "--max-machines",
            row["max_machines"],
        )
        for row in rows
    ]
    right = sum(
        run.proven and run.value == int(row["exceptions"])
        for run, row in zip(runs, rows, strict=True)
    )
    times = [run.seconds for run in runs]
    report(
        "Boctor",
        f"{right} of {len(rows)} optima proven",
        f"median {median(times):.1f} s",
        f"slowest {max(times):.1f} s",
    )
