"""Pricing for sums, compiled: the cells whose value most exceeds the duals of their members.

Given the machines, each part's value is its own, so the exact search branches on machines. If it
finishes, no cell beats `pool.best`. The tests hold it to a list of every cell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfmodels.bounds.pricing.column_pool import (
    NOTHING,
    ColumnPool,
    is_spent,
    next_slot,
)
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.compiler.dzn import Integers
from cfmodels.system.jit import approximate, helper, kernel

IN, OPEN, OUT = 1, 0, -1
Statuses = NDArray[np.int8]


class PricingProblem(NamedTuple):
    """The matrix, the duals, the limits and the node's decisions."""

    links: Floats  # [machine, part]: as in ColumnValues.
    alpha: Floats  # The duals of the machines,
    beta: Floats  # and of the parts.
    relation: Statuses  # [machine, item]: 1 in the same cell, -1 not. Closed under deduction.
    min_machines: int
    max_machines: int
    min_parts: int


class Stack(NamedTuple):
    """A row for each depth of a depth-first search, and rows as scratch space."""

    status: Statuses  # Of each item.
    near: Floats  # For each part, its links to what is in,
    far: Floats  # and to what is open.
    scores: Floats
    order: Integers


@helper
def _keep(pool: ColumnPool, status: Statuses) -> None:
    """Add the cell of the items that are in to the pool."""
    column = pool.columns[next_slot(pool)]
    for item in range(len(column)):
        column[item] = status[item] == IN


@helper
def _descend(stack: Stack, depth: int) -> None:
    """Copy the search's state one level deeper."""
    for item in range(stack.status.shape[1]):
        stack.status[depth + 1, item] = stack.status[depth, item]
    for part in range(stack.near.shape[1]):
        stack.near[depth + 1, part] = stack.near[depth, part]
        stack.far[depth + 1, part] = stack.far[depth, part]


@helper
def _decide(pricing: PricingProblem, stack: Stack, depth: int, machine: int, inside: bool) -> None:
    """Put an open machine in or out, with all that follows from the relation."""
    status, relation = stack.status[depth], pricing.relation[machine]
    near, far = stack.near[depth], stack.far[depth]
    for item in range(len(status)):
        if (relation[item] > 0 or (relation[item] < 0 and inside)) and status[item] == OPEN:
            joins = inside and relation[item] > 0
            status[item] = IN if joins else OUT
            if item < len(pricing.alpha):
                links = pricing.links[item]
                for part in range(len(links)):
                    far[part] -= links[part]
                    near[part] += links[part] * joins


@helper
def _reset(pricing: PricingProblem, stack: Stack) -> None:
    for item in range(stack.status.shape[1]):
        stack.status[0, item] = OPEN
    for part in range(len(pricing.beta)):
        stack.near[0, part] = stack.far[0, part] = 0.0
    for machine in range(len(pricing.alpha)):
        for part in range(len(pricing.beta)):
            stack.far[0, part] += pricing.links[machine, part]


@helper
def _rank(scores: Floats, status: Statuses, order: Integers, wanted: int) -> int:
    """Put the `wanted` open positions with the highest scores first in `order`; count them."""
    count = 0
    for item in range(len(status) if wanted > 0 else 0):
        if status[item] == OPEN and (count < wanted or scores[item] > scores[order[count - 1]]):
            count = min(count + 1, wanted)
            place = count - 1
            while place and scores[order[place - 1]] < scores[item]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = item
    return count


@helper
def _tally(pricing: PricingProblem, status: Statuses) -> tuple[int, int, float]:
    """How many machines are in and how many are open, and the sum of the duals of those in."""
    inside = undecided = 0
    duals = 0.0
    for machine in range(len(pricing.alpha)):
        inside += status[machine] == IN
        undecided += status[machine] == OPEN
        duals += pricing.alpha[machine] * (status[machine] == IN)
    return inside, undecided, duals


@helper
def _fill(pricing: PricingProblem, gain: Floats, cost: float, stack: Stack, depth: int) -> float:
    """With all machines decided, take the best parts, and return the cell's reduced value."""
    size, _, duals = _tally(pricing, stack.status[depth])
    status, scores = stack.status[depth, len(pricing.alpha) :], stack.scores[0]
    total, taken = -duals, 0
    for part in range(len(status)):
        scores[part] = gain[part] * stack.near[depth, part] - cost * size - pricing.beta[part]
        if status[part] == IN or (status[part] == OPEN and scores[part] > 0):
            status[part] = IN
            total += scores[part]
            taken += 1
    if _rank(scores, status, stack.order, pricing.min_parts - taken) < pricing.min_parts - taken:
        return NOTHING
    for part in stack.order[: max(0, pricing.min_parts - taken)]:
        status[part] = IN
        total += scores[part]
    return total


@helper
def _chords(
    pricing: PricingProblem,
    gain: Floats,
    area: float,
    stack: Stack,
    depth: int,
    needed: int,
    undecided: int,
) -> float:
    """Bound each part's gain, which is convex in its number of visits, by a chord.

    Leaves the chords' slopes in scores[1] and returns their constant terms. `area` is what the
    cell's machines cost each part, and `needed` of the `undecided` machines are still to join.
    """
    status, near, far = (
        stack.status[depth, len(pricing.alpha) :],
        stack.near[depth],
        stack.far[depth],
    )
    tops, slopes, short = stack.scores[0], stack.scores[1], pricing.min_parts
    for part in range(len(status)):
        tops[part] = gain[part] * (near[part] + min(needed, far[part])) - area - pricing.beta[part]
    for part in range(len(status)):
        short -= (status[part] == IN) | ((status[part] == OPEN) & (tops[part] > 0))
    # Too few parts would join. Any bonus for joining is a Lagrange multiplier, and so is safe.
    bonus = 0.0
    if short > 0:
        wanted = pricing.min_parts
        for part in range(len(status)):
            wanted -= status[part] == IN
        if _rank(tops, status, stack.order, wanted) < wanted:
            return NOTHING
        bonus = max(0.0, -tops[stack.order[wanted - 1]])
    constant = -bonus * pricing.min_parts
    for part in range(len(status)):
        top = tops[part] + bonus
        slopes[part] = 0.0
        if status[part] == IN or (top > 0 and status[part] == OPEN):
            most, least = min(needed, far[part]), max(0.0, needed - undecided + far[part])
            bottom = top - gain[part] * (most - least)
            bottom = bottom if status[part] == IN else max(0.0, bottom)
            slopes[part] = (top - bottom) / max(1.0, most - least)
            constant += bottom - slopes[part] * least
    return constant


@approximate
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


@kernel
def price_sums(
    pricing: PricingProblem, gain: Floats, cost: float, stack: Stack, pool: ColumnPool
) -> bool:
    """Search every cell, for each number of machines in turn. Returns whether it finished."""
    machines, scores, order = len(pricing.alpha), stack.scores[2], stack.order
    for size in range(pricing.min_machines, pricing.max_machines + 1):
        _reset(pricing, stack)
        depth = 0
        while depth >= 0:
            status = stack.status[depth, :machines]
            inside, undecided, duals = _tally(pricing, status)
            needed = size - inside
            if is_spent(pool, len(gain) * (4 + undecided) // 8):
                return False
            if not 0 <= needed <= undecided:
                depth -= 1
            elif not undecided:
                value = _fill(pricing, gain, cost, stack, depth)
                if value > pool.best[0]:
                    pool.best[0] = value
                    _keep(pool, stack.status[depth])
                depth -= 1
            else:
                slack = _chords(pricing, gain, cost * size, stack, depth, needed, undecided)
                slack -= duals + pool.best[0]
                for machine in range(machines):
                    if status[machine] == OPEN:
                        scores[machine] = (
                            _dot(pricing.links[machine], stack.scores[1]) - pricing.alpha[machine]
                        )
                _rank(scores, status, order, needed)
                for machine in order[:needed]:
                    slack += scores[machine]
                if slack <= 0:
                    depth -= 1
                    continue
                # A machine that would use up the slack, in place of the weakest chosen, is out.
                floor = scores[order[needed - 1]] - slack if needed else np.inf
                first, changed = order[0], False
                for machine in range(machines):
                    if status[machine] == OPEN and scores[machine] < floor:
                        _decide(pricing, stack, depth, machine, False)
                        changed = True
                if not changed:
                    _descend(stack, depth)
                    _decide(pricing, stack, depth, first, False)
                    depth += 1
                    _decide(pricing, stack, depth, first, True)
    return True


@approximate
def _after_flip(
    near: Floats, links: Floats, sign: float, gain: Floats, charge: Floats, area: float
) -> float:
    """What the best parts add to a cell, once one machine has joined or left it."""
    total = 0.0
    for part in range(len(gain)):
        score = gain[part] * (near[part] + sign * links[part]) - area - charge[part]
        total += score if score > 0 else 0.0
    return total


@kernel
def climb_sums(
    pricing: PricingProblem,
    gain: Floats,
    cost: float,
    starts: Marks,
    stack: Stack,
    pool: ColumnPool,
) -> None:
    """Run a short tabu search from each start's machines, and keep the best cell of each."""
    machines, near, chosen, flipped = (
        len(pricing.alpha),
        stack.scores[1],
        stack.status[1],
        stack.scores[2],
    )
    for start in starts:
        size, duals = 0, 0.0
        for part in range(len(gain)):
            near[part] = 0.0
        for machine in range(machines):
            chosen[machine], flipped[machine] = start[machine], -9.0
            if start[machine]:
                size, duals = size + 1, duals + pricing.alpha[machine]
                for part in range(len(gain)):
                    near[part] += pricing.links[machine, part]
        best, step, last_gain = NOTHING, 0, 0
        value = _after_flip(near, near, 0.0, gain, pricing.beta, cost * size) - duals
        while not is_spent(pool, machines * len(gain) // 8):
            if value > best + 1e-6 and pricing.min_machines <= size <= pricing.max_machines:
                best, last_gain = value, step
                for machine in range(machines):
                    stack.status[2, machine] = chosen[machine]
            if step > last_gain + 4 + pricing.min_machines:
                break
            step += 1
            move, value = -1, NOTHING
            for machine in range(machines):
                sign = 1 - 2 * chosen[machine]
                wrong_way = (
                    size > pricing.max_machines if sign > 0 else size < max(2, pricing.min_machines)
                )
                if step > flipped[machine] + 3 and not wrong_way:
                    trial = _after_flip(
                        near,
                        pricing.links[machine],
                        float(sign),
                        gain,
                        pricing.beta,
                        cost * (size + sign),
                    )
                    trial -= duals + sign * pricing.alpha[machine]
                    if trial > value:
                        move, value = machine, trial
            if move < 0:
                break
            sign = 1 - 2 * chosen[move]
            chosen[move], flipped[move] = sign > 0, step
            size, duals = size + sign, duals + sign * pricing.alpha[move]
            for part in range(len(gain)):
                near[part] += sign * pricing.links[move, part]
        # The climb ignores the relation, which is now imposed.
        if best > pool.best[0]:
            _reset(pricing, stack)
            for inside in (True, False):
                for machine in range(machines):
                    if stack.status[0, machine] == OPEN and stack.status[2, machine] == inside:
                        _decide(pricing, stack, 0, machine, inside)
            fits = (
                pricing.min_machines <= _tally(pricing, stack.status[0])[0] <= pricing.max_machines
            )
            if fits and _fill(pricing, gain, cost, stack, 0) > pool.best[0]:
                _keep(pool, stack.status[0])
