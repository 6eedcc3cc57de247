"""Compiled kernels that arrange one bay: by dynamic programming, and by local search.

`out` is each machine's flow to other bays, which is as if it went to a point at the main aisle.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.search.random_numbers import Seed, next_uniform
from cfmodels.system.clock import Flag
from cfmodels.system.jit import approximate, helper, inlined, kernel

NEVER = 1e300


class BayArrays(NamedTuple):
    """One bay's machines: their affinities, their flows to other bays, and their lengths."""

    affinity: Floats
    out: Floats
    length: Floats


# ---- Exactly ---------------------------------------------------------------------------------


@kernel
def best_lines(
    bay: BayArrays, low: Floats, high: Floats, total: Floats, least: Floats, stop: Flag
) -> bool:
    """For every set of machines, the least travel that it costs at the far end of a line.

    What crosses a gap is the flow between the machines beyond it and all others, whatever their
    order. `low` and `high` give each machine's affinities to a set's low and high bits, and `total`
    all of its flow.
    """
    count, split = len(total), len(low)
    least[0] = 0.0
    for members in range(1, len(least)):
        near, far, cut, best = low[members % split], high[members // split], 0.0, NEVER
        for m in range(count):
            cut += (total[m] - near[m] - far[m]) * ((members >> m) & 1)
        for m in range(count):
            if (members >> m) & 1:
                beyond = cut - total[m] + 2 * (near[m] + far[m])
                best = min(best, least[members ^ (1 << m)] + bay.length[m] * (cut + beyond) / 2)
        least[members] = best
        if stop[0]:
            return False
    return True


@kernel
def best_u(
    bay: BayArrays, least: Floats, came: NDArray[np.int8], sides: Integers, stop: Flag
) -> bool:
    """Find the best U by dynamic programming, and say whether that finished.

    Machines are placed in the order of their centres, so each distance is a difference. A state is
    each machine's side, or none, as a digit in base 3, and the last machine placed. `came` is left
    with the machine placed before that.
    """
    count, length = len(bay.out), bay.length
    for state in range(len(least)):
        rest, one, other = state, 0.0, 0.0
        for m in range(count):
            rest, sides[m] = rest // 3, rest % 3
            one, other = one + length[m] * (sides[m] == 1), other + length[m] * (sides[m] == 2)
        digit = 1
        for m in range(count):
            if not sides[m]:
                pull = bay.out[m]
                for k in range(count):
                    pull += bay.affinity[m, k] if sides[k] else -bay.affinity[m, k]
                # The first machine goes on the first side: the other is a mirror image.
                for side in range(1, 3 if state else 2):
                    x = (one if side == 1 else other) + length[m] / 2
                    best = NEVER * (state > 0)
                    before = -1
                    for last in range(count):
                        centre = (one if sides[last] == 1 else other) - length[last] / 2
                        if sides[last] and centre <= x and least[state, last] < best:
                            best, before = least[state, last], last
                    least[state + side * digit, m] = best + pull * x if best < NEVER else NEVER
                    came[state + side * digit, m] = before
            digit *= 3
        if stop[0]:
            return False
    return True


# ---- A line, by iterated local search --------------------------------------------------------


@helper
def _move(bay: BayArrays, order: Integers, lean: Floats, start: int, end: int) -> float:
    """Move a machine past its neighbours, one by one, and return the change in travel.

    A machine's `lean` is its flow toward the main aisle, less its flow away from it.
    """
    change, step = 0.0, 1 if end > start else -1
    for at in range(start, end, step):
        near = min(at, at + step)
        a, b = order[near], order[near + 1]
        between = bay.affinity[a, b]
        change += bay.length[b] * (lean[a] + between) - bay.length[a] * (lean[b] - between)
        order[near], order[near + 1] = b, a
        lean[a], lean[b] = lean[a] + 2 * between, lean[b] - 2 * between
    return change


@helper
def _best_end(bay: BayArrays, order: Integers, lean: Floats, start: int) -> int:
    """The position to which moving the machine at `start` would save most."""
    m, best, end = order[start], -1e-7, start
    for step in (1, -1):
        balance, change = lean[m], 0.0
        for at in range(start + step, len(order) if step > 0 else -1, step):
            other = order[at]
            between = step * bay.affinity[m, other]
            change += step * (
                bay.length[other] * (balance + between) - bay.length[m] * (lean[other] - between)
            )
            balance += 2 * between
            if change < best:
                best, end = change, at
    return end


@kernel
def improve_line(
    bay: BayArrays, orders: Integers, leans: Floats, seed: Seed, rounds: int, stop: Flag
) -> None:
    """Improve the line in `orders[0]` by iterated local search with insertion moves.

    Row 1 of `orders` and `leans` is what to go back to. The best order is left in row 2.
    """
    order, lean, count = orders[0], leans[0], orders.shape[1]
    for at in range(count):
        lean[order[at]] = bay.out[order[at]]
        for other in range(count):
            lean[order[at]] += bay.affinity[order[at], order[other]] * (1 if other < at else -1)
    now, kept, best = 0.0, NEVER, NEVER
    for _ in range(rounds):
        idle, at = 0, int(next_uniform(seed) * count)
        while idle < count and not stop[0]:
            at = (at + 1) % count
            end = _best_end(bay, order, lean, at)
            now, idle = now + _move(bay, order, lean, at, end), (idle + 1) * (end == at)
        source, target = (0, 1) if now <= kept else (1, 0)
        now = kept = min(now, kept)
        for at in range(count):
            orders[target, at], leans[target, at] = orders[source, at], leans[source, at]
            orders[2, at] = order[at] if now < best else orders[2, at]
        best = min(best, now)
        if stop[0]:
            break
        for _ in range(2 + int(next_uniform(seed) ** 2 * count / 2)):
            now += _move(
                bay, order, lean, int(next_uniform(seed) * count), int(next_uniform(seed) * count)
            )


# ---- Any bay, by annealing -------------------------------------------------------------------


@inlined
def sort_by_key(members: Integers, count: int, key: Floats) -> None:
    """Sort the first `count` members by insertion, which is quick when they nearly are."""
    for at in range(1, count):
        m = members[at]
        while at and key[members[at - 1]] > key[m]:
            members[at] = members[at - 1]
            at -= 1
        members[at] = m


@approximate
def bay_travel(
    bay: BayArrays, members: Integers, count: int, key: Floats, side: Integers, x: Floats
) -> float:
    """The travel of a bay of the first `count` members, each side in the order of their keys.

    Here `out` is all of a machine's flow, so that the members can be any of them.
    """
    sort_by_key(members, count, key)
    one = other = travel = 0.0
    for at in range(count):
        m = members[at]
        here = x[at] = (other if side[m] else one) + bay.length[m] / 2
        one, other = one + bay.length[m] * (1 - side[m]), other + bay.length[m] * side[m]
        travel += bay.out[m] * here
        # A move within the bay saves the way from the nearer machine to the aisle, and back.
        for before in range(at):
            travel -= 2 * bay.affinity[m, members[before]] * min(here, x[before])
    return travel


@kernel
def improve_u(
    bay: BayArrays,
    key: Floats,
    side: Integers,
    members: Integers,
    x: Floats,
    seed: Seed,
    temperature: float,
    reach: float,
    moves: int,
    stop: Flag,
) -> None:
    """Improve a U whose sides are within reach by annealing, and leave it in `key` and `side`."""
    count = len(members)
    now = bay_travel(bay, members, count, key, side, x)
    for move in range(moves):
        m, k = int(next_uniform(seed) * count), int(next_uniform(seed) * count)
        was = key[m], side[m], key[k], side[k]
        if m == k or next_uniform(seed) < 0.5:
            key[m], side[m] = next_uniform(seed), int(2 * next_uniform(seed))
        else:
            key[k], side[k], key[m], side[m] = was
        trial = bay_travel(bay, members, count, key, side, x)
        for at in range(count):
            trial += NEVER * (x[at] + bay.length[members[at]] / 2 > reach)
        if trial - now <= -temperature * 0.002 ** (move / moves) * math.log(
            1e-12 + next_uniform(seed)
        ):
            now = trial
        else:
            key[m], side[m], key[k], side[k] = was
        if stop[0]:
            break
