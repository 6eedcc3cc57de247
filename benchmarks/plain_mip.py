"""python plain_mip.py SHOP MACHINES CELLS LEAST MOST SECONDS: the usual model on native HiGHS.

It has the copies of each type in each cell, and a binary for each part, type and cell. Only types
of several machines need those binaries. Prints its moves and its bound.
"""

import sys
from collections import Counter
from itertools import pairwise

import highspy
from deadline import left

from cfmodels import read_shop

shop = read_shop(sys.argv[1], machines=sys.argv[2])
count, least, most, seconds = map(int, sys.argv[3:])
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
for (one, other), weight in links.items():
    for c in cells:
        mip.addConstr(mip.addVariable(0, 1, weight) >= work[one][c] - work[other][c])
mip.setOptionValue("time_limit", left(seconds))
mip.run()
info = mip.getInfo()
print(f"{info.objective_function_value:,.0f}, bound {max(0, info.mip_dual_bound):,.0f}")
