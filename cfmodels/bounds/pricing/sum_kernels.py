"""Pricing for sums, compiled: the cells whose worth most exceeds the duals of their members.

Given the machines, each part's worth is its own, so the exact search branches on machines. It keeps
each cell that beats the best so far, and if it finishes, no cell beats `finds.best`. Its plain
twin, in the tests, lists every cell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfmodels.bounds.pricing.column_pool import BUDGET, FOUND, NOTHING, PATIENCE, WORK, Finds
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.compiler.dzn import Integers
from cfmodels.system.jit import approximate, helper, kernel

IN, OPEN, OUT = 1, 0, -1
Statuses = NDArray[np.int8]


class Question(NamedTuple):
    links: Floats  # [machine, part]: as in Worth.
    alpha: Floats  # The duals of the machines,
    beta: Floats  # and of the parts.
    relation: Statuses  # [machine, item]: 1 in the same cell, -1 not. Closed under deduction.
    min_machines: int
    max_machines: int
    min_parts: int


class Stack(NamedTuple):
    """A row for each depth of a depth-first search, and rows to scribble on."""

    status: Statuses  # Of each item.
    near: Floats  # For each part, its links to what is in,
    far: Floats  # and to what is open.
    scores: Floats
    order: Integers


@helper
def _spent(finds: Finds, work: int) -> bool:
    counts = finds.counts
    counts[WORK] += work
    return bool(finds.stop[0] or counts[WORK] > counts[PATIENCE if counts[FOUND] else BUDGET])


@helper
def _keep(finds: Finds, status: Statuses) -> None:
    column = finds.columns[finds.counts[FOUND] % len(finds.columns)]
    for item in range(len(column)):
        column[item] = status[item] == IN
    finds.counts[FOUND] += 1


@helper
def _descend(stack: Stack, depth: int) -> None:
    for item in range(stack.status.shape[1]):
        stack.status[depth + 1, item] = stack.status[depth, item]
    for part in range(stack.near.shape[1]):
        stack.near[depth + 1, part] = stack.near[depth, part]
        stack.far[depth + 1, part] = stack.far[depth, part]


@helper
def _decide(ask: Question, stack: Stack, depth: int, machine: int, inside: bool) -> None:
    """Put an open machine in or out, with all that follows from the relation."""
    status, relation = stack.status[depth], ask.relation[machine]
    near, far = stack.near[depth], stack.far[depth]
    for item in range(len(status)):
        if (relation[item] > 0 or (relation[item] < 0 and inside)) and status[item] == OPEN:
            joins = inside and relation[item] > 0
            status[item] = IN if joins else OUT
            if item < len(ask.alpha):
                links = ask.links[item]
                for part in range(len(links)):
                    far[part] -= links[part]
                    near[part] += links[part] * joins


@helper
def _reset(ask: Question, stack: Stack) -> None:
    for item in range(stack.status.shape[1]):
        stack.status[0, item] = OPEN
    for part in range(len(ask.beta)):
        stack.near[0, part] = stack.far[0, part] = 0.0
    for machine in range(len(ask.alpha)):
        for part in range(len(ask.beta)):
            stack.far[0, part] += ask.links[machine, part]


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
def _tally(ask: Question, status: Statuses) -> tuple[int, int, float]:
    """The machines that are in, those that are open, and the duals of the former."""
    inside = undecided = 0
    duals = 0.0
    for machine in range(len(ask.alpha)):
        inside += status[machine] == IN
        undecided += status[machine] == OPEN
        duals += ask.alpha[machine] * (status[machine] == IN)
    return inside, undecided, duals


@helper
def _fill(ask: Question, gain: Floats, cost: float, stack: Stack, depth: int) -> float:
    """With all machines decided, take the best parts, and return the cell's reduced worth."""
    size, _, duals = _tally(ask, stack.status[depth])
    status, scores = stack.status[depth, len(ask.alpha) :], stack.scores[0]
    total, taken = -duals, 0
    for part in range(len(status)):
        scores[part] = gain[part] * stack.near[depth, part] - cost * size - ask.beta[part]
        if status[part] == IN or (status[part] == OPEN and scores[part] > 0):
            status[part] = IN
            total += scores[part]
            taken += 1
    if _rank(scores, status, stack.order, ask.min_parts - taken) < ask.min_parts - taken:
        return NOTHING
    for part in stack.order[: max(0, ask.min_parts - taken)]:
        status[part] = IN
        total += scores[part]
    return total


@helper
def _chords(
    ask: Question, gain: Floats, area: float, stack: Stack, depth: int, needed: int, undecided: int
) -> float:
    """Bound each part's gain, which is convex in its number of visits, by a chord.

    Leaves the chords' slopes in scores[1] and returns their constant terms. `area` is what the
    cell's machines cost each part, and `needed` of the `undecided` machines are still to join.
    """
    status, near, far = stack.status[depth, len(ask.alpha) :], stack.near[depth], stack.far[depth]
    tops, slopes, short = stack.scores[0], stack.scores[1], ask.min_parts
    for part in range(len(status)):
        tops[part] = gain[part] * (near[part] + min(needed, far[part])) - area - ask.beta[part]
    for part in range(len(status)):
        short -= (status[part] == IN) | ((status[part] == OPEN) & (tops[part] > 0))
    # Too few parts would join. Any bonus for joining is a Lagrange multiplier, and so is safe.
    bonus = 0.0
    if short > 0:
        wanted = ask.min_parts
        for part in range(len(status)):
            wanted -= status[part] == IN
        if _rank(tops, status, stack.order, wanted) < wanted:
            return NOTHING
        bonus = max(0.0, -tops[stack.order[wanted - 1]])
    constant = -bonus * ask.min_parts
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
def price_sums(ask: Question, gain: Floats, cost: float, stack: Stack, finds: Finds) -> bool:
    """Search every cell, for each number of machines in turn. Returns whether it finished."""
    machines, scores, order = len(ask.alpha), stack.scores[2], stack.order
    for size in range(ask.min_machines, ask.max_machines + 1):
        _reset(ask, stack)
        depth = 0
        while depth >= 0:
            status = stack.status[depth, :machines]
            inside, undecided, duals = _tally(ask, status)
            needed = size - inside
            if _spent(finds, len(gain) * (4 + undecided) // 8):
                return False
            if not 0 <= needed <= undecided:
                depth -= 1
            elif not undecided:
                value = _fill(ask, gain, cost, stack, depth)
                if value > finds.best[0]:
                    finds.best[0] = value
                    _keep(finds, stack.status[depth])
                depth -= 1
            else:
                slack = _chords(ask, gain, cost * size, stack, depth, needed, undecided)
                slack -= duals + finds.best[0]
                for machine in range(machines):
                    if status[machine] == OPEN:
                        scores[machine] = (
                            _dot(ask.links[machine], stack.scores[1]) - ask.alpha[machine]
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
                        _decide(ask, stack, depth, machine, False)
                        changed = True
                if not changed:
                    _descend(stack, depth)
                    _decide(ask, stack, depth, first, False)
                    depth += 1
                    _decide(ask, stack, depth, first, True)
    return True


@approximate
def _after_flip(
    near: Floats, links: Floats, sign: float, gain: Floats, charge: Floats, area: float
) -> float:
    total = 0.0
    for part in range(len(gain)):
        score = gain[part] * (near[part] + sign * links[part]) - area - charge[part]
        total += score if score > 0 else 0.0
    return total


@kernel
def climb_sums(
    ask: Question, gain: Floats, cost: float, starts: Marks, stack: Stack, finds: Finds
) -> None:
    """From each start's machines, a short tabu search. The best cell of each is kept."""
    machines, near, chosen, flipped = (
        len(ask.alpha),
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
                size, duals = size + 1, duals + ask.alpha[machine]
                for part in range(len(gain)):
                    near[part] += ask.links[machine, part]
        best, step, last_gain = NOTHING, 0, 0
        value = _after_flip(near, near, 0.0, gain, ask.beta, cost * size) - duals
        while not _spent(finds, machines * len(gain) // 8):
            if value > best + 1e-6 and ask.min_machines <= size <= ask.max_machines:
                best, last_gain = value, step
                for machine in range(machines):
                    stack.status[2, machine] = chosen[machine]
            if step > last_gain + 4 + ask.min_machines:
                break
            step += 1
            move, value = -1, NOTHING
            for machine in range(machines):
                sign = 1 - 2 * chosen[machine]
                wrong_way = size > ask.max_machines if sign > 0 else size < max(2, ask.min_machines)
                if step > flipped[machine] + 3 and not wrong_way:
                    trial = _after_flip(
                        near, ask.links[machine], float(sign), gain, ask.beta, cost * (size + sign)
                    )
                    trial -= duals + sign * ask.alpha[machine]
                    if trial > value:
                        move, value = machine, trial
            if move < 0:
                break
            sign = 1 - 2 * chosen[move]
            chosen[move], flipped[move] = sign > 0, step
            size, duals = size + sign, duals + sign * ask.alpha[move]
            for part in range(len(gain)):
                near[part] += sign * ask.links[move, part]
        # The climb ignores the relation, which is now imposed.
        if best > finds.best[0]:
            _reset(ask, stack)
            for inside in (True, False):
                for machine in range(machines):
                    if stack.status[0, machine] == OPEN and stack.status[2, machine] == inside:
                        _decide(ask, stack, 0, machine, inside)
            fits = ask.min_machines <= _tally(ask, stack.status[0])[0] <= ask.max_machines
            if fits and _fill(ask, gain, cost, stack, 0) > finds.best[0]:
                _keep(finds, stack.status[0])
