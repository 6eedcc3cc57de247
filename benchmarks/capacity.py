"""Benchmarks of machines that share their work, within their hours."""

import math
import sys
from pathlib import Path

import numpy as np
from harness import measure, report, shop_log, solve
from plants import planted, routed
from traffic import figures, table_rows

from cfmodels import read_shop

PEER = Path(__file__).with_name("plain_mip.py")
UTILISATION = 0.85
# Peers and reference values may fill a machine, and take each job for one lot.
FULL, ONE_LOT = ("--max-utilisation", 1), ("--lot-size", 10**9)


def copies(data, scratch):
    folder = data / "machine-shop"
    shop = shop_log(data)
    limits = ("--objective", "moves", "--cells", 3, "--max-machines", 8)
    for buy in range(3):
        options = (*shop, "--machines", folder / "machines.csv", *limits, "--buy", buy)
        brief, full = (solve(*options, *FULL, "--time-limit", seconds) for seconds in (10, 60))
        report(
            f"buying {buy}", f"in 10 s {brief.value:,.0f}", *figures(full), full.document["bought"]
        )
        report(f"buying {buy}, with hours to spare", *figures(solve(*options, "--time-limit", 60)))


def with_copies(source, path):
    """The five busiest machines get three copies, and the next five two, at 85% of their hours."""
    shop = read_shop(source)
    loads, rows = shop.loads(), ["machine,count,hours"]
    for rank, m in enumerate(np.argsort(-loads, kind="stable")[:10]):
        count = 3 - rank // 5
        rows.append(f"{shop.machines[m]},{count},{math.ceil(loads[m] / count / UTILISATION)}")
    path.write_text("\n".join(rows))
    return math.ceil((len(loads) + 15) / 10) + 1


def copies_peer(data, scratch):
    """Each is a whole command that reads the files, with 60 s and both cores."""
    for row in table_rows(data / "mockel/reference.csv"):
        source, machines = data / "mockel" / row["instance"], scratch / "machines.csv"
        cells = with_copies(source, machines)
        limits = ("--objective", "moves", "--cells", cells, "--max-machines", 10)
        run = solve(source, "--machines", machines, *limits, *FULL, "--time-limit", 60)
        said, seconds, _ = measure([sys.executable, PEER, source, machines, cells, 2, 10, 60])
        report(row["instance"], *figures(run), f"MIP {said.decode().strip()} {seconds:.0f} s")


def copies_bound(data, scratch):
    for row in table_rows(data / "mockel/reference.csv"):
        source, machines = data / "mockel" / row["instance"], scratch / "machines.csv"
        limits = (
            "--objective",
            "moves",
            "--cells",
            with_copies(source, machines),
            "--max-machines",
            10,
        )
        run = solve(source, "--machines", machines, *limits, *FULL, "--time-limit", 15)
        report(row["instance"], *figures(run), f"bound {1 - run.document['objective']['gap']:.0%}")


def typed_plant(scratch, types=60):
    """The files of a plant of 134 machines, and the moves of its planted plan.

    Machines are dealt to types at random, and the routings name only the type. Times are scaled so
    that the planted plan loads every machine to 85% of its 2,000 hours.
    """
    shop, plan = planted(134, 2875, 14)
    shop, random = routed(shop), np.random.default_rng(1)
    jobs, kind = shop.jobs, random.permutation(134) % types
    # All of a part's work on a type is done where its first such step is.
    _, first, task = np.unique(jobs.job * types + kind[jobs.machine], True, True)
    machine = jobs.machine[first][task]
    hours = jobs.volume[jobs.job] * random.uniform(0.5, 1.5, len(machine))
    hours *= UTILISATION * 2000 / np.bincount(machine, hours)[machine]
    steps = zip(jobs.job, kind[machine], jobs.volume[jobs.job], hours, strict=True)
    rows = (f"P{job + 1},T{t + 1},{volume:g},{own:.4f}" for job, t, volume, own in steps)
    (scratch / "shop.csv").write_text("\n".join(["part,machine,quantity,duration (h)", *rows]))
    counts = (f"T{t + 1},{count},2000" for t, count in enumerate(np.bincount(kind)))
    (scratch / "machines.csv").write_text("\n".join(["machine,count,hours", *counts]))
    copy = np.array([(kind[:m] == kind[m]).sum() for m in range(134)])
    names = [
        f"T{t + 1}" + f" #{n + 1}" * (int((kind == t).sum()) > 1)
        for t, n in zip(kind, copy, strict=True)
    ]
    rows = [
        f"machine,{name},{cell + 1}," for name, cell in zip(names, plan.machine_cell, strict=True)
    ]
    tasks = {(job, kind[m]): plan.machine_cell[m] for job, m in zip(jobs.job, machine, strict=True)}
    rows += [f"work,P{job + 1},{cell + 1},T{t + 1}" for (job, t), cell in tasks.items()]
    (scratch / "planted.csv").write_text("\n".join(["kind,name,cell,work_on", *rows]))
    cell = plan.machine_cell[machine]
    cut = (jobs.job[1:] == jobs.job[:-1]) & (cell[1:] != cell[:-1])
    return jobs.volume[jobs.job[1:][cut]].sum()


def copies_plant(data, scratch):
    target = typed_plant(scratch)
    limits = ("--objective", "moves", "--cells", 14, "--max-machines", 10, "--time-limit", 60)
    run = solve(scratch / "shop.csv", "--machines", scratch / "machines.csv", *limits, *FULL)
    report("134 x 2,875, 60 types", f"planted {target:,.0f}", *figures(run))
