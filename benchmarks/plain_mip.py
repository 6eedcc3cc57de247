"""python plain_mip.py SHOP MACHINES CELLS LEAST MOST SECONDS [PERIOD MOVE_HOURS [TODAY MOVED]]

The usual model on native HiGHS. It has the copies of each type in each cell, and a binary for each
part, type and cell. Only types of several machines need those binaries. Prints its moves and its
bound. With a period it minimises the lead time of jobs that are one lot each, with 30 tangents for
each number of machines in a cell. With today's table, at most so many machines change bay.
"""

import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import highspy
import numpy as np
from deadline import left

from cfmodels import read_shop

shop = read_shop(sys.argv[1], machines=sys.argv[2])
count, least, most, seconds = map(int, sys.argv[3:7])
period, move_hours = map(float, sys.argv[7:9] or (0, 0))
jobs, cells = shop.jobs, range(count)
facts = [shop.facts.get(name) for name in shop.machines]
copies = [own.count if own else 1 for own in facts]
steps = list(zip(jobs.job.tolist(), jobs.machine.tolist(), strict=True))


def node(job, machine):
    return (int(jobs.part[job]) if copies[machine] > 1 else -1), machine


hours, links = Counter(), Counter()
for step, own in zip(steps, jobs.hours, strict=True):
    hours[node(*step)] += own
for one, other in pairwise(steps):
    if one[0] == other[0] and one[1] != other[1]:
        links[tuple(sorted([node(*one), node(*other)]))] += jobs.volume[one[0]]

mip = highspy.Highs()
for name, value in {"output_flag": False, "threads": 2}.items():
    mip.setOptionValue(name, value)
placed = [[mip.addIntegral(0, own) for _ in cells] for own in copies]
work = {n: placed[n[1]] if n[0] < 0 else [mip.addBinary() for _ in cells] for n in hours}
for m, own in enumerate(placed):
    mip.addConstr(mip.qsum(own) == copies[m])
    tasks = [n for n in hours if n[1] == m and n[0] >= 0]
    for n in tasks:
        mip.addConstr(mip.qsum(work[n]) == 1)
    for c in cells if tasks else ():
        mip.addConstr(mip.qsum(hours[n] * work[n][c] for n in tasks) <= facts[m].hours * own[c])
        mip.addConstrs(work[n][c] <= own[c] for n in tasks)
for c in cells:
    mip.addConstr(least <= mip.qsum(own[c] for own in placed) <= most)
if sys.argv[9:]:
    rows = [line.split(",") for line in Path(sys.argv[9]).read_text().splitlines()[1:]]
    today = Counter((shop.machines.index(r[0].split(" #")[0]), int(r[2]) - 1) for r in rows)
    kept = {spot: mip.addVariable(0, there) for spot, there in today.items()}
    mip.addConstrs(stays <= placed[m][c] for (m, c), stays in kept.items())
    mip.addConstr(mip.qsum(kept.values()) >= len(rows) - int(sys.argv[10]))


def lots_at(m, machines, load):
    """The lots at a station of so many of that machine, waiting or in work."""
    arrives = np.append(True, (np.diff(jobs.machine) != 0) | (np.diff(jobs.job) != 0))
    times = np.add.reduceat(jobs.hours, np.flatnonzero(arrives))[jobs.machine[arrives] == m]
    busy = load / machines / (facts[m].hours if facts[m] else period)
    waiting = busy ** (2 * machines + 2) ** 0.5 / (1 - busy)
    return (times**2).mean() / times.mean() ** 2 / 2 * waiting + machines * busy


per_lot = period / len(jobs)
for m, load in enumerate(shop.loads()) if period else ():
    if copies[m] == 1:
        mip.addVariable(1, 1, per_lot * lots_at(m, 1, load))
        continue
    for c in cells:
        sizes = range(1, copies[m] + 1)
        has, share = ({k: new() for k in sizes} for new in (mip.addBinary, mip.addVariable))
        mip.addConstr(mip.qsum(has.values()) <= 1)
        mip.addConstr(mip.qsum(k * has[k] for k in sizes) == placed[m][c])
        mine = (hours[n] * work[n][c] for n in hours if n[1] == m)
        mip.addConstr(mip.qsum(share.values()) == mip.qsum(mine))
        for k in sizes:
            lots, full = mip.addVariable(obj=per_lot), k * facts[m].hours
            mip.addConstr(share[k] <= 0.99 * full * has[k])
            at = full * (1 - np.geomspace(1, 0.01, 30))
            values = lots_at(m, k, at)
            slopes = (lots_at(m, k, at + 1e-6) - values) / 1e-6
            for x, y, slope in zip(at.tolist(), values.tolist(), slopes.tolist(), strict=True):
                drop = slope * x - y
                mip.addConstr(lots >= slope * share[k] - (drop if abs(drop) > 1e-6 else 0) * has[k])
for (one, other), weight in links.items():
    cost = weight * move_hours / len(jobs) if period else weight
    for c in cells:
        mip.addConstr(mip.addVariable(0, 1, cost) >= work[one][c] - work[other][c])
mip.setOptionValue("time_limit", left(seconds))
mip.run()
info = mip.getInfo()
figures = info.objective_function_value, max(0, info.mip_dual_bound)
print(", bound ".join(f"{value:,.{2 if period else 0}f}" for value in figures))
