"""Benchmarks of layouts, and of the objective `travel`."""

import re

import numpy as np
from harness import cfmodels, report, shop_log, solve, write_links
from plants import planted, routed
from traffic import figures, mockel, table_rows, written

U_OPTIMA = {"S9": 1181.5, "S9H": 2294.5, "S10": 1374.5}


def _one_cell(data, scratch, name, shape, seconds):
    """A single-row instance, as a from-to chart and a machines file."""
    count, *numbers = map(int, re.findall(r"\d+", (data / "single-row" / name).read_text()))
    flows = np.triu(np.reshape(numbers[count : count + count**2], (count, count)), 1)
    names = [f"M{m + 1}" for m in range(count)]
    chart = [
        ["From/To", *names],
        *([own, *row] for own, row in zip(names, flows.tolist(), strict=True)),
    ]
    (scratch / "chart.csv").write_text("\n".join(",".join(map(str, row)) for row in chart))
    lengths = (
        f"{own},{length + 10 * name.startswith('Cl')}"
        for own, length in zip(names, numbers, strict=False)
    )
    (scratch / "machines.csv").write_text("\n".join(["machine,length", *lengths]))
    files = (scratch / "chart.csv", "--machines", scratch / "machines.csv")
    options = ("--objective", "moves", "--cells", 1, "--max-machines", count, "--layout", shape)
    return solve(*files, *options, "--time-limit", seconds)


def single_row(data, scratch):
    """Those that are not proven use any limit in full, so the easier of them get less."""
    small, large = [], []
    for row in table_rows(data / "single-row/reference.csv"):
        few = int(row["machines"]) <= 25
        run = _one_cell(
            data, scratch, row["instance"], "line", 4 if 25 < int(row["machines"]) < 60 else 10
        )
        excess = (run.document["layout"]["value"] or np.inf) - float(row["travel"])
        assert excess >= 0 or row["source"] != "published optimum", f"{row} is contradicted"
        (small if few else large).append((run, excess))
        if excess:
            report(row["instance"], f"{excess:+g} against {row['travel']}")
    for label, runs in (("up to 25 machines", small), ("30 to 100 machines", large)):
        report(
            f"lines, {label}",
            f"{sum(excess <= 0 for _, excess in runs)} of {len(runs)} reached",
            f"{sum(run.document['layout']['status'] == 'optimal' for run, _ in runs)} proven",
            f"slowest {max(run.seconds for run, _ in runs):.1f} s",
            f"{max(run.megabytes for run, _ in runs):.0f} MB",
        )
    for name, optimum in U_OPTIMA.items():
        run = _one_cell(data, scratch, name, "u", 10)
        layout = run.document["layout"]
        report(
            f"{name} as a U",
            f"{layout['value']} against {optimum}",
            layout["status"],
            f"{run.seconds:.1f} s",
        )


def _gap(run):
    return f"bound {run.document['objective']['bound']:,.0f}"


def travel(data, scratch):
    limits = ("--objective", "travel", "--cells", 4, "--max-machines", 7, "--time-limit", 10)
    run = solve(*shop_log(data), *limits)
    report("shop log", *figures(run), _gap(run))
    for row in table_rows(data / "mockel/reference.csv"):
        run = mockel(data, row, 20, "travel")
        report(row["instance"], f"reference {row['travel_together']}", *figures(run), _gap(run))


def travel_plant(data, scratch):
    crewed, plan = planted(134, 2875, 14, 200)
    path = written(routed(crewed), scratch / "shop.csv")
    cells = (
        f"{name},{cell + 1}" for name, cell in zip(crewed.machines, plan.machine_cell, strict=True)
    )
    (scratch / "cells.csv").write_text("\n".join(["machine,cell", *cells]))
    given = cfmodels(
        "evaluate",
        path,
        scratch / "cells.csv",
        "--objective",
        "moves",
        "--layout",
        "line",
        "--json",
    )
    layout = given.document["layout"]
    report("planted cells", f"{layout['value']:,.0f}", layout["status"], f"{given.seconds:.1f} s")
    skills = write_links(
        scratch / "skills.csv", "worker", crewed.workers, crewed.machines, crewed.skills
    )
    run = solve(
        path,
        "--skills",
        skills,
        "--objective",
        "travel",
        "--cells",
        14,
        "--max-machines",
        10,
        "--time-limit",
        60,
    )
    statuses = (f"{stage} {run.document[stage]['status']}" for stage in ("layout", "staffing"))
    report("travel, staffed", *figures(run), _gap(run), *statuses)
