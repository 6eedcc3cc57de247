"""Benchmarks of reading logs: the real ones, and a made-up one of three years."""

import numpy as np
from harness import cfmodels, report, shop_log, solve

from cfmodels import read_shop

FIGURES = "jobs span open wip lead_time median work closed machine worker other".split()  # noqa: SIM905
EVENT = (
    '<event><string key="concept:name" value="Op {0}"/><string key="org:resource" value="WC{1}"/>'
    '<string key="worker" value="H{2}"/><string key="lifecycle:transition" value="{3}"/>'
    '<date key="time:timestamp" value="{4}.000+00:00"/></event>\n'
)


def _inspected(label, *arguments):
    run = cfmodels("inspect", *arguments, "--json")
    figures = (f"{key} {run.document['observed'][key]:,.2f}" for key in FIGURES)
    hours = f"hours {run.document['hours']:,.2f}"
    report(label, "; ".join(figures), hours, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB")


def _made_up(scratch, reports):
    """Jobs of ten steps, on 120 machines with 200 workers, as CSV and with two events a report."""
    random, shape = np.random.default_rng(0), (reports // 10, 10)
    work, wait = random.integers(300, 9_000, shape), random.integers(0, 90_000, shape)
    end = (work + wait).cumsum(axis=1) + random.integers(3 * 365 * 86_400, size=(shape[0], 1))
    moments = (
        (np.datetime64("2023-01-01T00:00:00") + own).astype(str) for own in (end - work, end)
    )
    jobs = zip(
        random.integers(120, size=shape), random.integers(200, size=shape), *moments, strict=True
    )
    with (scratch / "log.csv").open("w") as table, (scratch / "log.xes").open("w") as xes:
        table.write("Work order,Part,Machine,Worker,Start,End\n")
        xes.write('<?xml version="1.0"?>\n<log xes.version="1.0">\n')
        for job, steps in enumerate(jobs):
            xes.write(f'<trace><string key="concept:name" value="W{job}"/>')
            xes.write(f'<string key="part" value="P{job % 3000}"/>\n')
            for step, (machine, worker, *ends) in enumerate(zip(*steps, strict=True)):
                table.write(f"W{job},P{job % 3000},WC{machine},H{worker},{','.join(ends)}\n")
                for mark, moment in zip(("start", "complete"), ends, strict=True):
                    xes.write(EVENT.format(step, machine, worker, mark, moment))
            xes.write("</trace>\n")
        xes.write("</log>\n")
    return scratch / "log.csv", scratch / "log.xes"


def observed(data, scratch):
    _inspected("production_log.csv", *(log := shop_log(data, "Resource")))
    _inspected("full_log.csv", data / "machine-shop/full_log.csv")
    machines = data / "machine-shop/machines.csv"
    shop = read_shop(log[0], part_column=log[2], machine_column=log[4], machines=machines)
    rows = (f"{name},{spec.type or name}" for name, spec in shop.facts.items())
    (scratch / "today.csv").write_text("\n".join(["machine,cell", *rows]))
    options = ["--machines", machines, "--today", scratch / "today.csv", "--move-hours", 8]
    run = solve(
        *shop_log(data), *options, "--objective", "lead-time", "--cells", 3, "--max-machines", 8
    )
    report("explained", f"{run.document['observed']['explained']:.4f}", run.document["warnings"][0])
    for reports in (50_000, 500_000):
        for path in _made_up(scratch, reports):
            _inspected(
                f"{reports:,} reports, {path.stat().st_size / 1e6:.0f} MB of {path.suffix}", path
            )
