"""What a planner would do: the best single move or swap, again and again.

All machines have length 1, and the bays a pitch of 2. A copy that moves takes with it the tasks of
its type that gain most, as far as its hours go. `evaluate` then places all tasks anew.
"""

import numpy as np

from cfmodels.domain.problem.tasks import Work


def _distances(here, there):
    (a, x), (b, y) = here.T[:, :, None], there.T[:, None]
    return np.where(a == b, abs(x - y), x + y + 1 + 2 * abs(a - b))


def _taken(gain, hours, least, most):
    """For each column of `gain`, the tasks to take: by gain for an hour, from `least` to `most`."""
    order = np.argsort(-gain / hours[:, None], axis=0)
    total, ranked = np.cumsum(hours[order], axis=0), np.take_along_axis(gain, order, 0)
    taken = np.zeros_like(gain, dtype=bool)
    wanted = (total <= most) & ((ranked > 0) | (total - hours[order] < least))
    np.put_along_axis(taken, order, wanted, 0)
    return taken


def greedy_layout(shop, today, most, largest):
    """Each machine's bay and start, with at most so many moved and so many in a bay."""
    work, spots = Work(shop), today.copy()
    kind = np.repeat(work.row_type, [shop.facts[name].count for name in shop.machines])
    start, end, weight, _ = work.moves
    first = np.searchsorted(kind, work.type)
    machine = first + np.arange(len(work)) % np.bincount(kind)[work.type]
    every = np.argwhere(np.ones((today[:, 0].max() + 1, largest)))
    stood = np.zeros((len(work.types), len(every)), dtype=bool)
    stood[kind, today @ [largest, 1]] = True
    limit = shop.facts[shop.machines[0]].hours
    for _ in range(3 * most):  # The gains are estimates, so steps could go round in a circle.
        flows = np.zeros((len(work), len(kind)))
        np.add.at(
            flows, (np.append(start, end), machine[np.append(end, start)]), np.tile(weight, 2)
        )
        cost, at = flows @ _distances(spots, every), spots @ [largest, 1]
        gain, choices = np.zeros((len(kind), len(every))), {}
        for m in range(len(kind)):
            tasks, others = np.flatnonzero(work.type == kind[m]), np.flatnonzero(kind == kind[m])
            others, now = others[others != m], cost[tasks, at[machine[tasks]]]
            if not len(others):
                gain[m] = now.sum() - cost[tasks].sum(axis=0)
                continue
            other = np.where(machine[tasks] == m, others[tasks % len(others)], machine[tasks])
            without, hours = cost[tasks, at[other]], work.hours[tasks]
            saved = without[:, None] - cost[tasks]
            taken = _taken(saved, hours, hours.sum() - limit * len(others), limit)
            gain[m], choices[m] = (
                (now - without).sum() + (saved * taken).sum(axis=0),
                (tasks, other, taken),
            )
        between = np.zeros((len(kind),) * 2)
        np.add.at(between, machine, flows)
        swaps = gain[:, at] + gain[:, at].T - 2 * between * _distances(spots, spots)
        swaps[np.equal.outer(kind, kind)] = 0
        free = ~np.isin(np.arange(len(every)), at)
        free &= (every[:, 1] == 0) | np.isin(np.arange(len(every)) - 1, at)
        steps = [(swaps[m, k], {m: at[k], k: at[m]}) for m, k in np.argwhere(np.triu(swaps) > 0)]
        steps += [(gain[m, to], {m: to}) for m, to in np.argwhere(gain * free > 0)]
        away = {(m, to): not stood[kind[m], to] for _, step in steps for m, to in step.items()}
        moved = ~stood[kind, at]
        ranked = (
            step
            for gain, step in sorted(steps, key=lambda own: -own[0])
            if gain > 1e-6
            and moved.sum() + sum(int(away[m, to]) - int(moved[m]) for m, to in step.items())
            <= most
        )
        if not (step := next(ranked, None)):
            break
        for m, to in step.items():
            spots[m] = every[to]
            if m in choices:
                tasks, other, taken = choices[m]
                machine[tasks] = np.where(taken[:, to], m, other)
    return spots
