"""Benchmarks of staffing by hours, and of training."""

import numpy as np
from harness import report, shop_log, solve, write_links
from plants import planted, routed
from traffic import figures, written


def _staffing(run):
    staffing = run.document["staffing"]
    return (
        f"Z2 {staffing['value']:.6f} {staffing['status']}",
        f"{staffing['workers']} workers",
        f"{len(staffing['training'])} trainings",
    )


def workload(data, scratch):
    shop = shop_log(data, "Resource")
    limits = ("--cells", 4, "--max-machines", 7, "--worker-hours", 500, "--max-load", 3)
    for objective, seconds in (("moves", 10), ("travel", 20)):
        run = solve(*shop, *limits, "--objective", objective, "--time-limit", seconds)
        report(objective, *figures(run), *_staffing(run))


def workload_plant(data, scratch):
    """With a tenth of the skills gone, and then with half of them."""
    crewed, plan = planted(134, 2875, 14, 200)
    path = written(shop := routed(crewed), scratch / "shop.csv")
    target = shop.flows()[np.not_equal.outer(plan.machine_cell, plan.machine_cell)].sum()
    known = np.random.default_rng(0).permutation(np.argwhere(crewed.skills))
    for share in (0.1, 0.5):
        left = crewed.skills.copy()
        left[tuple(known[: round(share * len(known))].T)] = False
        skills = write_links(
            scratch / "skills.csv", "worker", crewed.workers, crewed.machines, left
        )
        limits = ("--objective", "moves", "--cells", 14, "--max-machines", 10, "--time-limit", 60)
        run = solve(path, "--skills", skills, *limits, "--train", 15)
        report(f"{share:.0%} removed", f"planted {target:,.0f}", *figures(run), *_staffing(run))
